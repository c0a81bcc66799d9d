;; What SRFI 1, R6RS, MIT and Racket add for lists.

;; Making

(define (list-tabulate count f)
  (let loop ((i 0) (done '()))
    (if (< i count) (loop (+ i 1) (cons (f i) done)) (reverse done))))
(alias list-tabulate build-list make-initialized-list)

(define (unfold stop? element next seed . tail)
  (let loop ((seed seed) (done '()))
    (if (stop? seed)
        (append-reverse done (if (null? tail) '() ((%car tail) seed)))
        (let ((done (cons (element seed) done))) (loop (next seed) done)))))

(define (unfold-right stop? element next seed . tail)
  (let loop ((seed seed) (done (if (null? tail) '() (%car tail))))
    (if (stop? seed) done (let ((done (cons (element seed) done))) (loop (next seed) done)))))

(define (xcons rest first) (cons first rest))
(define (circular-list . items) (unless (null? items) (set-cdr! (%last-pair items) items)) items)
(define (concatenate lists) (apply append lists))
(define (zip xs . others) (%zip (cons xs others)))
(define (unzip2 rows) (values (map car rows) (map cadr rows)))
(define (car+cdr pair) (values (car pair) (cdr pair)))
(define (sublist xs start end) (take (list-tail xs start) (- end start)))
(define (split-at xs count) (values (take xs count) (list-tail xs count)))
(define (list-set xs i x) (append (take xs i) (cons x (%cdr (list-tail xs i)))))
(define (list-update xs i f) (list-set xs i (f (%car (list-tail xs i)))))

;; Searching

(define (find-tail wanted? xs)
  (let loop ((xs xs))
    (cond ((null? xs) #f) ((wanted? (%car xs)) xs) (else (loop (%cdr xs))))))
(alias find-tail memp memf)
(alias find findf)

(define (assp wanted? entries) (find (lambda (entry) (wanted? (car entry))) entries))
(alias assp assf)

(define (list-index/2 wanted? xs)
  (let loop ((xs xs) (i 0))
    (cond ((null? xs) #f) ((wanted? (%car xs)) i) (else (loop (%cdr xs) (+ i 1))))))
(define (list-index wanted? xs . others)
  (list-index/2 (lambda (row) (apply wanted? row)) (%zip (cons xs others))))
(define (list-search-positive xs wanted?) (find wanted? xs))

(define (count/2 counts? xs)
  (let loop ((xs xs) (total 0))
    (if (null? xs) total (loop (%cdr xs) (if (counts? (%car xs)) (+ total 1) total)))))
(define (count counts? xs . others) (count/2 (lambda (row) (apply counts? row)) (%zip (cons xs others))))

(define (take-while keep? xs)
  (let loop ((xs xs) (kept '()))
    (if (and (pair? xs) (keep? (%car xs))) (loop (%cdr xs) (cons (%car xs) kept)) (reverse kept))))

(define (drop-while drop? xs)
  (let loop ((xs xs))
    (if (and (pair? xs) (drop? (%car xs))) (loop (%cdr xs)) xs)))

(define (span keep? xs)
  (let ((front (take-while keep? xs))) (values front (list-tail xs (length front)))))
(define (break stop? xs) (span (lambda (x) (not (stop? x))) xs))

;; Filtering

(define (filter-not drop? xs)
  (let loop ((xs xs) (kept '()))
    (cond ((null? xs) (reverse kept))
          ((drop? (%car xs)) (loop (%cdr xs) kept))
          (else (loop (%cdr xs) (cons (%car xs) kept))))))
(alias filter-not remp)

;; SRFI 1 removes what passes a test, and R6RS what equals a value.
(define (remove unwanted xs) (if (procedure? unwanted) (filter-not unwanted xs) (%delete unwanted xs)))

(define (delete/2 x xs) (%delete x xs))
(define (delete x xs . same?)
  (if (null? same?) (%delete x xs) (filter-not (lambda (y) ((%car same?) x y)) xs)))

(define (delete-duplicates/1 xs) (%distinct xs))
(define (delete-duplicates xs . same?) (if (null? same?) (%distinct xs) (%distinct-by (%car same?) xs)))
(define (%distinct-by same? xs)
  (reverse (fold (lambda (x kept) (if (any (lambda (y) (same? y x)) kept) kept (cons x kept))) '() xs)))

(define (partition keep? xs)
  (let loop ((xs xs) (kept '()) (others '()))
    (cond ((null? xs) (values (reverse kept) (reverse others)))
          ((keep? (%car xs)) (loop (%cdr xs) (cons (%car xs) kept) others))
          (else (loop (%cdr xs) kept (cons (%car xs) others))))))

(define (filter-map/2 f xs) (%delete-false (map f xs)))
(define (filter-map f xs . others) (filter-map/2 (lambda (row) (apply f row)) (%zip (cons xs others))))

;; Folding

(define (reduce-left f default xs) (if (null? xs) default (fold-left f (%car xs) (%cdr xs))))
(define (reduce-right f default xs) (reduce f default (reverse xs)))

(define (pair-for-each f xs)
  (let loop ((xs xs))
    (unless (null? xs) (let ((rest (%cdr xs))) (f xs) (loop rest)))))

(define (list= same? xs ys) (and (= (length xs) (length ys)) (every same? xs ys) #t))

;; Changing in place

(define (filter! keep? xs)
  (let ((head (cons #f xs)))
    (let loop ((last head))
      (let ((next (cdr last)))
        (cond ((null? next) (cdr head))
              ((keep? (%car next)) (loop (%nonempty next)))
              (else (set-cdr! last (%cdr next)) (loop last)))))))
(define (remove! drop? xs) (filter! (lambda (x) (not (drop? x))) xs))
(define (delete! x xs) (filter! (lambda (y) (not (equal? x y))) xs))
(define (delq! x xs) (filter! (lambda (y) (not (eqv? x y))) xs))
(alias delq! delv!)
(define (map! f xs) (pair-for-each (lambda (pair) (set-car! (%nonempty pair) (f (%car pair)))) xs) xs)
(define (take! xs count)
  (if (= count 0) '() (begin (set-cdr! (%nonempty (list-tail xs (- count 1))) '()) xs)))
(define (append-map! f xs) (apply append! (map f xs)))

;; Sorting

(define (list-sort less? xs) (sort xs less?))
(alias sort merge-sort stable-sort)

;; The sequence comes first, except in Chez and R6RS.
(define (sort! a b) (if (procedure? a) (%sort! b a) (%sort! a b)))
(define (%sort! items less?) (%refill! items (sort (%sequence->list items) less?)) items)
(alias sort! merge-sort! vector-sort!)
(define (%racket:vector-sort v less? #:key [key #f]) (list->vector (sort (vector->list v) less? #:key key)))
(define (%racket:vector-sort! v less? #:key [key #f]) (%refill! v (sort (vector->list v) less? #:key key)))
(define (vector-sort a b)
  (list->vector (if (procedure? a) (sort (vector->list b) a) (sort (vector->list a) b))))

;; Association lists

(define (alist-cons key value entries) (cons (cons key value) entries))
(alias alist-cons acons)
(define (alist-copy entries) (map (lambda (entry) (cons (car entry) (cdr entry))) entries))
(define (alist-delete key entries [same? equal?]) (filter-not (lambda (entry) (same? key (car entry))) entries))
(alias alist-delete del-assoc)
(define (del-assv key entries) (filter-not (lambda (entry) (eqv? key (car entry))) entries))
(alias del-assv del-assq)
(define (assoc-ref entries key) (let ((entry (%assoc key entries))) (and entry (cdr entry))))
(define (assv-ref entries key) (let ((entry (assv key entries))) (and entry (cdr entry))))
(alias assv-ref assq-ref)

;; Lists as sets

(define (%among? same? x ys) (any (lambda (y) (same? x y)) ys))
(define (%adjoin same? xs items) (fold (lambda (x xs) (if (%among? same? x xs) xs (cons x xs))) xs items))
(define (lset-adjoin same? xs . items) (%adjoin same? xs items))
(define (lset-union same? . lists) (fold (lambda (ys xs) (if (null? xs) ys (%adjoin same? xs ys))) '() lists))
(define (lset-intersection same? xs . lists)
  (filter (lambda (x) (every (lambda (ys) (%among? same? x ys)) lists)) xs))
(define (lset-difference same? xs . lists)
  (filter-not (lambda (x) (any (lambda (ys) (%among? same? x ys)) lists)) xs))
(define (lset-xor same? xs ys) (append-reverse (lset-difference same? ys xs) (lset-difference same? xs ys)))
(define (lset<= same? xs ys) (null? (lset-difference same? xs ys)))
(define (lset= same? xs ys) (and (lset<= same? xs ys) (lset<= same? ys xs)))

;; More that change their argument

(define (concatenate! lists) (apply append! lists))
(define (append-reverse! xs tail) (append! (reverse! xs) tail))
(define (drop-right! xs count) (take! xs (- (length xs) count)))
(define (except-last-pair! xs) (drop-right! xs 1))
(define (take-while! keep? xs) (take! xs (length (take-while keep? xs))))
(define (split-at! xs count) (let ((back (list-tail xs count))) (values (take! xs count) back)))
(define (delete-duplicates! xs) (let ((kept (%distinct xs))) (%refill! xs kept) (take! xs (length kept))))
(define (alist-delete! key entries) (remove! (lambda (entry) (equal? key (car entry))) entries))
(define (del-assv! key entries) (remove! (lambda (entry) (eqv? key (car entry))) entries))
(alias alist-delete! del-assoc!)
(alias del-assv! del-assq!)
(define (partition! keep? xs)
  (let* ((others '()) (kept (filter! (lambda (x) (or (keep? x) (begin (set! others (cons x others)) #f))) xs)))
    (values kept (reverse others))))

;; Pairs

(define (unzip1 rows) (map car rows))
(define (unzip3 rows) (values (map car rows) (map cadr rows) (map caddr rows)))
(define (pair-fold f total xs)
  (let loop ((xs xs) (total total))
    (if (null? xs) total (let ((rest (%cdr xs))) (loop rest (f xs total))))))
(define (subst new old tree)
  (let walk ((tree tree))
    (cond ((equal? tree old) new)
          ((pair? tree) (cons (walk (%car (%list tree))) (walk (%cdr (%list tree)))))
          (else tree))))
