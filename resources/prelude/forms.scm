;; What the built-in forms need at run time.

;; SLLGEN's loop. It parses a line at a time.
(define (sllgen:make-rep-loop prompt evaluate parse)
  (lambda ()
    (let loop ()
      (display prompt)
      (let ((line (read-line)))
        (unless (eof-object? line)
          (writeln (evaluate (parse line)))
          (loop))))))
