;; Forms for exceptions, continuations and dynamic binding. Their procedures are in prelude/control.scm.

(define-syntax guard
  (syntax-rules ()
    ((_ (name clause ...) first rest ...) (%catch #t name (let () first rest ...) clause ...))))

;; The handler chooses a clause, and throws its body as a thunk, which is called in the form's own place.

(define-syntax %catch
  (syntax-rules ()
    ((_ re-enter? name body clause ...)
     (%catching (%named |handler's tests| (name raising escape)
                  (%choose escape (%decline name raising re-enter?) clause ...))
                (%named |guarded body| () body)))))

(define-syntax %choose
  (syntax-rules (else =>)
    ((_ escape otherwise) otherwise)
    ((_ escape otherwise (else first rest ...)) (escape (%named |handler's clause| () first rest ...)))
    ((_ escape otherwise (test => receiver) clause ...)
     (let ((value test)) (%choose escape otherwise (value (receiver value)) clause ...)))
    ((_ escape otherwise (test) clause ...)
     (let ((value test)) (%choose escape otherwise (value value) clause ...)))
    ((_ escape otherwise (test first rest ...) clause ...)
     (if test (%choose escape otherwise (else first rest ...)) (%choose escape otherwise clause ...)))))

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
    ((_ name ((test procedure) more ...) (clause ...) body)
     (let ((handler procedure))
       (%with-handlers name (more ...) (clause ... ((test name) (handler name))) body)))))

(define-syntax let/cc
  (syntax-rules ()
    ((_ name first rest ...) (call/cc (%named |let/cc's body| (name) first rest ...)))))

(define-syntax let/ec
  (syntax-rules ()
    ((_ name first rest ...) (call/cc (%named |let/ec's body| (name) first rest ...)))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) first rest ...)
     (%swapping ((%parameterize parameter value) ...) () (%named |parameterized body| () first rest ...)))))

(define-syntax parameterize*
  (syntax-rules ()
    ((_ () first rest ...) (let () first rest ...))
    ((_ (binding more ...) first rest ...)
     (parameterize (binding) (parameterize* (more ...) first rest ...)))))

(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((name value) ...) first rest ...)
     (%swapping ((let ((other value))
                   (%named |fluid-let's swap| () (let ((old name)) (set! name other) (set! other old))))
                 ...)
                ()
                (%named |fluid-let's body| () first rest ...)))))

(define-syntax %swapping
  (syntax-rules ()
    ((_ () (swap) body) (dynamic-wind swap body swap))
    ((_ () (swap ...) body) (let ((swaps (lambda () (swap) ... #f))) (dynamic-wind swaps body swaps)))
    ((_ (maker more ...) (swap ...) body)
     (let ((next maker)) (%swapping (more ...) (swap ... next) body)))))
