(use-modules (rnrs records syntactic))
(define (show x) (write x) (newline))

(define-macro (swap! a b)
  (let ((held (gensym)))
    `(let ((,held ,a)) (set! ,a ,b) (set! ,b ,held))))
(define held 1)
(define other 2)
(swap! held other)
(show (list held other))

; The template's `it` is the one that the user writes.
(define-macro (if-it test then otherwise) `(let ((it ,test)) (if it ,then ,otherwise)))
(show (if-it (memv 2 '(1 2 3)) (length it) 'none))

(defmacro repeat-while (test . body)
  "Runs the body for as long as the test holds."
  (let* ((again (gensym "again")))
    `(let ,again () (when ,test ,@body (,again)))))
(repeat-while (< other 4) (show other) (set! other (+ other 1)))

(define-macro with-one
  (lambda (binding . body) `((lambda (,(car binding)) . ,body) ,(cadr binding))))
(show (with-one (x 5) (set! x (* x x)) x))

(define-macro (define-constant name value) `(define (,name) '#(,name ,value)))
(define-constant answer 42)
(show (answer))

; And its `list` is whatever that means at the use.
(define-macro (both . items) `(list ,@items ,@items))
(show (let ((list +)) (both 1 2)))

(define-record-type interval
  (fields low high)
  (protocol (lambda (new) (lambda (a b) (new (min a b) (max a b))))))
(show (interval-low (make-interval 7 3)))

(define-record-type animal (fields legs))
(define-record-type bird
  (parent animal)
  (fields song)
  (protocol (lambda (above) (lambda (song) ((above 2) song)))))
(show (let ((b (make-bird 'tweet))) (list (animal-legs b) (bird-song b))))
