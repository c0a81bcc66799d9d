;; ping and pong loop through
;; ε-edges. Click any of their
;; states: it has one stack only.

(define (ping n)
  (if (= n 0) 'ping (pong (- n 1))))

(define (pong n)
  (if (= n 0) 'pong (ping (- n 1))))

(let ((winner (ping 7)))
  winner)
