"""What programs compute. Every run is also checked against its analysis."""

import pytest

from engine import Options, SourceError, analyze, run
from engine.analysis.program import parse
from engine.machine.concrete import ConcreteMachine

CASES = [
    # Binding and control
    ("(define (f . xs) xs) (list (f) (f 1 2))", "(() (1 2))"),
    ("(define ((add a) b) (+ a b)) ((add 1) 2)", "3"),
    ("(let ((x 1)) (let ((x 2) (y x)) (list x y)))", "(2 1)"),
    ("(letrec ((a 1) (b (+ a 1))) b)", "2"),
    ("(define (f) (define a 1) (begin (define b (+ a 1))) (set! a 5) (define c a) (list b c)) (f)", "(2 5)"),
    ("(define loop 3) (let loop ((i loop) (s '())) (if (= i 0) s (loop (- i 1) (cons i s))))", "(1 2 3)"),
    ("(do ((i 0 (+ i 1)) (s 0 (+ s i)) (k 7)) ((= i 4) (list s k)))", "(6 7)"),
    ("(cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else 'no))", "b"),
    ("(cond (#f) (5))", "5"),
    ("(list (case (* 2 3) ((2 3) 'small) ((6) 'six)) (case 'z ((a) 1) (else => list)))", "(six (z))"),
    ("(list (when 1 2) (unless #f 3) (and) (or) (and 1 2) (or #f 4))", "(2 3 #t #f 2 4)"),
    ("(define x 1) (list x (begin (set! x 2) x) x)", "(1 2 2)"),
    ("(define f (case-lambda ((a) 1) ((a b . c) c))) (list (f 0) (f 0 0 3))", "(1 (3))"),
    # Quotation
    ("`(1 ,(+ 1 1) ,@(list 3 4) . ,(+ 2 3))", "(1 2 3 4 . 5)"),
    ("`#(a ,@'(b c))", "#(a b c)"),
    ("`(1 `(2 ,(3 ,(+ 2 2))))", "(1 (quasiquote (2 (unquote (3 4)))))"),
    ("'(a . (b . (c)))", "(a b c)"),
    # Redefinition
    ("(define a (abs -1)) (define (abs x) 'mine) (list a (abs -1))", "(1 mine)"),
    ("(define (f) (abs -1)) (define a (f)) (define (abs x) 'mine) (list a (f))", "(1 mine)"),
    ("(define old car) (define (car x) (list (old x))) (car '(1))", "(1)"),
    ("(define (f) (+ 2 3)) (define a (f)) (set! + *) (list a (f))", "(5 6)"),
    ("(define (f) (map - '(1))) (define a (f)) (define (map g x) 0) (list a (f))", "((-1) 0)"),
    ("(define a (when #t 1)) (define (when x y) 'mine) (list a (when #t 1))", "(1 mine)"),
    ("(let ((if list) (else #f)) (cond (else 0) (#t (if 1 2 3))))", "(1 2 3)"),
    ("(define (reverse x) 'mine) (define (cons a b) 0) (list (map - '(1 2)) `(,1))", "((-1 -2) (1))"),
    ("(DEFINE (f X) (COND ((NULL? X) 'Empty) (ELSE (CAR X)))) (list (F '()) (eq? 'a 'A))", "(Empty #f)"),
    ("(define (f) (receive 1)) (define (receive x) x) (f)", "1"),
    ("(define (f) nowhere) 1", "1"),
    # Data
    ("(define p (list 1 2)) (set-cdr! (cdr p) p) p", "#0=(1 2 . #0#)"),
    (
        "(define (ring) (let ((p (list 1))) (set-cdr! p p) p)) (list (equal? (ring) (ring)) (list? (ring)))",
        "(#t #f)",
    ),
    (
        "(define v (make-vector 3 0)) (vector-set! v 1 'x) (vector-fill! v 7 2) (list v (vector->list v 1))",
        "(#(0 x 7) (x 7))",
    ),
    ('(define s (make-string 2 #\\a)) (string-set! s 1 #\\") (string-append s "\\n")', '"a\\"\\n"'),
    (
        "(list #\\a #\\space #\\x41 #\\( #\\NewLine (char-upcase #\\ß))",
        "(#\\a #\\space #\\A #\\( #\\newline #\\ß)",
    ),
    ('(list (string->symbol "a b") (symbol->string \'|x y|) (string<? "a" "b" "c"))', '(|a b| "x y" #t)'),
    (
        "(list (member 2.0 '(1 2) =) (assoc \"b\" '((\"b\" . 1))) (memq 'z '(a)) (list-tail '(1 2) 1))",
        '((2) ("b" . 1) #f (2))',
    ),
    (
        "(list (eqv? 1 1.0) (eqv? 0.0 -0.0) (eq? '() '()) (equal? '#(1 (2)) (vector 1 (list 2))) (eq? map map))",
        "(#f #f #t #t #t)",
    ),
    (
        "(define-record-type point (make x y) point? (x px set-px!) (y py)) (define p (make 1 2)) (set-px! p 3)"
        "(list (px p) (py p) (point? p) (point? 1) (vector? p))",
        "(3 2 #t #f #f)",
    ),
    # Numbers
    (
        "(list (expt 2 100) (/ 6 4) (/ 6 3) (+ 1/2 0.5) (expt 2 -2))",
        "(1267650600228229401496703205376 3/2 2 1.0 1/4)",
    ),
    ("(list (sqrt 16) (sqrt 1/4) (sqrt 2.25) (sqrt -4.0) (* 2+i 2.0))", "(4 1/2 1.5 0.0+2.0i 4.0+2.0i)"),
    (
        "(list (quotient -7 2) (remainder -7 2) (modulo -7 2) (round 2.5) (round 7/2) (max 1 2.0))",
        "(-3 -1 1 2.0 4 2.0)",
    ),
    (
        "(list 1e21 1e20 .5 1e-7 (/ 1 0.) #xff #e1.5 #i1/2)",
        "(1e21 100000000000000000000.0 0.5 1e-7 +inf.0 255 3/2 0.5)",
    ),
    (
        '(list (string->number "1e2") (string->number "x") (number->string 255 16) (exact 2.0))',
        '(100.0 #f "ff" 2)',
    ),
    ("(list (string-length (number->string (expt 10 5000))) (rationalize 3/10 1/10))", "(5001 1/3)"),
    # Higher-order built-ins
    (
        "(list (map + '(1 2) '(10 20 30)) (map list '(1) '(2) '(3)) (apply map list '((1 2) (3 4))))",
        "((11 22) ((1 2 3)) ((1 3) (2 4)))",
    ),
    (
        "(list (apply + 1 2 '(3 4)) (apply apply (list list 1 '(2))) (vector-map + #(1) #(2)))",
        "(10 (1 2) #(3))",
    ),
    ("(apply (lambda (a . r) (list-ref r 11)) '(0 1 2 3 4 5 6 7 8 9 10 11 twelve))", "twelve"),
    (
        "(list (filter odd? '(1 2 3)) (fold-right cons '() '(1 2)) (reduce + 0 '(1 2)) (sort '(3 1 2 1) <))",
        "((1 3) (1 2) 3 (1 1 2 3))",
    ),
    ("(call-with-values (lambda () (values 1 2)) cons)", "(1 . 2)"),
    (
        "(define-values (q . r) (floor/ 7 2)) (let ((a 5)) (let-values (((a) 1) ((b c) (values a q))) (list a b c r)))",
        "(1 5 3 (1))",
    ),
    (
        "(define n 0) (define p (delay (begin (set! n (+ n 1)) n))) (list (force p) (force p) (force 3))",
        "(1 1 3)",
    ),
    ("(define (from n) (cons-stream n (from (+ n 1)))) (stream-car (stream-cdr (from 1)))", "2"),
    ("(list (append! (list 1) '() (list 2)) (list-head '(1 2) 1) (expt 2.5 0))", "((1 2) (1) 1)"),
    ("(+ 1 (call/cc (lambda (k) (+ 10 (k 1)))))", "2"),
    ("(call-with-values (lambda () (call/cc (lambda (k) (k 1 2)))) list)", "(1 2)"),
    (
        "(define k #f) (define seen '())"
        "(let ((n (call/cc (lambda (c) (set! k c) 0)))) (set! seen (cons (lambda () n) seen)) (if (< n 2) (k (+ n 1))))"
        "(map (lambda (f) (f)) seen)",
        "(2 1 0)",
    ),
    (
        '(define p (open-output-string)) (write "a" p) (list (get-output-string p) (eof-object? (read)))',
        '("\\"a\\"" #t)',
    ),
]


