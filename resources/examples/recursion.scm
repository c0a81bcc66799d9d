;; Click the state at 0. A finite
;; graph holds its infinitely many
;; stacks; choose one, and walk
;; along its path.

(define (size tree)
  (if (pair? tree)
      (let* ((l (size (car tree)))
             (r (size (cdr tree))))
        (+ 1 l r))
      0))

(display (size '((a b) c)))
