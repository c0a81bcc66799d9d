#lang racket
(define (greet name [mark "!"] #:with [word "hi"] #:times times . more) (list word name mark times more))
(greet 'a #:times 1)
(greet #:with "yo" 'b "?" #:times 2 3 4)
(apply greet #:times 3 '(c "."))
(define (chain a [b (* a 2)] [c (+ a b)]) (list a b c))
(list (chain 1) (chain 1 5) (map chain '(1) '(2) '(3)))
(define (noisy x) (display x) x)
(greet (noisy 1) #:times (noisy 2) (noisy 3))
(define area (case-lambda [(r) (* 3 r r)] [(w h) (* w h)] [all (length all)]))
(list (area 1) (area 2 3) (area) (area 1 2 3))
(sort '((2 . b) (1 . a)) < #:key car)
(define/contract (twice x) (-> number? number?) {* 2 x})
((twice 2) . < . 5)
(local [(define x 1) (define (f) (+ x 1))] (f))
(begin0 1 (display 2))
(let-values ([(a b) (values 1 2)]) (set!-values (a b) (values b a)) (list a b))
(letrec-values ([(even odd) (values (λ (n) (or (zero? n) (odd (- n 1)))) (λ (n) (and (> n 0) (even (- n 1)))))]) (even 4))
((thunk 5))
(list '#:key #&1 (string-length "\u03bb\x41\101\e") (bytes-length #"ab"))
(display #<<END
two "lines"
of text
END
)
