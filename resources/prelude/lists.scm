;; Lists. Loops are iterative, so that a callback sees one library frame at most.

(define (map/2 f xs)
  (let loop ((xs xs) (done '()))
    (if (null? xs) (reverse done) (loop (cdr xs) (cons (f (car xs)) done)))))

(define (map/3 f xs ys)
  (let loop ((xs xs) (ys ys) (done '()))
    (if (or (null? xs) (null? ys))
        (reverse done)
        (loop (cdr xs) (cdr ys) (cons (f (car xs) (car ys)) done)))))

(define (map f xs . others)
  (if (null? others)
      (map/2 f xs)
      (map/2 (lambda (row) (apply f row)) (%rows (cons xs others)))))

(define (for-each/2 f xs)
  (let loop ((xs xs))
    (unless (null? xs) (f (car xs)) (loop (cdr xs)))))

(define (for-each/3 f xs ys)
  (let loop ((xs xs) (ys ys))
    (unless (or (null? xs) (null? ys)) (f (car xs) (car ys)) (loop (cdr xs) (cdr ys)))))

(define (for-each f xs . others)
  (if (null? others)
      (for-each/2 f xs)
      (for-each/2 (lambda (row) (apply f row)) (%rows (cons xs others)))))

(define (%rows lists)
  (let loop ((lists lists) (done '()))
    (if (memq '() lists)
        (reverse done)
        (loop (map/2 cdr lists) (cons (map/2 car lists) done)))))

(define (vector-map/2 f v) (list->vector (map/2 f (vector->list v))))
(define (vector-map f . vs) (list->vector (apply map f (map/2 vector->list vs))))
(define (vector-for-each/2 f v) (for-each/2 f (vector->list v)))
(define (vector-for-each f . vs) (apply for-each f (map/2 vector->list vs)))
(define (string-map f . strings) (list->string (apply map f (map/2 string->list strings))))
(define (string-for-each f . strings) (apply for-each f (map/2 string->list strings)))
(define (append-map f xs) (apply append (map/2 f xs)))

(define (member/2 x xs) (%member x xs))
(define (member x xs . same?)
  (if (null? same?)
      (%member x xs)
      (let loop ((xs xs))
        (cond ((null? xs) #f) (((car same?) x (car xs)) xs) (else (loop (cdr xs)))))))

(define (assoc/2 key entries) (%assoc key entries))
(define (assoc key entries . same?)
  (if (null? same?)
      (%assoc key entries)
      (find (lambda (entry) ((car same?) key (car entry))) entries)))

(define (list-head xs count)
  (let loop ((xs xs) (count count) (kept '()))
    (if (= count 0) (reverse kept) (loop (cdr xs) (- count 1) (cons (car xs) kept)))))

(define (append! . lists)
  (let loop ((lists (reverse lists)) (back '()))
    (cond ((null? lists) back)
          ((null? (car lists)) (loop (cdr lists) back))
          (else (unless (null? back) (set-cdr! (last-pair (car lists)) back))
                (loop (cdr lists) (car lists))))))

(define (reverse! xs) (reverse xs))

(define (find wanted? xs)
  (let loop ((xs xs))
    (cond ((null? xs) #f) ((wanted? (car xs)) (car xs)) (else (loop (cdr xs))))))

(define (filter keep? xs)
  (let loop ((xs xs) (kept '()))
    (cond ((null? xs) (reverse kept))
          ((keep? (car xs)) (loop (cdr xs) (cons (car xs) kept)))
          (else (loop (cdr xs) kept)))))

(define (fold-left f total xs)
  (let loop ((xs xs) (total total))
    (if (null? xs) total (loop (cdr xs) (f total (car xs))))))

(define (fold f total xs)
  (let loop ((xs xs) (total total))
    (if (null? xs) total (loop (cdr xs) (f (car xs) total)))))

(define (fold-right f total xs) (fold f total (reverse xs)))
(define (foldl f total xs) (fold f total xs))
(define (foldr f total xs) (fold f total (reverse xs)))
(define (reduce f default xs) (if (null? xs) default (fold f (car xs) (cdr xs))))

(define (any holds? xs)
  (let loop ((xs xs))
    (and (pair? xs) (or (holds? (car xs)) (loop (cdr xs))))))

(define (every holds? xs)
  (let loop ((xs xs) (last #t))
    (if (and last (pair? xs)) (loop (cdr xs) (holds? (car xs))) last)))

(define (sort xs less?)
  (let pass ((runs (map/2 list xs)) (merged '()))
    (cond ((and (null? runs) (null? merged)) '())
          ((null? runs) (pass (reverse merged) '()))
          ((null? (cdr runs))
           (if (null? merged) (car runs) (pass '() (cons (car runs) merged))))
          (else
           (let merge ((a (car runs)) (b (cadr runs)) (done '()))
             (cond ((or (null? a) (null? b))
                    (pass (cddr runs) (cons (append (reverse done) a b) merged)))
                   ((less? (car b) (car a)) (merge a (cdr b) (cons (car b) done)))
                   (else (merge (cdr a) b (cons (car a) done)))))))))

(define (call-with-values producer consumer) (apply consumer (%values->list (producer))))

(define (force p)
  (cond ((not (promise? p)) p)
        ((%forced? p) (%promise-value p))
        (else (%resolve! p ((%promise-thunk p))) (%promise-value p))))

(define (make-promise x) (if (promise? x) x (delay x)))
(define (stream-cdr s) (force (cdr s)))

(define (call-with-input-file name use) (use (open-input-file name)))
(define (call-with-output-file name use) (use (open-output-file name)))
(define (with-input-from-file name thunk) (open-input-file name) (thunk))
(define (with-output-to-file name thunk) (open-output-file name) (thunk))
(define (call-with-port port use) (use port))
