;; One fold serves three callers. With
;; a classical stack each gets the
;; others' results, and so a false
;; alarm. The pushdown stack has none.

(define (fold step total items)
  (if (null? items)
      total
      (fold step
            (step total (car items))
            (cdr items))))

(define orders
  '(("tea" . 3) ("jam" . 5) ("rye" . 2)))

(define (add-price sum order)
  (+ sum (cdr order)))

(define (add-name text order)
  (string-append text " " (car order)))

(define (dearer best order)
  (if (> (cdr order) (cdr best)) order best))

(define cost (fold add-price 0 orders))
(define names (fold add-name "" orders))
(define top (fold dearer (car orders) orders))

(list (* cost 2)
      (string-length names)
      (car top))
