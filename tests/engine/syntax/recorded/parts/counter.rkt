(module counter racket/base
  (provide (except-out (all-defined-out) count))
  (displayln "counter starts once")
  (define count 0)
  (define (next!) (set! count (+ count 1)) count))
