;;; printing-results
1 "two" 'three #\4 '(5 "six" (7 . 8)) (vector 1 'a) (void) '() (box 'b) ''a (values 1 2) 2/3 1e21 1.5e-7 1e13 1e14 123456789012345678. #t
;;; printing-procedures
(define (named x) x)
named car (list named (void))
;;; display-write-print
(for-each (lambda (show) (show '("a" #\b c)) (newline)) (list display write print))
(displayln "line") (writeln "line") (println 'line)
;;; format-strings
(printf "~a ~s ~v~n" "a" "b" 'c)
(format "~a% of ~a~~" 50 '(1 "x"))
(~a "n=" 3 'x) (~s "q" 1) (~a 7 #:min-width 3 #:align 'right) (~r 3.14159 #:precision 2)
;;; structs
(struct point (x y) #:transparent)
(struct cell (content) #:mutable)
(define c (cell 1))
(set-cell-content! c (point 1 '(2)))
c (cell-content c) (list (point 1 2) 'a) (equal? (point 1 2) (point 1 2)) (equal? (cell 1) (cell 1))
(displayln (point "a" 2))
;;; struct-inheritance
(struct shape (name) #:transparent)
(struct circle shape (radius) #:transparent)
(define c (circle 'c 2))
(list (shape? c) (shape-name c) (circle-radius c) (circle? (shape 's))) c
;;; define-struct
(define-struct posn (x y))
(posn-x (make-posn 3 4))
;;; matching
(define (simplify e)
  (match e
    [`(+ 0 ,x) (simplify x)]
    [(list '* 1 x) (simplify x)]
    [(list op args ...) (cons op (map simplify args))]
    [(? number? n) n]
    [_ e]))
(simplify '(- (+ 0 a) (* 1 (+ 0 2))))
;;; mutable-hashes
(define counts (make-hash))
(for ([word '(b a b c b)]) (hash-update! counts word add1 0))
(hash-remove! counts 'c)
counts (hash-ref counts 'z (lambda () 'none)) (hash-ref! counts 'z 9) (hash-count counts) (sort (hash-keys counts) symbol<?)
;;; immutable-hashes
(define a (hash 'x 1))
(define b (hash-update (hash-set a 'y 2) 'x add1))
a b (hash-has-key? a 'y) (equal? a (hash-remove (hash-set b 'x 1) 'y)) (hash-ref #hash((k . v)) 'k) (hasheq)
;;; sets
(define s (set-add (set 1 2) 3))
(list (set-member? s 3) (set-count (set-union s (set 3 4))) (subset? (set 1) s) (sort (set->list (set-subtract s (set 2))) <))
(set-intersect s (set 2 9)) (set-union '(a b) '(b c)) (set-member? '(1 2) 2)
;;; boxes-and-mutable-pairs
(define b (box 1))
(set-box! b (+ (unbox b) 1))
(define p (mcons 1 (mcons 2 '())))
(set-mcar! p b)
p (displayln p)
;;; folds
(foldl cons '() '(1 2 3)) (foldr cons '() '(1 2 3)) (foldl (lambda (a b sum) (+ (* a b) sum)) 0 '(1 2) '(3 4))
(andmap positive? '(1 2)) (ormap even? '(1 3)) (apply + (build-list 4 sqr))
;;; list-procedures
(range 2 10 3) (remove 2 '(1 2 3 2)) (remove* '(1 2) '(1 2 3 2)) (remove-duplicates '(1 2 1)) (flatten '(1 (2 (3)) () 4))
(index-of '(a b) 'b) (last '(1 2)) (list-set '(a b) 0 'z) (add-between '(1 2 3) 'and) (append* '((1) (2))) (argmin abs '(-3 1 2))
;;; grouping
(group-by even? '(1 2 3 4)) (cartesian-product '(1 2) '(a b)) (filter-not even? '(1 2 3)) (count odd? '(1 2 3))
(let-values ([(front back) (split-at '(1 2 3) 1)]) (list front back)) (assf even? '((1 a) (2 b))) (takef '(2 3 4) even?)
;;; sorting
(sort '(3 1 2) <) (sort '((b 2) (a 3) (c 1)) < #:key second) (vector-sort (vector 2 1) <)
;;; strings
(string-split " a b  c ") (string-split "a,b,,c" ",") (string-join '("a" "b") ", ") (string-trim "  x ") (string-replace "banana" "an" "o")
(string-prefix? "racket" "ra") (string-suffix? "racket" "ra") (string-contains? "racket" "ck") (string-trim "--x-" "-") (non-empty-string? "")
;;; combinators
((compose add1 *) 2 3) ((curry + 1) 2) (((curry list) 1) 2) ((curryr - 1) 10) ((negate even?) 1) (map (const 0) '(a b))
(define (three a b c) (list a b c))
((((curry three) 1) 2) 3) ((compose1 - add1 sqr) 3) ((curry map add1) '(1 2))
;;; for-loops
(for/list ([x '(1 2 3)] [y "abc"] #:when (odd? x)) (cons x y))
(for*/list ([x (in-range 2)] [y (in-list '(a b))]) (list x y))
(for/fold ([sum 0]) ([x (vector 1 2)] [i (in-naturals)]) (+ sum (* x i)))
(for/sum ([i 4]) i) (for/and ([x '(1 2)]) x) (for/hash ([(k v) (hash 1 2)]) (values v k)) (for/vector ([i 2]) i)
;;; optional-and-keyword-arguments
(define (greet name [greeting "Hello"] #:end [end "."]) (string-append greeting ", " name end))
(greet "Ada") (greet "Ada" "Bye" #:end "!")
;;; handlers
(with-handlers ([exn:fail? exn-message]) (error 'parse "bad token ~a" 7))
(with-handlers ([exn:fail:contract:divide-by-zero? (lambda (e) 'infinite)]) (/ 1 0))
(with-handlers ([number? add1]) (raise 1))
(with-handlers ([exn:fail? (lambda (e) 'missing)]) (hash-ref (hash) 'k))
;;; escapes
(define (first-even xs) (let/cc return (for ([x xs]) (when (even? x) (return x))) #f))
(first-even '(1 4 6)) (first-even '(1))
;;; streams
(define (from n) (stream-cons n (from (add1 n))))
(stream->list (stream-take (stream-map sqr (stream-filter odd? (from 0))) 3)) (stream-ref (from 5) 2) (stream-empty? empty-stream)
(stream-first (stream-rest (stream 1 2)))
;;; rackunit
(require rackunit)
(check-equal? (map add1 '(1)) '(2)) (check-true (even? 2)) (check-within 1.0 1.05 0.1) (check-pred string? "s")
(check-exn exn:fail? (lambda () (error "expected")))
(test-case "a group" (define x 2) (check-eq? x 2) (displayln "ran"))
;;; submodules
(define (twice x) (* 2 x))
(module+ main (define x (twice 4)) (displayln x))
;;; vectors
(define v (build-vector 3 add1))
(vector-set! v 0 'a)
v (vector-map list v) (vector-count number? v) (vector->list (vector-drop v 1))
;;; numbers
(exact-round 2.6) (sqrt -4) (* 2+3i 2-3i) (exact->inexact 1/3) (quotient/remainder 7 2) (sgn -2) (number->string 10 2) (natural? 0) pi (/ 1+2i 2)
;;; string-ports
(with-output-to-string (lambda () (write 'a) (display " b")))
(with-input-from-string "(1 2) x" read)
;;; dictionaries
(define d '((a . 1)))
(dict-ref d 'a) (dict-ref d 'b 0) (dict-set d 'b 2) (assoc 'a d)
;;; an-interpreter
(struct closure (parameter body scope))
(define (run e scope)
  (match e
    [(? symbol?) (hash-ref scope e)]
    [(? number?) e]
    [`(lambda (,x) ,body) (closure x body scope)]
    [`(add ,a ,b) (+ (run a scope) (run b scope))]
    [`(,f ,a) (match-let ([(closure x body inner) (run f scope)]) (run body (hash-set inner x (run a scope))))]))
(run '(((lambda (x) (lambda (y) (add x y))) 3) 4) (hash))
;;; regular-expressions
(regexp-match #px"(\\d+)-(x)?" "tel 12-") (regexp-match? #rx"^a{2}$" "aa") (regexp-match* #rx"[a-z]+" "ab 1 c") (regexp-split #rx" +" "a  b ")
(regexp-replace #rx"(a)(b)" "abab" "\\2&") (regexp-replace* "a" "banana" "o") (regexp-quote "a.b") (regexp-match #px"[[:alpha:]]+" "1xy")
;;; choices
(combinations '(1 2 3) 2) (length (permutations '(1 2 3))) (indexes-of '(a b a) 'a) (list-prefix? '(1) '(1 2)) (real->decimal-string 2.5)
;;; keywords-of-built-ins
(string-join '("a" "b" "c") ", " #:before-last " and " #:after-last ".") (remove-duplicates '(1 -1 2) #:key abs)
(string-split ",a,,b" "," #:trim? #f) (string-trim " a " #:left? #f) (string-replace "aaa" "a" "b" #:all? #f) (write-string "x\n")
;;; more-lists
(permutations '(1 2 3)) (remf even? '(1 2 4)) (check-duplicates '(a b a)) (index-where '(1 2) even?) (dropf '(2 3) even?) (argmax abs '(1 -2))
(list-update '(1 2) 1 -) (inclusive-range 1 3) (splitf-at '(2 3) even?) (split-at-right '(1 2 3) 1) (string-append* '("a" "b")) (remv* '(1) '(1 2))
((conjoin number? odd?) 1) ((disjoin null? pair?) 1) (xor 1 #f) (build-string 2 (lambda (i) #\a)) (sequence->list "ab")
;;; more-collections
(require racket/hash)
(hash-union (hash 1 2) (hash 1 3) #:combine +) (hash-map (hash 1 2) +) (hash-for-each (hash 1 2) (lambda (k v) (displayln v)))
(vector-argmax - #(1 2)) (vector-filter odd? #(1 2)) (vector-member 2 #(1 2)) (vector-map! - (vector 1)) (proper-subset? (set) (set 1))
(dict-keys '((a . 1))) (dict-remove '((a . 1)) 'a) (set-map (set 1) -) #rx"a" (regexp? #px"a")
(stream-fold + 0 (stream-append (stream 1) (stream 2 3))) (stream-length (stream-tail (stream 1 2 3) 1)) (stream? (stream 1))
;;; more-checks
(require rackunit)
(check < 1 2) (check-not-equal? 1 2) (check-false #f) (check-= 1 1.1 0.2) (check-regexp-match #rx"b" "abc") (check-not-exn void)
(check-exn #rx"odd" (lambda () (error "an odd thing"))) (test-equal? "same" 1 1) (check-equal? 'a 'failure) (displayln "goes on")
;;; teaching-procedures
(require (only-in lang/htdp-beginner explode implode string-ith member? remove-all string-numeric?) lang/posn compatibility/mlist)
(posn-y (make-posn 1 2)) (posn? 1) (explode "ab") (implode '("a" "b")) (string-ith "ab" 1) (member? 1 '(1)) (remove-all 1 '(1 2 1))
(mlist->list (mlist 1 2)) ((or/c 'a number?) 'a) ((and/c number? (not/c odd?)) 3)
;;; exact-zero
(* 0 1.5) (* 2.5 0 +inf.0) (/ 0 1.5) (* 0.0 2) (* 1 1.5) (/ 2) (*)
;;; arity
(procedure-arity (lambda (a b) a)) (procedure-arity (lambda (a . more) a)) (procedure-arity cons) (procedure-arity substring)
(arity-at-least-value (procedure-arity list)) (procedure-arity-includes? car 2) (procedure-arity-includes? (lambda all all) 5)
;;; settings-and-clocks
(print-struct #t) (print-graph) (parameterize ([error-print-width 40]) (error-print-width))
(let-values ([(results cpu real gc) (time-apply + '(1 2))]) results) (nand 1 #f) (nor #f #f)
;;; reading-whole-ports
(port->lines (open-input-string "a\nb\n")) (port->list read (open-input-string "1 (2)")) (display-lines '(1 "b"))
(for/list ([line (in-lines (open-input-string "x\ny"))] [n (in-naturals)]) (cons n line))
(copy-port (open-input-string "copied\n") (current-output-port)) (pretty-format '(a "b")) (regexp-match-exact? #rx"a+" "aab")
;;; more-sequences
(for/list ([(k v) (in-dict '((a . 1) (b . 2)))]) (list v k)) (for/list ([s (in-slice 2 "abc")]) s)
(for/list ([x (in-sequences '(1) #(2))]) x) (for/list ([c (in-combinations '(1 2) 1)]) c)
(sequence-length "abc") (sequence-ref #(1 2) 1) (sequence-fold - 0 '(1 2)) (sequence-count odd? 4) (stream-first (sequence->stream "z"))
(stream-count odd? (stream 1 2 3)) (stream-ormap even? (stream 1 2 (car '()))) (stream-andmap odd? (stream 1 2 (car '())))
(takef-right '(1 2 4) even?) (dropf-right '(1 2 4) even?) (remf* even? '(1 2 3)) (take-common-prefix '(1 2 3) '(1 2 4 5))
(vector-take-right #(1 2 3) 1) (vector-drop-right #(1 2 3) 1) (vector-split-at #(1 2) 1) (vector-memq 'b #(a b)) (vector->values #(1 2))
;;; dictionaries-and-mutable-sets
(require racket/hash)
(define table (make-hash)) (dict-set! table 'a 1) (dict-update! table 'a add1) (hash-union! table (hash)) (dict-map table cons)
(dict-count '((1 . 2))) (dict-empty? table) (dict? '(1)) (dict-update '((a . 1)) 'b add1 0)
(define seen (mutable-set 1 2 3)) (set-subtract! seen (set 1)) (set-intersect! seen (set 2 9)) (set->list seen) (set-clear! seen) (set-count seen)
;;; mutable-lists
(require compatibility/mlist)
(define row (mlist 1 2)) (mlength (mappend! row (mlist 3))) (mlist->list (mreverse (mmap - row))) (mlist-ref (mappend row row) 4) (mlist? (mcons 1 2))
(mcdr (massoc "k" (mlist (mcons "k" 5)))) (massq 'z (mlist)) (mlist->list (mmember 2 row))
;;; flat-contracts
((>=/c 1) 1) ((</c 1) 'a) ((between/c 1 3) 4) ((integer-in 1 3) 2.0) ((cons/c 'a number?) '(a . 1)) ((list/c number? 'b) '(1 b)) ((non-empty-listof odd?) '())
;;; less-common-forms
(require rackunit)
(define-binary-check (check-below < a b)) (define-binary-check (check-sum a b) (= 3 (+ a b))) (check-below 1 2) (check-sum 1 2)
(match-let-values ([((list a) b) (values '(1) 2)]) (+ a b)) (match-let*-values ([(a) 1] [(b c) (values a 2)]) (list b c))
(define-struct/contract cell ([content number?]) #:transparent) (make-cell 1) (struct/contract duo ([a any/c] [b any/c])) (duo-b (duo 1 2))
(command-line #:program "demo" #:args ([size "7"] . files) (list size files))
;;; optional-arguments-of-built-ins
(remove* '(1.0) '(1 2) =) (check-duplicates '(1 2 -1) #:key abs) (check-duplicates '() #:default 'none) (inclusive-range 5 1 -2)
(for/list ([x (in-vector #(a b c) 2 -1 -1)] [c (in-string "wxyz" 1)]) (cons x c)) (vector-sort #((2) (1)) < #:key car)
(let ([v (vector 2 1)]) (vector-sort! v <) v) (sequence->list (stream 1 2)) (sequence-length (stream-map - (stream 1 2 3)))
;;; computed-replacements
(regexp-replace* #px"(\\w)(\\d)" "a1-b2" (lambda (all letter digit) (string-append digit letter)))
(regexp-replace #rx"[a-z]" "1ab" string-upcase) (regexp-match* #px"(\\w)=(\\d)" "a=1 b=2" #:match-select cdr)
;;; separators-that-are-patterns
(string-split "one two-three" #px"\\s+|-") (string-split ",a,,b,," "," #:repeat? #t) (string-split " a " #:trim? #f) (string-split "a.b" ".")
(string-split "abc" "") (string-split "" ",") (string-split "a{b" "{") (string-trim "12a3" #px"\\d+") (string-trim "..a.." "." #:repeat? #t #:right? #f)
(string-trim "aaa" "a") (string-replace "a1b22" #px"\\d+" "&\\1") (string-replace "a+a" "+" "-") (string-replace "a$" "$" "")
;;; padding
(~r -7 #:min-width 3 #:pad-string "0") (~a 'x #:min-width 6 #:align 'center #:left-pad-string "ab" #:right-pad-string "cd") (~a #"raw")
(string-titlecase "it's b2b-time") (sgn -0.0) (inclusive-range 1 2 0.5) (dict-ref #(a b) 1)
;;; contracts
(define (noisy? x) (printf "checks ~a\n" x) (number? x))
(define-syntax-rule (attempt e) (with-handlers ([exn:fail:contract? (lambda (x) 'violated)]) e))
(define/contract (down n) (-> noisy? (or/c 'done #f)) (if (= n 0) 'done (down (- n 1))))
(define/contract (both f #:on x) ((-> noisy? any/c) #:on (listof integer?) . -> . (values any/c symbol?)) (values (f (car x)) 'ok))
(define/contract limit (and/c integer? (>/c 0)) 5)
(define/contract (loose a [b 1]) (->* (number?) (number?) number?) (+ a b))
(down 2) (attempt (down 'x)) (both add1 #:on '(1)) (attempt (both add1 #:on '(1.5))) limit (loose 1)
(struct/contract cell ([n (vectorof noisy?)] [m (hash/c symbol? any/c)])) (cell? (cell #(3) (hash 'a 1))) (attempt (cell #() (hash 1 1)))
;;; contracts-at-a-module-s-edge
(module shop racket
  (provide (contract-out [price (-> item? positive?)] [stock list?] (struct item ([cents integer?])))
           (prefix-out c (contract-out (rename price ost (->* (item?) () any)))))
  (struct item (cents)) (define stock '()) (define (price i) (item-cents i)) (price (item 0.5)))
(require 'shop)
(define-syntax-rule (attempt e) (with-handlers ([exn:fail:contract? (lambda (x) 'violated)]) e))
(price (item 3)) (attempt (price (item 0))) (cost (item 0)) (attempt (item 0.5)) stock (match (item 4) [(item c) c])
;;; folding-from-the-right
(for/foldr ([xs '()]) ([i 3] #:when (< i 2)) (displayln i) (cons i xs))
(for*/foldr ([xs '()] [n 0] #:result (list n xs)) ([a '(1 2)] [b "xy"]) (values (cons b xs) (+ n a)))
