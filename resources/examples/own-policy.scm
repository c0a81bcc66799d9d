;; Under 0CFA, a and b merge. Choose
;; Analysis > Own allocator and open
;; split_parameters.py, which splits
;; parameters and nothing else.

(define (pick v) v)

(let* ((a (pick 'left))
       (b (pick 'right)))
  (list a b))
