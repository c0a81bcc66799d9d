;;; printing-results
(+ 1 2) '(a "b") 'c
;;; formatted-output
(eopl:printf "~a has ~s~%" 'list '("x" 1))
;;; list-of
(display (list ((list-of number?) '(1 2)) ((list-of number?) '(1 a)) ((list-of symbol?) 'a) (always? #f)))
;;; maybe
(display (map (maybe number?) '(#f 1 a)))
;;; empty
(display (cons 1 empty))
;;; trees
(define-datatype tree tree? (leaf (n number?)) (node (left tree?) (right tree?)))
(define (total t) (cases tree t (leaf (n) n) (node (l r) (+ (total l) (total r)))))
(display (total (node (leaf 1) (node (leaf 2) (leaf 3)))))
;;; else-clause
(define-datatype light light? (red) (amber) (green))
(define (go? l) (cases light l (green () #t) (else #f)))
(display (map go? (list (red) (amber) (green))))
;;; type-predicates
(define-datatype a a? (one)) (define-datatype b b? (two))
(display (list (a? (one)) (a? (two)) (b? 3)))
;;; lists-in-fields
(define-datatype rose rose? (branch (label symbol?) (children (list-of rose?))))
(define (labels r) (cases rose r (branch (label children) (cons label (apply append (map labels children))))))
(display (labels (branch 'a (list (branch 'b '()) (branch 'c (list (branch 'd '())))))))
;;; printing-variants
(define-datatype stack stack? (bottom) (on (top number?) (below stack?)))
(write (on 1 (bottom)))
(display (equal? (on 1 (bottom)) (on 1 (bottom))))
;;; scopes-as-data
(define-datatype scope scope? (outermost) (binding (name symbol?) (value always?) (outer scope?)))
(define (look s wanted)
  (cases scope s
    (outermost () (eopl:error 'look "no ~s" wanted))
    (binding (name value outer) (if (eqv? name wanted) value (look outer wanted)))))
(display (look (binding 'x 1 (binding 'y 2 (outermost))) 'y))
;;; scopes-as-procedures
(define (bind name value outer) (lambda (wanted) (if (eq? wanted name) value (outer wanted))))
(display ((bind 'a 1 (bind 'b 2 (lambda (name) 'unbound))) 'c))
;;; free-names
(define (free e bound)
  (cond ((symbol? e) (if (memq e bound) '() (list e)))
        ((eq? (car e) 'fn) (free (caddr e) (cons (cadr e) bound)))
        (else (append (free (car e) bound) (free (cadr e) bound)))))
(display (free '((fn x (x y)) z) '()))
;;; continuations-as-data
(define-datatype todo todo? (finish) (times (n number?) (next todo?)))
(define (resume k v) (cases todo k (finish () v) (times (n next) (resume next (* n v)))))
(define (product n k) (if (zero? n) (resume k 1) (product (- n 1) (times n k))))
(display (product 5 (finish)))
;;; trampoline
(define (down n) (if (zero? n) 'landed (lambda () (down (- n 1)))))
(display (let bounce ((step (down 10))) (if (procedure? step) (bounce (step)) step)))
;;; registers
(define n 4) (define sum 0)
(define (step) (if (zero? n) sum (begin (set! sum (+ sum n)) (set! n (- n 1)) (step))))
(display (step))
;;; a-store
(define cells (make-vector 4 0)) (define next 0)
(define (allocate v) (vector-set! cells next v) (set! next (+ next 1)) (- next 1))
(let* ((a (allocate 'x)) (b (allocate 'y))) (display (list a b cells)))
;;; provide-everything
(provide (all-defined-out))
(define (twice f) (lambda (x) (f (f x))))
(display ((twice cdr) '(1 2 3)))
;;; a-library-of-racket
(require (only-in racket/base filter foldl))
(display (foldl + 0 (filter odd? '(1 2 3))))
;;; type-checker
(define-datatype type type? (whole) (arrow (from type?) (to type?)))
(define (spell t) (cases type t (whole () 'int) (arrow (from to) (list (spell from) '-> (spell to)))))
(display (spell (arrow (arrow (whole) (whole)) (whole))))
;;; closures
(define-datatype term term? (name (id symbol?)) (fn (id symbol?) (body term?)) (use (f term?) (x term?)) (lit (n number?)))
(define (value t scope)
  (cases term t
    (lit (n) n)
    (name (id) (cdr (assq id scope)))
    (fn (id body) (lambda (x) (value body (cons (cons id x) scope))))
    (use (f x) ((value f scope) (value x scope)))))
(display (value (use (fn 'x (name 'x)) (lit 8)) '()))
;;; own-macro
(define-syntax expect (syntax-rules () ((_ e v) (eopl:printf "~s: ~a~%" 'e (equal? e v)))))
(expect (+ 1 1) 2)
;;; pretty-printing
(eopl:pretty-print '(let x "one"))
;;; parser
(define words '((blank (whitespace) skip) (number (digit (arbno digit)) number) (id (letter (arbno letter)) symbol)))
(define rules '((sum (number) one) (sum ("(" sum "+" sum ")") both)))
(sllgen:make-define-datatypes words rules)
(define parse (sllgen:make-string-parser words rules))
(define (total s) (cases sum s (one (n) n) (both (a b) (+ (total a) (total b)))))
(display (total (parse "(1 + (20 + 300))")))
;;; with-racket-s-meanings
(require (only-in racket/base hash-ref make-hash remove print-struct))
(print-struct #t)
(eopl:printf "~s ~s ~s~%" (hash-ref (make-hash) 1 (lambda () 'none)) (remove 1 '(1 2 1)) (* 0 2.5))
