;; Choose Ask > What does a real run
;; do? It is green; the analysis
;; cannot tell that a square is
;; never negative.

(define (sign n)
  (if (< n 0) 'negative 'positive))

(let ((s (sign (* -3 -3))))
  s)
