;; Step, and read This iteration:
;; sprout, addPush, addPop, addEmpty.
;; Each pop adds a summary to the
;; ε-closure graph.

(define (f v) v)

(let* ((y (f 1))
       (z (f y)))
  z)
