;; Under 1CFA the classical analysis
;; files both calls (f) under one
;; continuation address, so a and b
;; each get 1 and 2. P4F files them
;; by the callee's environment, and
;; has no false flow.

(define (mk v) (lambda () v))
(define (call f) (f))

(define a (call (mk 1)))
(define b (call (mk 2)))
