;; Each raise has an edge to the one guard on its stack.
;; The second guard takes only symbols, so save may fail.

(define (lookup key)
  (if (eq? key 'home) "/home" (raise 'missing)))

(define (save size)
  (if (> size 80) (raise "too long") size))

(define place
  (guard (problem ((symbol? problem) "/"))
    (lookup (string->symbol "work"))))

(guard (trouble ((symbol? trouble) #f))
  (save (string-length place)))
