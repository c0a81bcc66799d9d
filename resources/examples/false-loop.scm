;; Classical 0CFA lets (id 4) return
;; to a, so it sees a loop that is
;; not there. Click a red edge for
;; the path behind it.

(let* ((id (lambda (x) x))
       (a (id 3))
       (b (id 4)))
  a)
