;;; string-ports
(define in (open-input-string "(1 . two) \"three\" #\\4 rest of line\nlast"))
(write (read in)) (write (read in)) (write (read in))
(write (read-line in)) (write (read-string 2 in)) (write (peek-char in)) (write (read-line in))
(write (eof-object? (read-char in)))
;;; output-ports
(define out (open-output-string))
(write 'tea out) (write-char #\space out) (write-string "for two or three" out 0 7)
(write (list (get-output-string out) (input-port? out) (output-port? out) (textual-port? out)))
;;; redirected-output
(define port (open-output-string))
(parameterize ((current-output-port port)) (display "inside"))
(display (string-upcase (get-output-string port)))
;;; bytevectors
(define b (make-bytevector 4 7))
(bytevector-u8-set! b 1 200)
(bytevector-copy! b 2 #u8(1 2))
(define (show b) (do ((i 0 (+ i 1))) ((= i (bytevector-length b)) (newline)) (display (bytevector-u8-ref b i)) (display " ")))
(show (bytevector-append b (string->utf8 "é")))
(display (utf8->string (bytevector 104 105 33) 0 2))
;;; binary-ports
(define out (open-output-bytevector))
(write-u8 9 out) (write-bytevector (bytevector 1 2 3) out)
(define in (open-input-bytevector (get-output-bytevector out)))
(let loop ((byte (read-u8 in))) (unless (eof-object? byte) (display byte) (loop (read-u8 in))))
;;; exactness
(write (list (/ 6 4) (exact 2.5) (inexact 1/8) (sqrt 16/9) (expt 2 -3) (expt 2.0 3) (exact (round 2.5)) (max 1 2.0)))
;;; divisions
(for-each (lambda (divide) (call-with-values (lambda () (divide -7 2)) (lambda both (write both)))) (list floor/ truncate/))
(write (list (modulo 7 -2) (remainder 7 -2) (quotient -7 2) (gcd 12 -18) (lcm 4 6) (exact-integer? 2.0)))
;;; huge-numbers
(write (list (< 3.16e200 (sqrt (expt 10 401)) 3.17e200) (expt -2.0 1025) (+ 1.0 (expt 10 400)) (sqrt (expt 7 60))))
(write (string-length (number->string (expt 3 20000))))
;;; radixes
(write (list (number->string 0.5 2) (number->string -255 16) (number->string 3/4 2) (string->number "z" 36) (string->number "1/0")))
;;; characters
(write (list (char-upcase #\λ) (digit-value #\7) (char->integer #\A) (char<? #\a #\b #\c) (char-numeric? #\x)))
;;; mutable-strings
(define s (string-copy "hello world"))
(string-set! s 0 #\J) (string-fill! s #\* 5 6) (string-copy! s 6 "WO")
(write (list s (string->list s 8) (string->vector s 0 2) (vector->string #(#\a #\b #\c) 1)))
;;; mapping-strings
(write (string-map char-upcase "abc"))
(write (string-map (lambda (a b) (if (char<? a b) a b)) "adc" "xb"))
(string-for-each write "abc")
;;; mapping-vectors
(write (vector-map + #(1 2 3) #(10 20 30)))
(vector-for-each (lambda (x) (display (* x x))) #(1 2 3))
;;; mapping-several-lists
(write (map (lambda (n s c) (string-append (number->string n) s (string c))) '(1 2) '("a" "b") '(#\x #\y)))
(write (apply map list '((1 2 3) (4 5 6))))
;;; copies
(define original (list 1 2 3))
(define copy (list-copy original))
(list-set! copy 1 'two)
(write (list original copy (list-copy '(1 . 2)) (make-list 2 'x) (list-tail original 2)))
;;; searching
(write (list (member 2.0 '(1 2 3) =) (assoc "b" '(("a" . 1) ("b" . 2))) (assv 2 '((1 a) (2 b))) (memq 'z '(a b))))
;;; records
(define-record-type account (make-account owner funds) account? (owner owner) (funds funds set-funds!))
(define a (make-account "Ada" 10))
(set-funds! a (+ (funds a) 5))
(write (list (owner a) (funds a) (account? a) (account? 'a)))
;;; promises
(define count 0)
(define p (delay (begin (set! count (+ count 1)) count)))
(define (countdown n) (if (= n 0) (delay 'done) (delay-force (countdown (- n 1)))))
(write (list (force p) (force p) (force (countdown 100)) (force (make-promise 3))))
;;; exceptions
(define (try thunk) (guard (e ((symbol? e) e) ((error-object? e) (error-object-irritants e))) (thunk)))
(write (list (try (lambda () (raise 'oops))) (try (lambda () (error "bad" 1 2))) (try (lambda () 'fine))))
;;; continuable
(write (with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 20)))))
;;; winding
(write (call/cc (lambda (k) (dynamic-wind (lambda () (display "in ")) (lambda () (k 'left)) (lambda () (display "out "))))))
;;; parameters
(define width (make-parameter 2 (lambda (n) (* n 10))))
(write (list (width) (parameterize ((width 3)) (width)) (width)))
;;; macros
(define-syntax swap! (syntax-rules () ((_ a b) (let ((held a)) (set! a b) (set! b held)))))
(define held 1) (define other 2)
(swap! held other)
(write (list held other))
;;; optional-arguments
(define area (case-lambda ((side) (area side side)) ((w h) (* w h)) (sides (length sides))))
(write (list (area 3) (area 2 5) (area 1 2 3)))
;;; several-values
(define-values (q . rest) (values 1 2 3))
(let-values (((root left) (exact-integer-sqrt 17))) (write (list q rest root left)))
;;; folds
(write (list (fold cons* '() '(a b) '(1 2)) (fold-right cons* '() '(1 2) '(3 4)) (reduce max 0 '(3 9 4)) (reduce-right append '() '((1) (2)))))
;;; selecting
(call-with-values (lambda () (partition even? (iota 6))) (lambda both (write both)))
(write (list (remove odd? '(1 2 3)) (delete 2 '(1 2 3 2)) (delete-duplicates '(a b a c)) (filter-map (lambda (x) (and (odd? x) (* x x))) '(1 2 3))))
;;; slicing
(define xs (iota 5 1))
(write (list (take xs 2) (drop xs 2) (take-right xs 2) (drop-right xs 2) (last xs) (take-while odd? xs) (drop-while odd? xs)))
;;; quantifiers
(write (list (any < '(3 1) '(2 2)) (every + '(1 2) '(3 4)) (count even? '(2 4 5)) (list-index even? '(1 3 4)) (find-tail even? '(1 2 3))))
;;; building
(write (list (unfold (lambda (n) (> n 3)) - (lambda (n) (+ n 1)) 1) (list-tabulate 3 square) (zip '(1 2) '(a b)) (append-map list '(1 2) '(3 4)) (concatenate '((1) (2 3)))))
;;; in-place
(define xs (list 1 2 3))
(define ys (reverse! xs))
(write (list xs ys))
(write (list (filter! odd? (list 1 2 3)) (append! (list 1) '() (list 2)) (map! - (list 1 2))))
;;; lists-as-sets
(write (list (lset-adjoin eq? '(a b) 'c 'a) (lset-union eq? '(a b) '(b c)) (lset-difference eq? '(a b c) '(b)) (lset-intersection eq? '(a b) '(b c)) (lset<= eq? '(a) '(a b))))
;;; guile-tables
(define t (make-hash-table))
(hash-set! t "k" 1) (hash-set! t '(1 2) 2) (hash-remove! t "k")
(write (list (hash-ref t '(1 2)) (hash-ref t "k") (hash-ref t "k" 'none) (hash-fold (lambda (k v sum) (+ v sum)) 0 t)))
;;; guile-strings
(write (list (string-split "a,b,,c" #\,) (string-join '("a" "b") "-") (string-index "hello" #\l) (string-pad "42" 5) (string-prefix? "he" "hello") (string-contains "hello" "ll") (string-trim "  a ")))
(format #t "~a and ~s~%" "one" "two")
;;; sorting
(define v (vector 3 1 2))
(sort! v <)
(write (list v (sort '("b" "a") string<?) (sort '((2 . a) (1 . b) (2 . c)) (lambda (a b) (< (car a) (car b))))))
;;; more-lists
(write (list (unfold-right zero? - (lambda (n) (- n 1)) 2) (xcons 1 2) (take (circular-list 1 2) 3) (list= = '(1) '(1)) (lset= eq? '(a b) '(b a))))
(write (list (alist-delete 1 '((1 . 2) (3 . 4))) (assoc-ref '(("k" . 1)) "k") (concatenate! (list (list 1) (list 2))) (drop-right! (list 1 2) 1)))
(write (list (delete-duplicates! (list 1 2 1)) (take-while! odd? (list 1 2)) (append-reverse! (list 2 1) '(3)) (append-map! list (list 1 2))))
(pair-for-each write '(1 2))
(for-each (lambda (thunk) (call-with-values thunk (lambda both (write both))))
          (list (lambda () (break even? '(1 2 3))) (lambda () (unzip2 '((1 a) (2 b)))) (lambda () (split-at! (list 1 2) 1))))
;;; more-strings
(write (list (string-any char-numeric? "a1") (string-every #\a "ab") (string-filter char-alphabetic? "a1") (string-delete #\a "aba")))
(write (list (string-fold cons '() "ab") (string-concatenate '("a" "b")) (string-tabulate (lambda (i) #\x) 2) (call-with-input-string "7" read)))
