;; The call of return has no edge
;; out. The state that captured the
;; continuation returns for it.

(define (first-negative numbers)
  (call/cc
    (lambda (return)
      (for-each
        (lambda (n)
          (when (< n 0) (return n)))
        numbers)
      #f)))

(define found (first-negative '(3 -1 4)))
found
