;; The everyday forms of MIT Scheme, Chez and Guile. See standard.scm for how this file is read.

;; A run repeats exactly, so there is no time to report.
(define-syntax time
  (syntax-rules ()
    ((_ expression more ...) (let () expression more ...))))

(define-syntax named-lambda
  (syntax-rules ()
    ((_ (name . formals) body more ...) (let ((name (%lambda formals body more ...))) name))))

(define-syntax default-object?
  (syntax-rules ()
    ((_ name) (eq? name #!default))))

(define-syntax define-integrable
  (syntax-rules ()
    ((_ header body ...) (%define header body ...))))

(define-syntax define-public
  (syntax-rules ()
    ((_ header body ...) (%define header body ...))))

(define-syntax trace-define
  (syntax-rules ()
    ((_ header body ...) (%define header body ...))))

(define-syntax trace-lambda
  (syntax-rules ()
    ((_ name formals body ...) (%lambda formals body ...))))

(define-syntax trace-let
  (syntax-rules ()
    ((_ name bindings body ...) (let name bindings body ...))))

(define-syntax trace
  (syntax-rules ()
    ((_ name ...) #!void)))

(define-syntax untrace
  (syntax-rules ()
    ((_ name ...) #!void)))

;; A definition whose λ counts as the user's own.
(define-syntax %define
  (syntax-rules ()
    ((_ (name . formals) body ...) (%define name (%lambda formals body ...)))
    ((_ name expression) (define name expression))))

(define-syntax declare
  (syntax-rules ()
    ((_ declaration ...) (begin))))

(define-syntax with-values
  (syntax-rules ()
    ((_ expression consumer) (call-with-values (lambda () expression) consumer))))

;; Elsewhere amb belongs to an evaluator that the program lacks.
(define-syntax %sicp:amb
  (syntax-rules ()
    ((_ alternative ...) (%amb (lambda () alternative) ...))))
