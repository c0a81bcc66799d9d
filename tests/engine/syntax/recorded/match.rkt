#lang racket
(struct pt (x y) #:transparent)
(struct pt3 pt (z) #:transparent)
(define (kind v)
  (match v
    [1 'one]
    ["s" 'string]
    [#\a 'char]
    ['() 'empty]
    ['sym 'symbol]
    [(? boolean?) 'boolean]
    [(? number? n) #:when (> n 10) (list 'big n)]
    [(or 2 3) 'small]
    [(pt3 _ _ z) (list 'depth z)]
    [(struct pt (x (not 0))) (list 'off-axis x)]
    [(pt x _) (list 'on-axis x)]
    [(list x x) (list 'twice x)]
    [(list 'let (list (list names values) ...) body ..1) (list names values body)]
    [`(lambda (,x . ,more) ,@body) (list x more body)]
    [`(if ,a ,b ,c) (list c b a)]
    [(or (list 'left v) (list v 'right)) (list 'side v)]
    [(list (list rows ...) ...) (list 'rows rows)]
    [(list first middle ... last) (list first middle last)]
    [(list-rest a b rest) (list 'dotted a b rest)]
    [(cons a b) (list 'pair a b)]
    [(vector a) (list 'single a)]
    [(vector _ others ...) (list 'vector others)]
    [(box (app add1 n)) (list 'box n)]
    [(and x (== 7)) (list 'seven x)]
    [else (list 'other else)]))
(for ([v (list 1 "s" #\a '() 'sym #f 11 3 (pt3 1 2 3) (pt 1 2) (pt 4 0) '(5 5) '(let ((a 1) (b 2)) a b)
               '(lambda (x y z) 1 2) '(if 1 2 3) '(left 1) '(2 right) '((1 2) () (3)) '(1 2 3 4) '(1 2 . 3)
               '(1 . 2) (vector 1) (vector 1 2 3) (box 1) 7 8)])
  (writeln (kind v)))
(define/match (fact n [total 1]) [(0 t) t] [(n t) (fact (- n 1) (* n t))])
(fact 5)
(match-define (list a (pt b c) d ...) (list 1 (pt 2 3) 4 5))
(list a b c d)
(match* (1 '(2)) [(x '()) 'no] [(x (list y)) (+ x y)])
(match-let ([(cons a b) '(1 . 2)] [c a]) (list a b c))
(match-let* ([(cons a b) '(1 . 2)] [c a]) (list a b c))
(map (match-lambda [(list x) x] [_ 0]) '((1) 2))
((match-lambda* [(list a b) (- a b)]) 5 3)
(match 3 [x (=> next) (if (odd? x) (next) 'even)] [_ 'odd])
(let ([x '(1 . 2)]) (match x [(cons x y) (list x y)]))
(with-handlers ([exn:fail? exn-message]) (match 5 [(list) 1]))
(let ([list 1] [car 2]) (match (cons list car) [(cons cons pair?) (+ cons pair?)]))
(match (hash 'a 1) [(hash-table ('b v)) v] [(hash-table ('a v)) (list v)])
(match "ab1" [(regexp #rx"^[0-9]") 'no] [(pregexp #px"b(\\d)" (list _ digit)) digit])
(case (list 1) [("a") 'string] [((1)) 'list] [else 'other])
(match '(1 2 to a to b) [(list before ... 'to after ...) (list before after)])
(match '(1 2 a b) [(list-rest (? number? n) ..1 rest) (list n rest)])
(match '(a b) [`(,(? number? n) ..1 . ,rest) n] [`(,x ... . ,rest) (list x rest)])
