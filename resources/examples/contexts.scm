;; Under 1CFA each call of constant
;; makes its own closure, so a is 1
;; and b is 2. Switch to 0CFA, and
;; watch Flows.

(define (constant c)
  (lambda () c))

(let* ((one (constant 1))
       (two (constant 2))
       (a (one))
       (b (two)))
  (+ a b))
