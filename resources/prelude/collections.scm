;; Vectors, strings, hash tables and streams: the procedures that call others.

;; Vectors

(define (build-vector count f) (list->vector (list-tabulate count f)))
(alias build-vector make-initialized-vector)
(define (vector-tabulate f count) (build-vector count f))
(define (vector-map! f v) (%refill! v (map f (vector->list v))) v)
(define (vector-filter keep? v) (list->vector (filter keep? (vector->list v))))
(define (vector-count counts? v) (count counts? (vector->list v)))
(define (vector-fold f total v) (fold-left f total (vector->list v)))
(define (vector-member x v) (%index-of (vector->list v) x))
(define (vector-empty? v) (= (vector-length v) 0))
(define (vector-take v count) (vector-copy v 0 count))
(define (vector-drop v count) (vector-copy v count))
(alias vector-take vector-head)
(alias vector-drop vector-tail)
(define (vector-first v) (vector-ref v 0))
(define (vector-last v) (vector-ref v (- (vector-length v) 1)))
(define (vector-immutable . items) (list->vector items))

;; Strings

(define (%char-test wanted)
  (lambda (c) (if (procedure? wanted) ((%procedure wanted) c) (char=? c (%non-procedure wanted)))))
(define (string-index s wanted) (list-index (%char-test wanted) (string->list s)))
(alias string-index string-find-next-char)
(define (string-count s wanted) (count (%char-test wanted) (string->list s)))
(define (string-any wanted s) (any (%char-test wanted) (string->list s)))
(define (string-every wanted s) (every (%char-test wanted) (string->list s)))
(define (string-filter wanted s) (list->string (filter (%char-test wanted) (string->list s))))
(define (string-delete wanted s) (list->string (filter-not (%char-test wanted) (string->list s))))
(define (string-fold f total s) (fold f total (string->list s)))
(define (string-concatenate strings) (string-join strings ""))
(define (build-string count f) (list->string (list-tabulate count f)))
(define (string-tabulate f count) (build-string count f))

;; Hash tables

(define (hash-table-ref/2 table key) (%hash-ref table key))
(define (hash-table-ref table key . options)
  (cond ((null? options) (%hash-ref table key))
        ((not (hash-has-key? table key)) ((%car options)))
        ((null? (%cdr options)) (%hash-ref table key))
        (else ((%cadr options) (%hash-ref table key)))))

(define (hash-table-update! table key change . missing)
  (hash-set! table key
             (change (if (or (null? missing) (hash-has-key? table key)) (%hash-ref table key) ((%car missing))))))
(define (hash-table-update!/default table key change default)
  (hash-set! table key (change (hash-ref table key default))))
(alias hash-table-update!/default hashtable-update!)

(define (hash-map table f) (map (lambda (entry) (f (car entry) (cdr entry))) (hash->list table)))
(define (hash-table-walk table f) (for-each (lambda (entry) (f (car entry) (cdr entry))) (hash->list table)))
(alias hash-table-walk hash-table-for-each %racket:hash-for-each)
(define (hash-table-fold table f total)
  (fold (lambda (entry total) (f (car entry) (cdr entry) total)) total (hash->list table)))
(define (hashtable-keys table) (list->vector (hash-keys table)))
(define (hashtable-values table) (list->vector (hash-values table)))
(define (hashtable-entries table) (values (hashtable-keys table) (hashtable-values table)))

;; Guile's take the table last.
(define (hash-for-each a b) (if (procedure? a) (hash-table-walk b a) (hash-table-walk a b)))
(define (hash-map->list f table) (hash-map table f))
(define (hash-fold f total table) (hash-table-fold table f total))
(define (hash-count/1 table) (%hash-count table))
(define (hash-count a . table)
  (if (null? table) (%hash-count a) (length (%delete-false (hash-map (%car table) a)))))

;; MIT's cells and association tables
(define (make-cell x) (box x))
(define (cell-contents cell) (unbox cell))
(define (set-cell-contents! cell x) (set-box! cell x))
(define %pairs-table (make-strong-eqv-hash-table))
(define (2d-put! a b value) (hash-set! (hash-ref! %pairs-table a make-1d-table) b value))
(define (2d-get a b) (hash-ref (hash-ref! %pairs-table a make-1d-table) b))
(define (make-1d-table) (make-strong-eqv-hash-table))
(define (1d-table/put! table key value) (hash-set! table key value))
(define (1d-table/get table key default) (hash-ref table key default))

;; Streams. A list is one too, since forcing anything but a promise gives that thing.

(define (stream-first s) (force (car s)))
(alias stream-cdr stream-rest)
(define (%stream-rest s) (force (%cdr s)))
(define (stream-tail s count)
  (let loop ((s s) (count count)) (if (= count 0) s (loop (%stream-rest s) (- count 1)))))
(define (stream-ref s i) (force (%car (stream-tail s i))))
(define (stream-head s count)
  (let loop ((s s) (count count))
    (if (= count 0) '() (cons-stream (%car s) (if (= count 1) '() (loop (%stream-rest s) (- count 1)))))))
(alias stream-head stream-take)

(define (stream->list s . most)
  (let loop ((s (if (null? most) s (stream-head s (%car most)))) (done '()))
    (if (null? s) (reverse done) (let ((done (cons (force (%car s)) done))) (loop (%stream-rest s) done)))))
(define (list->stream xs) (let loop ((xs xs)) (if (null? xs) '() (cons-stream (%car xs) (loop (%cdr xs))))))
(define (stream . items) (list->stream items))
(define (stream-length s) (length (stream->list s)))

(define (stream-for-each f s)
  (let loop ((s s)) (unless (null? s) (f (force (%car s))) (loop (%stream-rest s)))))

(define (stream-map/2 f s)
  (let loop ((s s)) (if (null? s) '() (cons-stream (f (force (%car s))) (loop (%stream-rest s))))))
(define (stream-map/3 f s t)
  (let loop ((s s) (t t))
    (if (or (null? s) (null? t))
        '()
        (cons-stream (f (force (%car s)) (force (%car t))) (loop (%stream-rest s) (%stream-rest t))))))
(define (stream-map f . streams)
  (let loop ((streams streams))
    (if (memq '() streams)
        '()
        (cons-stream (apply f (map (lambda (s) (force (%car s))) streams)) (loop (map %stream-rest streams))))))

(define (stream-filter keep? s)
  (let loop ((s s))
    (cond ((null? s) '())
          ((keep? (force (%car s))) (cons-stream (%car s) (loop (%stream-rest s))))
          (else (loop (%stream-rest s))))))

(define (stream-append . streams)
  (let loop ((s '()) (others streams))
    (cond ((not (null? s)) (cons-stream (%car s) (loop (%stream-rest s) others)))
          ((null? others) '())
          (else (loop (%car others) (%cdr others))))))
