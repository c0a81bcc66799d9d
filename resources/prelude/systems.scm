;; What programs ask of the system that runs them: settings, clocks and files.

;; Settings of the printer and the compiler. They keep their values, but a run does not consult them.

(define print-struct (make-parameter #t))
(define print-graph (make-parameter #f))
(define print-gensym (make-parameter #t))
(define print-as-expression (make-parameter #t))
(define print-vector-length (make-parameter #f))
(define print-pair-curly-braces (make-parameter #f))
(define print-mpair-curly-braces (make-parameter #t))
(define print-boolean-long-form (make-parameter #f))
(define print-reader-abbreviations (make-parameter #f))
(define print-level (make-parameter #f))
(define print-length (make-parameter #f))
(define pretty-print-columns (make-parameter 79))
(define pretty-print-depth (make-parameter #f))
(define error-print-width (make-parameter 256))
(define optimize-level (make-parameter 2))

;; The clocks stand at zero.

(define (time-apply f arguments)
  (let ((now (current-milliseconds))) (values (%values->list (apply f arguments)) now now now)))
(define (with-timings thunk receiver)
  (let ((result (thunk)) (now (current-milliseconds))) (receiver now now now) result))

;; Files. In a run, opening one fails.

(define (%drain next port)
  (let loop ((done '()))
    (let ((item (next port))) (if (eof-object? item) (reverse done) (loop (cons (%unless-eof item) done))))))
(define (port->lines [port (current-input-port)]) (%drain read-line port))
(define (port->list [next read] [port (current-input-port)]) (%drain next port))
(alias port->lines in-lines)
(alias port->list in-port)
(define (file->string name) (port->string (open-input-file name)))
(define (file->lines name) (%drain read-line (open-input-file name)))
(define (file->list name) (%drain read (open-input-file name)))
(define (file->value name) (read (open-input-file name)))
(define (display-lines items [port (current-output-port)]) (for-each (lambda (x) (displayln x port)) items))
(define (copy-port in out) (write-string (port->string in) out))
(define (open-output-nowhere) (open-output-string))
(define (pretty-format x . columns) (~v x))

;; R6RS's ports

(define (open-string-output-port)
  (let ((port (open-output-string)) (taken 0))
    (values port
            (lambda ()
              (let ((text (string-drop (get-output-string port) taken)))
                (set! taken (+ taken (string-length text)))
                text)))))
(define (put-char port c) (write-char c port))
(define (put-datum port x) (write x port))
(define (get-char port) (read-char port))
(define (lookahead-char port) (peek-char port))
(define (get-datum port) (read port))
(define (port-eof? port) (eof-object? (peek-char port)))
