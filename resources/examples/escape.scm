;; double is used only while its
;; maker is on the stack. The adder
;; outlives its maker: choose it in
;; Escape for the path.

(define (quadruple x)
  (let ((double (lambda (y) (+ y y))))
    (+ (double x) (double x))))

(define (adder n)
  (lambda (m) (+ m n)))

(let ((add (adder (quadruple 2))))
  (add 1))