@pytest.mark.parametrize(("text", "written"), CASES)
def test_a_program_computes_its_value_and_the_analysis_covers_it(text, written):
    assert run(text)["result"] == written
    for options in (Options(), Options(context="1cfa")):
        assert analyze(text, options).check()["missed"] is None


@pytest.mark.parametrize(
    ("text", "message", "column"),
    [
        ("(+ 1 (car 5))", "car: expected a pair, got 5", 6),
        ("(5 1)", "5 is not a procedure", 1),
        ("((lambda (x) x))", "takes 1, not 0", 1),
        ("(list nowhere)", "unbound variable nowhere", 7),
        ("(letrec ((a b) (b 1)) a)", "b is used before its definition", 13),
        ('(error "bad:" 1 "x")', 'error: bad: 1 "x"', 1),
        ("(assert (= 1 2))", "assertion failed", 1),
        ("(/ 1 0)", "division by zero", 1),
        ("(vector-ref (vector) -1)", "out of range", 1),
        ("(map car '(1))", "in map: car", 1),
        ('(string-set! "abc" 0 #\\x)', "literal string", 1),
        ('(open-input-file "x")', "cannot touch files", 1),
        ("(define p (list 1)) (set-cdr! p p) (length p)", "circular", 36),
        ("(expt 10 (expt 10 10))", "too large", 1),
    ],
)
def test_a_failing_run_names_the_fault_and_its_place(text, message, column):
    with pytest.raises(SourceError, match=message) as raised:
        run(text)
    assert raised.value.column == column


@pytest.mark.parametrize("text", ["(eval 1)", "(map eval '(1))"])
def test_eval_is_refused_in_a_run(text):
    with pytest.raises(SourceError, match="not supported"):
        run(text)


def test_a_tail_call_takes_no_stack():
    machine = ConcreteMachine(
        parse("(define (f n) (cond ((= n 0) 0) (else (and #t (apply f (list (- n 1))))))) (f 50)")
    )
    while not machine.finished:
        machine.run(1)
        assert machine.stack is None


def test_deep_recursion_and_deep_data_need_no_host_stack():
    text = "(define (nest n) (if (= n 0) '() (list (nest (- n 1))))) (define x (nest 20000)) (if (equal? x (nest 20000)) x)"
    assert len(run(text)["result"]) == 40_002


def test_a_run_stops_at_its_step_limit_and_keeps_its_output():
    report = run('(display "x") (let loop () (loop))', max_steps=100)
    assert (report["complete"], report["output"], report["steps"]) == (False, "x", 100)
