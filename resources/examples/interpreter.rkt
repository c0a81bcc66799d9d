#lang racket
;; An interpreter as a course would write it: a parser, closures and environments.
;; Click (cdar env) for the stacks on which a variable is found, and
;; press Compare for the false alarms that expect gives a classical analysis.

(struct num (value) #:transparent)
(struct ref (name) #:transparent)
(struct prim (op left right) #:transparent)
(struct branch (test then otherwise) #:transparent)
(struct fun (param body) #:transparent)
(struct call (callee argument) #:transparent)
(struct closure (param body env))

(define (parse form)
  (match form
    [(? number?) (num form)]
    [(? symbol?) (ref form)]
    [(list 'if0 test then otherwise)
     (branch (parse test) (parse then) (parse otherwise))]
    [(list 'fun param body) (fun param (parse body))]
    [(list 'let name value body)
     (call (fun name (parse body)) (parse value))]
    [(list op left right) (prim op (parse left) (parse right))]
    [(list callee argument) (call (parse callee) (parse argument))]))

(define (extend env name value)
  (cons (cons name value) env))

(define (lookup name env)
  (cond [(null? env) (error 'lookup "unbound: ~a" name)]
        [(eq? (caar env) name) (cdar env)]
        [else (lookup name (cdr env))]))

(define (expect ok? value)
  (if (ok? value) value (error 'expect "wrong kind of value")))

(define (operate op a b)
  (case op
    [(+) (+ a b)]
    [(-) (- a b)]
    [else (* a b)]))

(define (interp expr env)
  (match expr
    [(num value) value]
    [(ref name) (lookup name env)]
    [(prim op left right)
     (operate op
              (expect number? (interp left env))
              (expect number? (interp right env)))]
    [(branch test then otherwise)
     (interp (if (eqv? (interp test env) 0) then otherwise) env)]
    [(fun param body) (closure param body env)]
    [(call callee argument)
     (invoke (expect closure? (interp callee env))
             (interp argument env))]))

(define (invoke f value)
  (interp (closure-body f)
          (extend (closure-env f) (closure-param f) value)))

(define (run form)
  (interp (parse form) '()))

(displayln
 (run '(let fact (fun self (fun n (if0 n 1 (* n ((self self) (- n 1))))))
         ((fact fact) 5))))
