;; Both procedures reach note, yet
;; only deposit can be on the stack
;; when log! runs. Try the query
;; with deposit, or right-click a
;; call.

(define (log! text) (display text))
(define (note text) (string-length text))

(define (deposit n)
  (note "in")
  (log! "deposited")
  n)

(define (withdraw n)
  (note "out")
  n)

(withdraw 1)
(deposit 2)
