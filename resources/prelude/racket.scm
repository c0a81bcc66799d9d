;; Racket's everyday procedures, and those to which it gives a meaning of its own.

;; Procedures

(define (identity x) x)
(define (const x) (lambda ignored x))
(define (negate holds?) (lambda arguments (not (apply holds? arguments))))
(define (conjoin . tests) (lambda (x) (every (lambda (holds?) (holds? x)) tests)))
(define (disjoin . tests) (lambda (x) (any (lambda (holds?) (holds? x)) tests)))
(define (xor a b) (if a (and (not b) a) b))

(define (compose/2 f g) (lambda arguments (apply f (%values->list (apply g arguments)))))
(define (compose . procedures)
  (if (null? procedures)
      values
      (let ((first (%car (reverse procedures))) (others (%cdr (reverse procedures))))
        (lambda arguments (fold (lambda (f x) (apply f (%values->list x))) (apply first arguments) others)))))
(alias compose compose1)

;; A curried procedure gathers arguments until the original accepts them. Its first call only gathers.
(define (%gathering f given add)
  (let gather ((given given))
    (lambda more
      (let ((all (add given more)))
        (if (%needs-more? f all) (gather all) (apply f all))))))
(define (curry f . given)
  (if (null? given)
      (lambda given (if (%accepts-no-more? f given) (apply f given) (%gathering f given %joined)))
      (if (%accepts-no-more? f given) (apply f given) (%gathering f given %joined))))
(define (curryr f . given) (lambda more (apply f (%joined more given))))

;; Lists

(define (%racket:remove/2 x xs) (%remove-first x xs))
(define (%racket:remove x xs . same?)
  (if (null? same?) (%remove-first x xs) (remf (lambda (y) ((%car same?) x y)) xs)))
(define (%racket:remv x xs) (%remq-first x xs))
(alias %racket:remv %racket:remq)
(define (remf unwanted? xs)
  (let ((i (list-index unwanted? xs))) (if i (append (take xs i) (%cdr (list-tail xs i))) xs)))
