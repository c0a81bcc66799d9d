;; The paper's opening example.
;; Press Step, and watch each call
;; push a frame that its own return
;; pops. Then click a state at x to
;; see its stack.

(let* ((id (lambda (x) x))
       (a (id 3))
       (b (id 4)))
  a)
