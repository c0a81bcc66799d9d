#lang htdp/isl
(define-struct pair-of (left right))
(define (flip p) (local [(define left (pair-of-left p))] (make-pair-of (pair-of-right p) left)))
(posn-y (make-posn 1 (pair-of-left (flip (make-pair-of 1 2)))))
(if (equal? (make-posn 1 2) (make-posn 1 2)) 1 0)
