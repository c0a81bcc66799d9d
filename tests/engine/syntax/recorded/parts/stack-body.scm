(define (push! item) (set! items (cons item items)))
(define (peek) (car items))
(define (pop!) (set! items (cdr items)))
(define-syntax with-item (syntax-rules () ((_ item body) (begin (push! item) (let ((result body)) (pop!) result)))))
