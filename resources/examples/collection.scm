;; x is dead once id has returned,
;; so it is collected and b is just
;; 4. Click the state after a pop:
;; Store shows what that step
;; collected. Then switch GC off.

(let* ((id (lambda (x) x))
       (a (id 3))
       (b (id 4)))
  (+ a b))
