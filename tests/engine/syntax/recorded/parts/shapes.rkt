#lang racket/base
(require racket/contract "counter.rkt")
(provide (struct-out square) first (rename-out [hidden shown]) (prefix-out s: twice) twice-over
         (contract-out [area (-> square? number?)]) (all-from-out "counter.rkt"))
(struct square (side))
(define (area s) (* (square-side s) (square-side s)))
(define (first _) 'mine)
(define (hidden) (next!))
(define (twice x) (* 2 x))
(define (secret x) (list 'secret x))
(define-syntax-rule (twice-over e) (secret (list e e)))
(module+ main (displayln "only when run itself"))
