;; The stack says which handler a raise can reach. Both guards call parse, yet each gets only the
;; raises below it. Nothing catches the raise in save, so it is the one possible error.

(define (parse text)
  (if (string? text) (string-length text) (raise 'not-text)))

(define (save size)
  (if (> size 80) (raise "too long") size))

(define size (guard (problem ((symbol? problem) 0)) (parse 42)))

(guard (trouble ((symbol? trouble) #f))
  (save (parse "hello")))
