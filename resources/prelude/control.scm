;; Handlers, dynamic-wind and parameters.
;;
;; The machine hands a handler the raised value, the raise itself, and the way out of a guard. A handler
;; comes as two procedures: one for a raise that cannot continue, and one for a raise that can.

(define (with-exception-handler handler thunk)
  (%with-handler (lambda (condition raising _) (handler condition) (%handler-returned raising))
                 (lambda (condition raising _) (handler condition))
                 (lambda () (thunk))))

(define (call-with-escape-continuation receiver) (call/cc receiver))
(define (call/ec receiver) (call/cc receiver))

;; %winds lists the extents of dynamic-wind that the run is in, innermost first, each as a pair of
;; thunks. A program that mentions it gets each %wound: definition in place of the plain one.

(define %winds '())

(define (dynamic-wind before thunk after)
  (before)
  (let* ((outside %winds)
         (handlers (%handlers))
         (enter (lambda () (%under handlers (lambda () (before) #f))))
         (leave (lambda () (%under handlers (lambda () (after) #f)))))
    ;; Unknown code, where there is any, may jump out of the extent and into it.
    (set! %winds (cons (cons (%hand-over enter) (%hand-over leave)) outside))
    (let ((value (thunk)))
      (set! %winds outside)
      (after)
      value)))

(define (%rewind goal)
  (let leave ()
    (let ((here %winds))
      (when (and (pair? here) (not (memq (%car here) goal)))
        (set! %winds (%cdr here))
        ((cdr (%car here)))
        (leave))))
  (let enter ((there goal))
    (when (and (pair? there) (not (eq? there %winds)))
      (enter (%cdr there))
      ((car (%car there)))
      (set! %winds there))))

(define (%wound:call/cc receiver)
  (let ((winds %winds))
    (%call/cc (lambda (resume) (receiver (lambda results (%rewind winds) (apply resume results)))))))

(define (%wound:call-with-current-continuation receiver) (%wound:call/cc receiver))
(define (%wound:exit . status) (%rewind '()) (emergency-exit))

;; The tests of a guard run outside the extents that the raise is in.

(define (%wound:%catching handler thunk)
  (let ((outside %winds))
    (%try (lambda (condition raising escape)
            (let ((inside %winds))
              (%rewind outside)
              (handler condition (cons raising inside) escape)))
          thunk)))

(define (%wound:%decline condition raising re-enter?)
  (when re-enter? (%rewind (cdr raising)))
  (%pass-on condition (car raising) #f))

;; A parameter is a procedure. Given a new value and a receiver, it hands the receiver a thunk that
;; swaps that value with its own.

(define (make-parameter/1 value) (%parameter value (lambda (new) new)))
(define (make-parameter/2 value convert) (%parameter (convert value) convert))
(define (make-parameter value . more)
  (if (pair? more) (make-parameter/2 value (%car more)) (make-parameter/1 value)))

(define (%parameter value convert)
  (lambda arguments
    (if (pair? arguments)
        (let ((other (convert (%car arguments))) (more (%cdr arguments)))
          (if (pair? more)
              (let ((swap (lambda () (let ((old value)) (set! value other) (set! other old)))))
                ((%car more) swap)
                value)
              (set! value other)))
        value)))

(define (%parameterize parameter value)
  (if (%built-in? parameter)
      (lambda () (let ((old (parameter))) (parameter value) (set! value old)))
      (let ((swap (lambda () #f)))
        (parameter value (lambda (its) (set! swap its)))
        swap)))
