;; Racket's forms that a pattern can describe. See standard.scm for how this file is read.

(define-syntax local
  (syntax-rules ()
    ((_ (definition ...) body more ...) (let () definition ... (let () body more ...)))))

(define-syntax begin0
  (syntax-rules ()
    ((_ first more ...) (let ((result first)) more ... result))))

(define-syntax thunk
  (syntax-rules ()
    ((_ body more ...) (%lambda () body more ...))))

(define-syntax thunk*
  (syntax-rules ()
    ((_ body more ...) (%lambda ignored body more ...))))

(define-syntax %racket:delay
  (syntax-rules ()
    ((_ body more ...) (%promise (lambda () body more ...)))))

(define-syntax %racket:lazy
  (syntax-rules ()
    ((_ body more ...) (delay-force (let () body more ...)))))

(define-syntax %racket:nand
  (syntax-rules ()
    ((_ test ...) (not (and test ...)))))

(define-syntax %racket:nor
  (syntax-rules ()
    ((_ test ...) (not (or test ...)))))

(define-syntax %racket:implies
  (syntax-rules ()
    ((_ premise conclusion) (if premise conclusion #t))))

(define-syntax letrec-values
  (syntax-rules ()
    ((_ ((names expression) ...) body more ...)
     (let () (define-values names expression) ... (let () body more ...)))))

(define-syntax set!-values
  (syntax-rules ()
    ((_ (name ...) expression) (%set!-values (name ...) () expression))))

(define-syntax %set!-values
  (syntax-rules ()
    ((_ () ((name value) ...) expression) (receive (value ...) expression (set! name value) ... #!void))
    ((_ (name more ...) (done ...) expression) (%set!-values (more ...) (done ... (name value)) expression))))

(define-syntax define-namespace-anchor
  (syntax-rules ()
    ((_ name) (define name 'anchor))))

(define-syntax %racket:stream
  (syntax-rules ()
    ((_) '())
    ((_ first more ...) (stream-cons first (%racket:stream more ...)))))

(define-syntax stream*
  (syntax-rules ()
    ((_ rest) rest)
    ((_ first more ...) (stream-cons first (stream* more ...)))))

;; match's kin

(define-syntax match-lambda
  (syntax-rules ()
    ((_ clause ...) (%lambda (argument) (match argument clause ...)))))

(define-syntax match-lambda*
  (syntax-rules ()
    ((_ clause ...) (%lambda arguments (match arguments clause ...)))))

(define-syntax match-lambda**
  (syntax-rules ()
    ((_ ((pattern ...) body ...) ...) (match-lambda* ((list pattern ...) body ...) ...))))

(define-syntax match-let
  (syntax-rules ()
    ((_ ((pattern expression) ...) body more ...) (match* (expression ...) ((pattern ...) body more ...)))))

(define-syntax match-let*
  (syntax-rules ()
    ((_ () body more ...) (let () body more ...))
    ((_ ((pattern expression) binding ...) body more ...)
     (match expression (pattern (match-let* (binding ...) body more ...))))))

(define-syntax match-letrec
  (syntax-rules ()
    ((_ ((pattern expression) ...) body more ...)
     (let () (match-define pattern expression) ... (let () body more ...)))))

(define-syntax match/values
  (syntax-rules ()
    ((_ expression ((pattern ...) body ...) ...)
     (match (%values->list expression) ((list pattern ...) body ...) ...))))

(define-syntax match-let-values
  (syntax-rules ()
    ((_ (((pattern ...) expression) ...) body more ...)
     (match-let (((list pattern ...) (%values->list expression)) ...) body more ...))))

(define-syntax match-define-values
  (syntax-rules ()
    ((_ (pattern ...) expression) (match-define (list pattern ...) (%values->list expression)))))

;; rackunit, and the checks of the teaching languages

(define-syntax test-case
  (syntax-rules ()
    ((_ name body ...) (guard (raised (#t (%check #f name raised))) body ... #!void))))

(define-syntax %racket:test-begin
  (syntax-rules ()
    ((_ body ...) (test-case "" body ...))))

(define-syntax test-suite
  (syntax-rules ()
    ((_ name test ...) (%lambda () (%in-suite test) ... #!void))))

;; A suite is a thunk, and one that stands in another is run with it.
(define-syntax %in-suite
  (syntax-rules (test-suite)
    ((_ (test-suite . tests)) ((test-suite . tests)))
    ((_ (head . operands)) (head . operands))
    ((_ name) (if (procedure? name) (name)))))

(define-syntax define-test-suite
  (syntax-rules ()
    ((_ name body ...) (define name (test-suite "" body ...)))))

(define-syntax check-match
  (syntax-rules ()
    ((_ value pattern) (check-match value pattern #t))
    ((_ value pattern test) (%check (match value (pattern test) (_ #f)) 'check-match))))

(define-syntax define-simple-check
  (syntax-rules ()
    ((_ (name parameter ...) body ...)
     (%define (name parameter ... . message) (%check (let () body ...) 'name parameter ...)))))

(define-syntax define-check
  (syntax-rules ()
    ((_ (name parameter ...) body ...) (%define (name parameter ... . message) body ... #!void))))

;; The top level moves these to its end, where every definition has run.
(define-syntax check-expect
  (syntax-rules ()
    ((_ actual expected) (%check-last (equal? actual expected) 'check-expect))))

(define-syntax check-satisfied
  (syntax-rules ()
    ((_ actual predicate) (%check-last (predicate actual) 'check-satisfied))))

(define-syntax check-member-of
  (syntax-rules ()
    ((_ actual choice ...) (%check-last (member actual (list choice ...)) 'check-member-of))))

(define-syntax check-range
  (syntax-rules ()
    ((_ actual low high) (%check-last (<= low actual high) 'check-range))))

(define-syntax check-error
  (syntax-rules ()
    ((_ expression message ...) (%check-last (guard (raised (#t #t)) expression #f) 'check-error))))

(define-syntax check-random
  (syntax-rules ()
    ((_ actual expected) (%check-last (equal? (begin (random-seed 1) actual) (begin (random-seed 1) expected))
                                      'check-random))))

(define-syntax test/exn
  (syntax-rules ()
    ((_ expression message) (%check (guard (raised (#t #t)) expression #f) 'test/exn message))))

(define-syntax with-check-info
  (syntax-rules ()
    ((_ ((name value) ...) body more ...) (let () (list name value) ... body more ...))))
