;; Why does the analysis fear that n
;; is no number? Right-click n and
;; ask why it holds "Ada". The
;; arrows show where it merged.

(define (box v) (list v))

(define name (box "Ada"))
(define age (box 36))

(define n (car age))
(+ n 1)
