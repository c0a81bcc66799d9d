;; Under 0CFA both calls of or-else
;; share its parameters, so width may
;; be a string. Ask Why of an alarm,
;; then press Split here.

(define (or-else value default)
  (if value value default))

(define (banner given-width given-title)
  (let ((width (or-else given-width 40))
        (title (or-else given-title "untitled")))
    (- width (string-length title))))

(banner #f #f)
