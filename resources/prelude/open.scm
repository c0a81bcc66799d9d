;; The surroundings of an open program. Every call of an unknown value enters the one λ below.

(define %surroundings
  (%surround
   (let ((unknown-code
          (lambda ()
            (if (%acts?)
                (begin (%hand-over (%call-back)) (%unknown))
                (%anything)))))
     unknown-code)))

(define (%export . exported) (%hand-over exported) (%surroundings))
