;; Both sides keep continuations in
;; a store. P4F names one by the
;; callee's body and environment,
;; and no return goes astray.

(define (square n) (* n n))

(let* ((a (square 3))
       (b (square 4)))
  (+ a b))
