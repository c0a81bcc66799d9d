;; Built-in macros are found by name and read when a program uses one. A definition starts in the first
;; column, and its other lines are indented. Templates see the built-ins, hidden ones included, and nothing
;; of the program. An error message shows the pattern of the last rule.
;;
;; These are the forms of R7RS and the SRFIs that a pattern can describe.

(define-syntax when
  (syntax-rules ()
    ((_ test expression more ...) (if test (let () expression more ...)))))

(define-syntax unless
  (syntax-rules ()
    ((_ test expression more ...) (if test #!void (let () expression more ...)))))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (%promise (lambda () expression)))))

(define-syntax delay-force
  (syntax-rules ()
    ((_ expression) (delay (force expression)))))

(define-syntax cons-stream
  (syntax-rules ()
    ((_ head tail) (cons head (delay tail)))))

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((name value))) value)
    ((_ ((test))) test)
    ((_ (test)) test)
    ((_ ((name value) more ...) body ...) (let ((name value)) (and name (and-let* (more ...) body ...))))
    ((_ ((test) more ...) body ...) (and test (and-let* (more ...) body ...)))
    ((_ (test more ...) body ...) (and test (and-let* (more ...) body ...)))))

(define-syntax cut
  (syntax-rules ()
    ((_ operator operand ...) (%cut () () operator operand ...))))

(define-syntax %cut
  (syntax-rules (<> <...>)
    ((_ (name ...) (item ...)) (%lambda (name ...) (item ...)))
    ((_ (name ...) (item ...) <...>) (%lambda (name ... . rest) (apply item ... rest)))
    ((_ (name ...) (item ...) <> more ...) (%cut (name ... hole) (item ... hole) more ...))
    ((_ names (item ...) given more ...) (%cut names (item ... given) more ...))))

(define-syntax cute
  (syntax-rules ()
    ((_ operator operand ...) (%cute () () operator operand ...))))

(define-syntax %cute
  (syntax-rules (<> <...>)
    ((_ (binding ...) (item ...)) (let (binding ...) (cut item ...)))
    ((_ bindings (item ...) <...>) (%cute bindings (item ... <...>)))
    ((_ bindings (item ...) <> more ...) (%cute bindings (item ... <>) more ...))
    ((_ (binding ...) (item ...) given more ...) (%cute (binding ... (held given)) (item ... held) more ...))))

(define-syntax rec
  (syntax-rules ()
    ((_ (name . formals) body ...) (letrec ((name (%lambda formals body ...))) name))
    ((_ name expression) (letrec ((name expression)) name))))

(define-syntax stream-cons
  (syntax-rules ()
    ((_ head tail) (cons (delay head) (delay tail)))))
