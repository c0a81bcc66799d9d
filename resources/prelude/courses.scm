;; What the languages of textbooks and courses add.

;; EOPL

(define (list-of holds?) (lambda (x) (and (list? x) (every holds? (%list x)) #t)))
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

(define %htdp:e (exp 1))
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
(define (string-upper-case? s) (every char-upper-case? (string->list s)))
(define (string-lower-case? s) (every char-lower-case? (string->list s)))
(define (string->int s) (char->integer (string-ref s 0)))
(define (int->string code) (string (integer->char code)))
(define (replicate count s) (string-concatenate (make-list count s)))
(define (memq? x xs) (and (memq x xs) #t))
(define (=~ a b margin) (<= (magnitude (- a b)) margin))
(define (equal~? a b margin) (%within? a b margin))
(define (quicksort xs less?) (sort xs less?))

;; Contracts that are plain tests. Anything but a procedure stands for itself.

(define (%satisfies? contract x) (if (procedure? contract) ((%procedure contract) x) (equal? contract x)))
(define (or/c . contracts) (lambda (x) (any (lambda (contract) (%satisfies? contract x)) contracts)))
(define (and/c . contracts) (lambda (x) (every (lambda (contract) (%satisfies? contract x)) contracts)))
(define (not/c contract) (lambda (x) (not (%satisfies? contract x))))
(define (one-of/c . choices) (lambda (x) (and (memv x choices) #t)))
(define (%real-test holds?) (lambda (x) (and (real? x) (holds? (%known-number x)))))
(define (>/c bound) (%real-test (lambda (x) (> x bound))))
(define (</c bound) (%real-test (lambda (x) (< x bound))))
(define (>=/c bound) (%real-test (lambda (x) (>= x bound))))
(define (<=/c bound) (%real-test (lambda (x) (<= x bound))))
(define (=/c bound) (%real-test (lambda (x) (= x bound))))
(define (between/c low high) (%real-test (lambda (x) (<= low x high))))
(alias between/c real-in)
(define (integer-in low high) (%real-test (lambda (x) (and (exact-integer? x) (<= low x high)))))
(define (%all-satisfy? contract xs) (every (lambda (x) (%satisfies? contract x)) xs))
(define (listof contract) (lambda (x) (and (list? x) (%all-satisfy? contract (%list x)) #t)))
(define (non-empty-listof contract) (lambda (x) (and (pair? x) ((listof contract) x))))
(define (vectorof contract)
  (lambda (x) (and (vector? x) (%all-satisfy? contract (vector->list (%known-vector x))))))
(define (hash/c key value)
  (lambda (x)
    (and (hash? x)
         (%all-satisfy? key (hash-keys (%known-hash x)))
         (%all-satisfy? value (hash-values (%known-hash x))))))
(define (cons/c first rest)
  (lambda (x) (and (pair? x) (%satisfies? first (%car (%list x))) (%satisfies? rest (%cdr (%list x))))))
(define (list/c . contracts)
  (lambda (x)
    (and (list? x) (= (length (%list x)) (length contracts)) (every %satisfies? contracts (%list x)))))

;; PLAI's tests. Like rackunit's, they speak only of failures.

(define (%about-equal? a b) (or (equal? a b) (and (inexact-real? a) (%within? a b 0.01))))
(define (print-only-errors . only?) (void))

;; Racket's mutable lists

(define (list->mlist xs) (fold-right mcons '() xs))
(define (mlist . items) (list->mlist items))
(define (%mtails xs)
  (let loop ((xs xs) (done '()))
    (if (null? xs) (reverse done) (loop (mcdr xs) (cons (%known-mpair xs) done)))))
(define (mlist->list xs) (map mcar (%mtails xs)))
(define (mlist? x) (let loop ((x x)) (if (mpair? x) (loop (mcdr (%known-mpair x))) (null? x))))
(define (mlength xs) (length (%mtails xs)))
(define (mlist-ref xs i) (list-ref (mlist->list xs) i))
(define (mmap f xs) (list->mlist (map f (mlist->list xs))))
(define (mfor-each f xs) (for-each f (mlist->list xs)))
(define (mreverse xs) (fold mcons '() (mlist->list xs)))
(define (mappend xs ys) (fold-right mcons ys (mlist->list xs)))
(define (mappend! xs ys) (if (null? xs) ys (begin (set-mcdr! (%car (reverse (%mtails xs))) ys) xs)))
(define (mmember x xs) (find (lambda (tail) (equal? x (mcar tail))) (%mtails xs)))
(define (mmemq x xs) (find (lambda (tail) (eq? x (mcar tail))) (%mtails xs)))
(define (massoc key entries) (find (lambda (entry) (equal? key (mcar entry))) (mlist->list entries)))
(define (massq key entries) (find (lambda (entry) (eq? key (mcar entry))) (mlist->list entries)))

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
