;; Step, and read This iteration:
;; sprout, addPush, addPop, addEmpty.
;; Each pop adds a summary to the
;; ε-closure graph.

(define (twice f x)
  (let ((y (f x)))
    (f y)))

(let ((r (twice (lambda (v) v) 1)))
  r)