(define (remove* unwanted xs) (filter-not (lambda (x) (%member x unwanted)) xs))
(define (remv* unwanted xs) (filter-not (lambda (x) (memv x unwanted)) xs))
(alias remv* remq*)
(define (remove-duplicates/1 xs) (%distinct xs))
(define (remove-duplicates xs [same? equal?] #:key [key (lambda (x) x)])
  (%distinct-by (lambda (a b) (same? (key a) (key b))) xs))
(define (check-duplicates xs)
  (let loop ((xs xs) (seen '()))
    (cond ((null? xs) #f)
          ((%member (%car xs) seen) (%car xs))
          (else (loop (%cdr xs) (cons (%car xs) seen))))))

(define (index-of xs x . same?)
  (if (null? same?) (%index-of xs x) (list-index (lambda (y) ((%car same?) y x)) xs)))
(define (index-where xs wanted?) (list-index wanted? xs))
(define (takef xs keep?) (take-while keep? xs))
(define (dropf xs drop?) (drop-while drop? xs))
(define (splitf-at xs keep?) (span keep? xs))
(define (append* first . others) (apply append (apply cons* first others)))
(define (string-append* first . others) (string-join (apply cons* first others) ""))
(define (add-between xs between) (if (null? xs) '() (%cdr (append-map (lambda (x) (list between x)) xs))))
(define (inclusive-range start end) (iota (max 0 (+ 1 (exact-floor (- end start)))) start))

(define (%best better? measure xs)
  (let loop ((best (%car xs)) (score (measure (%car xs))) (xs (%cdr xs)))
    (if (null? xs)
        best
        (let ((next (measure (%car xs))))
          (if (better? next score) (loop (%car xs) next (%cdr xs)) (loop best score (%cdr xs)))))))
(define (argmin measure xs) (%best < measure xs))
(define (argmax measure xs) (%best > measure xs))

(define (group-by key xs)
  (let ((groups (make-hash)))
    (for-each (lambda (x) (hash-table-update!/default groups (key x) (lambda (group) (cons x group)) '())) xs)
    (map reverse (hash-values groups))))

(define (cartesian-product . lists)
  (fold-right (lambda (xs rows) (append-map (lambda (x) (map (lambda (row) (cons x row)) rows)) xs))
              '(()) lists))

(define (combinations xs . size)
  (let ((all (fold (lambda (x parts) (append parts (map (lambda (part) (append part (list x))) parts)))
                   '(()) xs)))
    (if (null? size) all (filter (lambda (part) (= (length part) (%car size))) all))))

(define (permutations xs)
  (let orders ((xs xs))
    (define (ending-in i)
      (map (lambda (order) (append order (list (%car (drop xs i)))))
           (orders (append (take xs i) (drop xs (+ i 1))))))
    (if (null? xs) '(()) (append-map ending-in (reverse (range (length xs)))))))

(define (list-prefix? front xs) (and (<= (length front) (length xs)) (equal? front (take xs (length front)))))
(define (indexes-where xs wanted?) (filter-map (lambda (x i) (and (wanted? x) i)) xs (range (length xs))))
(define (indexes-of xs x) (indexes-where xs (lambda (y) (equal? x y))))
(define (split-at-right xs count) (values (drop-right xs count) (take-right xs count)))
(define (vector-argmin measure v) (argmin measure (vector->list v)))
(define (vector-argmax measure v) (argmax measure (vector->list v)))
(define (proper-subset? a b) (and (subset? a b) (not (subset? b a))))
(define (set-symmetric-difference a b) (set-union (set-subtract a b) (set-subtract b a)))
(define (set-union! items others) (for-each (lambda (x) (set-add! items x)) (set->list others)))
(define (stream-fold f total s) (fold-left f total (stream->list s)))
(define (stream? x) (list? (if (and (pair? x) (promise? (%cdr (%list x)))) '() x)))
(define (real->decimal-string x . digits) (~r x '#:precision (list '= (if (null? digits) 2 (%car digits)))))

;; Sequences that are kept as values

(define (in-list xs) xs)
(alias in-list in-vector in-string in-hash in-bytes)
(define (sequence->list sequence) (%sequence->list sequence))
(alias stream->list in-stream)

;; Strings

(define (%racket:format form . items) (%format form items))
(define (%racket:string-prefix? s prefix) (string-prefix? prefix s))
(define (%racket:string-suffix? s suffix) (string-suffix? suffix s))
(define (%racket:string-split/1 s) (string-tokenize s))
(define (%racket:string-split/2 s separator) (%string-split s separator #t))
(define (%racket:string-split s [separator #f] #:trim? [trim? #t] #:repeat? [repeat? #f])
  (cond ((not separator) (string-tokenize s))
        (repeat? (%delete "" (%string-split s separator trim?)))
        (else (%string-split s separator trim?))))
(define (%racket:string-trim/1 s) (string-trim-both s))
(define (%racket:string-trim s [cut #f] #:left? [left? #t] #:right? [right? #t])
  (if cut
      (%string-trim s cut left? right?)
      (let ((s (if left? (string-trim-left s) s))) (if right? (string-trim-right s) s))))
(define (%racket:string-join/1 strings) (string-join strings))
(define (%racket:string-join/2 strings between) (string-join strings between))
(define (%racket:string-join strings [between " "]
                             #:before-first [opening ""]
                             #:before-last [last between]
                             #:after-last [closing ""])
  (let ((front (string-join (drop-right strings (min 1 (length strings))) between))
        (back (string-join (take-right strings (min 1 (length strings))))))
    (string-append opening front (if (> (length strings) 1) last "") back closing)))
(define (%racket:write-string s [port (current-output-port)]) (write-string s port) (string-length s))
(define (string-replace/3 s old new) (%string-replace s old new #t))
(define (string-replace s old new #:all? [all? #t]) (%string-replace s old new all?))

;; Hashes, sets and dictionaries. What stands for a missing value is called if it is a procedure.

(define (%missing default) (if (procedure? default) ((%procedure default)) (%non-procedure default)))
(define (%racket:hash-ref/2 table key) (%hash-ref table key))
(define (%racket:hash-ref table key . default)
  (if (or (null? default) (hash-has-key? table key)) (%hash-ref table key) (%missing (%car default))))
(define (hash-ref! table key default)
  (if (hash-has-key? table key)
      (%hash-ref table key)
      (let ((value (%missing default))) (hash-set! table key value) value)))
(define (%changed table key change default)
  (change (if (or (null? default) (hash-has-key? table key))
              (%hash-ref table key)
              (%missing (%car default)))))
(define (hash-update! table key change . default) (hash-set! table key (%changed table key change default)))
(define (hash-update table key change . default) (hash-set table key (%changed table key change default)))
(define (hash-union table
                    #:combine [combine (lambda (old new) (error "two values for one key:" old new))]
                    . others)
  (define (add k v table) (hash-set table k (if (hash-has-key? table k) (combine (%hash-ref table k) v) v)))
  (fold (lambda (other table) (hash-table-fold other add table)) table others))

(define (set-map items f) (map f (set->list items)))
(define (set-for-each items f) (for-each f (set->list items)))
(define (box-immutable x) (box x))

(define (%entries dictionary) (if (hash? dictionary) (hash->list dictionary) dictionary))
(define (dict-ref dictionary key . default)
  (let ((entry (%assoc key (%entries dictionary))))
    (cond (entry (cdr entry)) ((null? default) (%hash-ref (hash) key)) (else (%missing (%car default))))))
(define (dict-has-key? dictionary key) (and (%assoc key (%entries dictionary)) #t))
(define (dict-keys dictionary) (map car (%entries dictionary)))
(define (dict-values dictionary) (map cdr (%entries dictionary)))
(define (dict-set dictionary key value)
  (cond ((hash? dictionary) (hash-set dictionary key value))
        ((%assoc key dictionary)
         (map (lambda (entry) (if (equal? key (car entry)) (cons key value) entry)) dictionary))
        (else (append dictionary (list (cons key value))))))

(define (dict-remove dictionary key)
  (if (hash? dictionary) (hash-remove dictionary key) (alist-delete key dictionary)))
(define (dict->list dictionary) (%entries dictionary))

;; A run has nothing to wait for or to collect.

(define (sleep . seconds) (void))
(alias sleep collect-garbage collect gc gc-flip)
