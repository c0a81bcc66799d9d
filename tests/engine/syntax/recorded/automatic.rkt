#lang s-exp racket
(struct cell (name [visits #:auto #:mutable] [mark #:auto]) #:auto-value (+ 1 2) #:transparent)
(define c (cell 'a))
(set-cell-visits! c (+ (cell-visits c) 1))
c
(match c [(cell name visits mark) (list name visits mark)])
(struct base (x))
(struct leaf base ([seen #:auto]))
(list (base-x (leaf 1)) (leaf-seen (leaf 1)))
