;;; increments
(write (list (1+ 1) (1- 1) (-1+ 5) (add1 2) (sub1 2)))
;;; fixnums
(write (list (fx+ 1 2) (fx* 3 4) (fx- 5 1) (fx<? 1 2) (fxzero? 0) (fixnum? 1) (fixnum? 1.0) (fxand 6 3)))
;;; flonums
(write (list (fl+ 1.0 2.5) (fl/ 1.0 4.0) (flsqrt 9.0) (fl<? 1.0 2.0) (flonum? 1) (fixnum->flonum 2)))
;;; euclidean-division
(write (list (div -7 2) (mod -7 2) (div 7 -2) (mod 7 -2)))
;;; bits
(write (list (bitwise-and 12 10) (bitwise-xor 12 10) (ash 1 70) (ash -8 -1) (logcount 7) (integer-length 255)))
;;; fluid-let
(define depth 0)
(define (show) (display depth))
(fluid-let ((depth 1)) (show))
(show)
;;; fluid-let-and-escapes
(define mode 'outer)
(call/cc (lambda (k) (fluid-let ((mode 'inner)) (k #f))))
(display mode)
;;; hash-tables
(define t (make-equal-hash-table))
(hash-table-set! t '(a) 1)
(write (list (hash-table-ref/default t '(a) 0) (hash-table-ref/default t 'b 0) (hash-table-ref t 'b (lambda () 'none)) (hash-table-size t)))
;;; hash-table-updates
(define t (make-hash-table equal?))
(for-each (lambda (w) (hash-table-update!/default t w 1+ 0)) '("a" "b" "a"))
(hash-table-update! t "c" 1+ (lambda () 10))
(write (sort (hash-table->alist t) (lambda (a b) (string<? (car a) (car b)))))
;;; hash-table-walks
(define t (alist->hash-table '((1 . 10) (2 . 20))))
(define copy (hash-table-copy t))
(hash-table-delete! t 1)
(hash-table-walk t (lambda (k v) (write (list k v))))
(write (list (hash-table-fold copy (lambda (k v sum) (+ k v sum)) 0) (hash-table-exists? t 1) (hash-table-keys t)))
;;; keys-by-identity
(define t (make-strong-eqv-hash-table)) (define key (list 1))
(hash-table-set! t key 'found)
(write (list (hash-table-ref/default t key #f) (hash-table-ref/default t (list 1) #f)))
;;; hashtables
(define t (make-eq-hashtable))
(hashtable-set! t 'a 1) (hashtable-update! t 'a 1+ 0) (hashtable-set! t 'b 5) (hashtable-delete! t 'b)
(write (list (hashtable-ref t 'a #f) (hashtable-contains? t 'b) (hashtable-size t) (hashtable-keys t)))
;;; hashtables-of-strings
(define t (make-hashtable string-hash string=?))
(hashtable-set! t (string #\k) 1)
(call-with-values (lambda () (hashtable-entries t)) (lambda both (write both)))
;;; left-folds
(write (list (fold-left list '() '(1 2)) (fold-left (lambda (sum a b) (+ sum (* a b))) 0 '(1 2) '(3 4)) (fold-right list '() '(1 2))))
;;; r6rs-searches
(write (list (assp even? '((1 a) (2 b))) (memp even? '(1 2 3)) (remp even? '(1 2 3)) (remq 'a '(a b a)) (exists even? '(1 2)) (for-all even? '(2 3))))
;;; procedure-first-sorts
(write (list (list-sort < '(2 3 1)) (vector-sort > (vector 2 3 1))))
;;; heads-and-tails
(write (list (list-head '(a b c) 2) (last-pair '(1 2)) (cons* 1 2 '(3)) (first '(1 2)) (fifth (iota 9)) (make-initialized-list 3 -)))
;;; association-lists
(define entries (alist-cons 'a 1 '((b . 2))))
(write (list (del-assq 'a entries) (alist-copy entries) (assq-ref entries 'b)))
;;; deleting-in-place
(define xs (list 1 2 3 2))
(delete! 2 xs)
(write xs)
;;; streams
(define (from n) (cons-stream n (from (1+ n))))
(write (list (stream-car (stream-cdr (from 1))) (stream-pair? (from 1)) (stream-null? the-empty-stream)))
;;; symbols
(write (list (symbol-append 'a 'b) (symbol? (generate-uninterned-symbol)) (eq? (gensym) (gensym)) (symbol->string 'q)))
;;; format
(display (format #f "~a is ~s~%" 'x "text"))
(format #t "~b ~x" 5 255)
;;; strings
(write (list (string-pad-right "ab" 4 #\.) (string-reverse "abc") (string-take "hello" 2) (string-null? "") (string-count "banana" #\a)))
;;; string-output
(write (call-with-output-string (lambda (port) (write '(a "b") port))))
(write (with-output-to-string (lambda () (display 1))))
;;; assertions
(assert (= 1 1))
(display (call/cc (lambda (k) (with-exception-handler (lambda (e) (k 'failed)) (lambda () (assert (= 1 2)))))))
;;; character-sets
(define vowels (string->char-set "aeiou"))
(write (list (char-set-contains? vowels #\e) (char-set-size (char-set-union vowels (char-set #\y #\a)))
             (char-set->string (char-set-intersection vowels (ucs-range->char-set 97 106)))
             (char-set-contains? (char-set-complement char-set:digit) #\7) (char-set<= vowels char-set:lower-case)
             (char-set= (char-set-delete vowels #\a #\e #\i) (char-set-adjoin (list->char-set '(#\o)) #\u))
             (char-set->list (char-set-difference vowels (char-set-filter char-upper-case? vowels) (char-set #\a)))
             (string-index "why not" vowels) (string-count "a, b!" char-set:punctuation)))
;;; picking-characters
(write (list (string-tokenize "one, 2 three" char-set:letter) (string-trim "xxaxx" #\x) (string-trim-right "a12" char-numeric?)
             (string-trim-both "-a-b-" (char-set #\-)) (string-trim " a ") (string-skip "  a" #\space) (string-index-right "abab" #\a)
             (string-fold-right cons '() "ab") (reverse-list->string '(#\a #\b)) (string-contains-ci "aBc" "bC")))
;;; guile-s-forms
(use-modules (srfi srfi-26))
(define* (span-of from #:optional (to 10) step #:rest more) (list from to step more))
(define calls 0)
(define add-next (cute + (begin (set! calls (+ calls 1)) calls) <>))
(write (list (span-of 1) (span-of 1 2 3 4) ((lambda* (a . b) b) 1 2) (false-if-exception (car '())) (add-next 1) (add-next 1)))
(write (call-with-values (lambda () (partition! odd? (list 1 2 3))) list))
;;; delayed-heads
(import (prefix (srfi srfi-41) s:))
(define (from n) (s:stream-cons n (from (+ n 1))))
(write (list (s:stream-car (s:stream-drop 2 (from 0))) (s:stream->list (s:stream-take 2 (from 5))) (s:stream->list 3 (from 1))))
