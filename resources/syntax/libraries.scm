;; The forms of test libraries, and the less common ones of each system. See standard.scm for how this is read.

;; rackunit

(define-syntax define-binary-check
  (syntax-rules ()
    ((_ (name same? actual expected)) (define-simple-check (name actual expected) (same? actual expected)))
    ((_ (name actual expected) body ...) (define-simple-check (name actual expected) body ...))))

(define-syntax define/provide-test-suite
  (syntax-rules ()
    ((_ name test ...) (begin (provide name) (define-test-suite name test ...)))))

;; SRFI 64. A test that raises fails, and the program goes on.

(define-syntax %srfi-64:test-begin
  (syntax-rules ()
    ((_ name ...) (void name ...))))

(define-syntax %srfi-64:test-end
  (syntax-rules ()
    ((_ name ...) (void name ...))))

(define-syntax %srfi-64:test-group
  (syntax-rules ()
    ((_ name body ...) (let () name body ... #!void))))

(define-syntax %srfi-64:test-assert
  (syntax-rules ()
    ((_ name ... test) (%check (guard (raised (#t #f)) test) 'test-assert name ...))))

(define-syntax %srfi-64:test-equal
  (syntax-rules ()
    ((_ name ... expected actual) (%srfi-64:test-assert name ... (equal? expected actual)))))

(define-syntax %srfi-64:test-eqv
  (syntax-rules ()
    ((_ name ... expected actual) (%srfi-64:test-assert name ... (eqv? expected actual)))))

(define-syntax %srfi-64:test-eq
  (syntax-rules ()
    ((_ name ... expected actual) (%srfi-64:test-assert name ... (eq? expected actual)))))

(define-syntax %srfi-64:test-approximate
  (syntax-rules ()
    ((_ name ... expected actual margin) (%srfi-64:test-assert name ... (%within? expected actual margin)))))

(define-syntax %srfi-64:test-error
  (syntax-rules ()
    ((_ about ... expression) (%check (guard (raised (#t #t)) expression #f) 'test-error about ...))))

;; Racket

(define-syntax match-let-values
  (syntax-rules ()
    ((_ (((pattern ...) expression) ...) body more ...)
     (match-let (((list pattern ...) (%values->list expression)) ...) body more ...))))

(define-syntax match-let*-values
  (syntax-rules ()
    ((_ (((pattern ...) expression) ...) body more ...)
     (match-let* (((list pattern ...) (%values->list expression)) ...) body more ...))))

(define-syntax define-struct/contract
  (syntax-rules ()
    ((_ name ((field contract) ...) option ...)
     (define-struct name (field ...) option ... #:guard (%field-contracts (field contract) ...)))))

(define-syntax struct/contract
  (syntax-rules ()
    ((_ name ((field contract) ...) option ...)
     (struct name (field ...) option ... #:guard (%field-contracts (field contract) ...)))))

(define-syntax %field-contracts
  (syntax-rules ()
    ((_ (field contract) ...) (lambda (field ... type) (values (%contracted field contract field) ...)))))

;; The bodies run from the last turn to the first.
(define-syntax for/foldr
  (syntax-rules ()
    ((_ accumulators clauses body ...) (%foldr for/list accumulators clauses body ...))))

(define-syntax for*/foldr
  (syntax-rules ()
    ((_ accumulators clauses body ...) (%foldr for*/list accumulators clauses body ...))))

(define-syntax %foldr
  (syntax-rules ()
    ((_ loop ((name start) ... #:result result) clauses body ...)
     (receive (name ...) (%foldr loop ((name start) ...) clauses body ...) result))
    ((_ loop ((name start) ...) clauses body ...)
     (fold-right (lambda (turn totals) (apply turn (%values->list totals)))
                 (values start ...)
                 (loop clauses (lambda (name ...) body ...))))
    ((_ loop accumulators clauses body ...) (%gap "for/foldr with #:delay is not supported"))))

(define-syntax %mzscheme:define-struct
  (syntax-rules ()
    ((_ name fields) (define-struct name fields #:mutable))
    ((_ name fields #f) (define-struct name fields #:mutable #:transparent))
    ((_ name fields (make-inspector)) (define-struct name fields #:mutable #:transparent))))

(define-syntax %racket:command-line
  (syntax-rules ()
    ((_) (%racket:command-line #:args () #!void))
    ((_ #:program name more ...) (let () name (%racket:command-line more ...)))
    ((_ #:args formals body ...)
     (%from-command-line formals (vector->list (current-command-line-arguments)) body ...))
    ((_ more ...) (%gap "command-line with flags is not supported"))))

;; Arguments that do not fit end the program with a message.
(define-syntax %from-command-line
  (syntax-rules ()
    ((_ () given body ...) (if (null? given) (let () body ...) (exit 1)))
    ((_ ((name default) . more) given body ...)
     (let* ((all given) (name (if (null? all) default (%car all))))
       (%from-command-line more (if (null? all) all (%cdr all)) body ...)))
    ((_ (name . more) given body ...)
     (let* ((all given) (name (if (null? all) (exit 1) (%car all))))
       (%from-command-line more (%cdr all) body ...)))
    ((_ rest given body ...) (let ((rest given)) body ...))))

;; PLAI and the teaching languages. Signatures are not checked.

(define-syntax %plai:test
  (syntax-rules ()
    ((_ actual expected) (%check (guard (raised (#t #f)) (%about-equal? actual expected)) 'test))))

(define-syntax %plai:test/pred
  (syntax-rules ()
    ((_ actual holds?) (%check (guard (raised (#t #f)) (holds? actual)) 'test/pred))))

(define-syntax %htdp:recur
  (syntax-rules ()
    ((_ name bindings body) (let name bindings body))))

(define-syntax %htdp::
  (syntax-rules ()
    ((_ name signature) (begin))))

;; Guile

(define-syntax define*
  (syntax-rules ()
    ((_ (name . formals) body ...) (define name (lambda* formals body ...)))
    ((_ name expression) (define name expression))))

(define-syntax lambda*
  (syntax-rules ()
    ((_ formals body ...) (%lambda* formals () #f body ...))))

(define-syntax %lambda*
  (syntax-rules ()
    ((_ (#:optional . more) done optional? body ...) (%lambda* more done #t body ...))
    ((_ (#:rest rest) (done ...) optional? body ...) (%lambda (done ... . rest) body ...))
    ((_ (#:key . more) done optional? body ...)
     (%lambda arguments (%gap "lambda* with #:key is not supported")))
    ((_ ((name default) . more) (done ...) #t body ...) (%lambda* more (done ... (name default)) #t body ...))
    ((_ (name . more) (done ...) #t body ...) (%lambda* more (done ... (name #f)) #t body ...))
    ((_ (name . more) (done ...) #f body ...) (%lambda* more (done ... name) #f body ...))
    ((_ rest (done ...) optional? body ...) (%lambda (done ... . rest) body ...))))

(define-syntax define-inlinable
  (syntax-rules ()
    ((_ header body ...) (%define header body ...))))

(define-syntax false-if-exception
  (syntax-rules ()
    ((_ expression) (guard (raised (#t #f)) expression))))

;; SRFI 26

(define-syntax cute
  (syntax-rules ()
    ((_ operator operand ...) (%cute () () operator operand ...))))

(define-syntax %cute
  (syntax-rules (<> <...>)
    ((_ bindings (item ...)) (let bindings (cut item ...)))
    ((_ bindings (item ...) <...>) (let bindings (cut item ... <...>)))
    ((_ bindings (item ...) <> more ...) (%cute bindings (item ... <>) more ...))
    ((_ (binding ...) (item ...) given more ...)
     (%cute (binding ... (value given)) (item ... value) more ...))))

;; Chez

(define-syntax define-record
  (syntax-rules ()
    ((_ name (field ...)) (define-structure name field ...))))
