;; What the languages of textbooks and courses add.

;; EOPL

(define (list-of holds?) (lambda (x) (and (list? x) (every holds? (%list x)) #t)))
(alias list-of listof)
(define (maybe holds?) (lambda (x) (or (not x) (holds? x))))
(define (always? x) #t)
(alias always? any/c)
(define (eopl:pretty-print x) (writeln x))

;; SICP's amb. %retries has a thunk for each choice that is still open, the latest first.

(define %retries '())
(define (%amb . choices)
  (let ((rest (call/cc (lambda (back) (cons back choices)))))
    (cond ((pair? (cdr rest))
           (set! %retries (cons (lambda () ((car rest) (cons (car rest) (%cdr (cdr rest))))) %retries))
           ((%car (cdr rest))))
          ((null? %retries) (error "amb tree exhausted"))
          (else (let ((retry (%car %retries))) (set! %retries (%cdr %retries)) (retry))))))

;; How to Design Programs

(define (member? x xs) (and (%member x xs) #t))
(alias member? %htdp:member)
(define (%htdp:remove x xs) (%remove-first x xs))
(define (remove-all x xs) (%delete x xs))
(define (explode s) (map string (string->list s)))
(alias string-concatenate implode)
(define (string-ith s i) (string (string-ref s i)))
(define (string-whitespace? s) (every char-whitespace? (string->list s)))
(define (string-numeric? s) (every char-numeric? (string->list s)))
(define (string-alphabetic? s) (every char-alphabetic? (string->list s)))
(define (boolean->string b) (if b "#true" "#false"))
(define (quicksort xs less?) (sort xs less?))

;; Contracts that are plain tests. Anything but a procedure stands for itself.

(define (%satisfies? contract x) (if (procedure? contract) ((%procedure contract) x) (equal? contract x)))
(define (or/c . contracts) (lambda (x) (any (lambda (contract) (%satisfies? contract x)) contracts)))
(define (and/c . contracts) (lambda (x) (every (lambda (contract) (%satisfies? contract x)) contracts)))
(define (not/c contract) (lambda (x) (not (%satisfies? contract x))))

;; Racket's mutable lists

(define (list->mlist xs) (fold-right mcons '() xs))
(define (mlist . items) (list->mlist items))
(define (mlist->list xs) (unfold null? mcar mcdr xs))

;; Chez

(define (call/1cc receiver) (call/cc receiver))
(define (errorf who form . items) (error who (%format form items)))
(define (enumerate xs) (iota (length xs)))
(define (get-string-all port) (port->string port))
(define (open-string-input-port text) (open-input-string text))

(define (merge less? xs ys) (sort (append xs ys) less?))

(define %properties (make-strong-eqv-hash-table))
(define (putprop name key value) (hash-set! (hash-ref! %properties name make-1d-table) key value))
(define (getprop name key [default #f]) (hash-ref (hash-ref! %properties name make-1d-table) key default))
