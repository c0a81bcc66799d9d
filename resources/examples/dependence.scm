;; tick! and store! touch different
;; things, so they could run at
;; once. Choose a procedure to see
;; what it reads and writes.

(define count 0)
(define cell (list 'empty))

(define (tick!) (set! count (+ count 1)))
(define (store! v) (set-car! cell v))
(define (report) (cons count (car cell)))

(tick!)
(store! 'full)
(report)
