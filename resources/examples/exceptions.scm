;; The stack says which handler a raise can reach: each raise below has an edge to one guard only.
;; The second guard takes symbols, so nothing catches the raise in save. That is the one possible error.

(define (lookup key)
  (if (eq? key 'home) "/home" (raise 'missing)))

(define (save size)
  (if (> size 80) (raise "too long") size))

(define place
  (guard (problem ((symbol? problem) "/"))
    (lookup (string->symbol "work"))))

(guard (trouble ((symbol? trouble) #f))
  (save (string-length place)))
