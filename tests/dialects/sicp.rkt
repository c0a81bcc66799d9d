;;; constants
(display (list true false nil (inc 1) (dec 1) (identity 'same)))
;;; fixed-points
(define (settle f x) (let ((next (f x))) (if (< (abs (- next x)) 1e-9) next (settle f next))))
(display (round (* 1000 (settle (lambda (x) (/ (+ x (/ 2 x)) 2)) 1.0))))
;;; own-definition-wins
(define (inc x) (+ x 10)) (define (filter keep? xs) 'mine)
(display (list (inc 1) (filter odd? nil)))
;;; own-definition-used-early
(define later (list (lambda () (count 2))))
(define (count n) (* n 3))
(display ((car later)))
;;; higher-order-sums
(define (gather join unit f from to) (if (> from to) unit (join (f from) (gather join unit f (inc from) to))))
(display (list (gather + 0 identity 1 10) (gather * 1 identity 1 20) (gather cons nil - 1 3)))
;;; fractions
(define (harmonic n) (if (= n 0) 0 (+ (/ 1 n) (harmonic (dec n)))))
(display (list (harmonic 5) (exact->inexact (harmonic 2)) (gcd 84 36)))
;;; pairs-as-procedures
(define (pair a b) (lambda (pick) (pick a b)))
(display ((pair 1 2) (lambda (a b) b)))
;;; numerals-as-procedures
(define (successor n) (lambda (f) (lambda (x) (f ((n f) x)))))
(display (((successor (successor (lambda (f) identity))) inc) 0))
;;; trees
(define (mirror t) (if (pair? t) (reverse (map mirror t)) t))
(display (mirror '(1 (2 3) ((4) 5))))
;;; subsets
(define (parts xs) (if (null? xs) (list nil) (let ((rest (parts (cdr xs)))) (append rest (map (lambda (p) (cons (car xs) p)) rest)))))
(display (parts '(a b)))
;;; symbols
(define (slope e) (cond ((eq? e 'x) 1) ((not (pair? e)) 0) (else (cons (car e) (map slope (cdr e))))))
(display (slope '(+ x (+ 3 x))))
;;; dispatch-table
(define table nil)
(define (put key f) (set! table (cons (cons key f) table)))
(put '(area square) (lambda (s) (* s s)))
(display ((cdr (assoc '(area square) table)) 4))
;;; message-passing
(define (tally n) (lambda (message) (cond ((eq? message 'up) (set! n (inc n)) n) (else (error "Unknown message" message)))))
(define t (tally 5))
(display (list (t 'up) ((tally 0) 'up)))
;;; queue
(define head (list 'head)) (define tail head)
(define (join! x) (set-cdr! tail (list x)) (set! tail (cdr tail)))
(for-each join! '(1 2 3))
(display (cdr head))
;;; sharing
(define x (list 'a)) (define both (cons x x))
(set-car! x 'b)
(display (list both (eq? (car both) (cdr both))))
;;; memo
(define seen nil)
(define (ways n)
  (cond ((< n 2) 1) ((assv n seen) => cdr)
        (else (let ((v (+ (ways (- n 1)) (ways (- n 2))))) (set! seen (cons (cons n v) seen)) v))))
(display (ways 60))
;;; infinite-streams
(define (tail s) (force (cdr s)))
(define (add a b) (cons-stream (+ (car a) (car b)) (add (tail a) (tail b))))
(define doubles (cons-stream 1 (add doubles doubles)))
(display (car (tail (tail (tail doubles)))))
;;; finite-streams
(define (upto a b) (if (> a b) the-empty-stream (cons-stream a (upto (inc a) b))))
(let walk ((s (upto 1 4))) (if (not (stream-null? s)) (begin (display (car s)) (walk (force (cdr s))))))
;;; delayed-effects
(define s (cons-stream 1 (begin (display "once ") 2)))
(display (+ (force (cdr s)) (force (cdr s))))
;;; clock-and-chance
(define start (runtime))
(display (list (>= (- (runtime) start) 0) (< (random 10) 10) (< (random 1.0) 1)))
;;; evaluator
(define (value e scope)
  (cond ((number? e) e) ((symbol? e) (cadr (assq e scope)))
        (else (apply (value (car e) scope) (map (lambda (x) (value x scope)) (cdr e))))))
(display (value '(+ 1 (* y y)) (list (list '+ +) (list '* *) '(y 3))))
;;; machine
(define (execute steps total) (if (null? steps) total (execute (cdr steps) (case (caar steps) ((add) (+ total (cadar steps))) ((negate) (- total))))))
(display (execute '((add 4) (negate) (add 1)) 0))
;;; dotted-parameters
(define (like first . rest) (map (lambda (x) (eq? (even? x) (even? first))) rest))
(display (like 1 2 3))
;;; trigonometry
(display (list (round (* 100 (atan 1 1))) (sqrt 16) (expt 2 10) (floor 2.5)))
