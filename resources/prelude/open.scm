;; The surroundings of an open program. Every call of an unknown value enters the one λ below.

(define %surroundings
  (%surround
   (%named |unknown code| ()
     (if (%acts?)
         (begin (%hand-over (%call-back)) (%unknown))
         (%anything)))))

(define (%export . exported) (%hand-over exported) (%surroundings))
