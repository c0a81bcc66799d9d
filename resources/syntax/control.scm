;; Forms for exceptions, continuations and dynamic binding. Their procedures are in prelude/control.scm.

(define-syntax guard
  (syntax-rules ()
    ((_ (name clause ...) first rest ...) (%catch #t name (let () first rest ...) clause ...))))

;; The handler chooses a clause, and throws its body as a thunk, which then runs in tail position.

(define-syntax %catch
  (syntax-rules ()
    ((_ re-enter? name body clause ...)
     ((call/cc
       (lambda (escape)
         (let ((handler
                (lambda (name raising) (%choose escape (%decline name raising re-enter?) clause ...))))
           (%catching handler (lambda () (let ((value body)) (lambda () value)))))))))))

(define-syntax %choose
  (syntax-rules (else =>)
    ((_ escape otherwise) otherwise)
    ((_ escape otherwise (else first rest ...)) (escape (lambda () first rest ...)))
    ((_ escape otherwise (test => receiver) clause ...)
     (let ((value test))
       (if value (escape (lambda () (receiver value))) (%choose escape otherwise clause ...))))
    ((_ escape otherwise (test) clause ...)
     (let ((value test)) (if value (escape (lambda () value)) (%choose escape otherwise clause ...))))
    ((_ escape otherwise (test first rest ...) clause ...)
     (if test (escape (lambda () first rest ...)) (%choose escape otherwise clause ...)))))

(define-syntax with-handlers
  (syntax-rules ()
    ((_ ((test handler) ...) first rest ...)
     (%with-handlers condition ((test handler) ...) () (let () first rest ...)))))

(define-syntax with-handlers*
  (syntax-rules ()
    ((_ clauses first rest ...) (with-handlers clauses first rest ...))))

;; A test that is a name stays in its clause, where it narrows what is passed on.

(define-syntax %with-handlers
  (syntax-rules ()
    ((_ name () (clause ...) body) (%catch #f name body clause ...))
    ((_ name (((operator operand ...) handler) more ...) clauses body)
     (let ((test (operator operand ...))) (%with-handlers name ((test handler) more ...) clauses body)))
    ((_ name ((test handler) more ...) (clause ...) body)
     (let ((handle handler))
       (%with-handlers name (more ...) (clause ... ((test name) (handle name))) body)))))

(define-syntax let/cc
  (syntax-rules ()
    ((_ name first rest ...) (call/cc (lambda (name) first rest ...)))))

(define-syntax let/ec
  (syntax-rules ()
    ((_ name first rest ...) (call/cc (lambda (name) first rest ...)))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) first rest ...)
     (%swapping ((%binding parameter value) ...) () (lambda () first rest ...)))))

(define-syntax parameterize*
  (syntax-rules ()
    ((_ () first rest ...) (let () first rest ...))
    ((_ (binding more ...) first rest ...)
     (parameterize (binding) (parameterize* (more ...) first rest ...)))))

(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((name value) ...) first rest ...)
     (%swapping ((let ((other value)) (lambda () (let ((old name)) (set! name other) (set! other old))))
                 ...)
                ()
                (lambda () first rest ...)))))

(define-syntax %swapping
  (syntax-rules ()
    ((_ () (swap) body) (dynamic-wind swap body swap))
    ((_ () (swap ...) body) (let ((all (lambda () (swap) ... #f))) (dynamic-wind all body all)))
    ((_ (maker more ...) (swap ...) body)
     (let ((next maker)) (%swapping (more ...) (swap ... next) body)))))
