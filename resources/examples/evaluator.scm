;; This graph is too large to read
;; whole, so it opens as a call graph.
;; Double-click a procedure to unfold
;; it, or click in the source.

(define (tagged? form tag)
  (and (pair? form) (eq? (car form) tag)))

(define (look-up name scope)
  (cond ((assq name scope) => cdr)
        (else (error "unbound" name))))

(define (extend names vals scope)
  (append (map cons names vals) scope))

(define (close form scope)
  (lambda vals
    (value (caddr form)
           (extend (cadr form) vals scope))))

(define (choose form scope)
  (if (value (cadr form) scope)
      (value (caddr form) scope)
      (value (cadddr form) scope)))

(define (values-of forms scope)
  (map (lambda (f) (value f scope)) forms))

(define (call form scope)
  (apply (value (car form) scope)
         (values-of (cdr form) scope)))

(define (value form scope)
  (cond ((symbol? form) (look-up form scope))
        ((tagged? form 'fn) (close form scope))
        ((tagged? form 'if) (choose form scope))
        ((pair? form) (call form scope))
        (else form)))

(define basics (extend '(+ <) (list + <) '()))

(value '((fn (n) (if (< n 9) (+ n n) n)) 4)
       basics)
