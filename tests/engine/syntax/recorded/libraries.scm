(import (rename (scheme base) (car head)) (scheme write) (prefix (only (parts stack) push! peek) s:)
        (except (parts stack) push!))
(define (pop!) 'mine)
(define items 'own)
(s:push! 1)
(write (list (with-item 2 (s:peek)) (peek) (pop!) items (head '(1))))
(write (cond-expand ((and r7rs (not nothing) (or nothing (library (scheme base)))) 'yes) (else 'no)))
(write (list (bytevector-u8-ref #u8(1 2) 1) (bytevector? (cadr '(a #u8(3)))) (symbol->string '|a\x41; b|)))
#!fold-case
(write 'ABC)
#!no-fold-case
(write 'ABC)
