"""Forms from courses work, and one that is lacking is named and blames nothing else."""

import pytest

from engine import Options, SourceError, analyze, run


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("(match 3 [1 'one] [else 'other])", "other"),
        ("(module+ main (define x 1) x)", "1"),
        ('(define y 0) (test-case "t" (define x 1) (set! y x)) y', "1"),
        ('(define n 0) (define s (test-suite "s" (set! n 1))) (run-tests (test-suite "a" s (test-suite "b" (set! n (+ n 1))))) n', "2"),
        ("(define (f) 2) (list (time (f)) (let/cc k (k 5)) {+ 1 2})", "(2 5 3)"),
        ("(define (f x [y 2]) (+ x y)) (struct pt (x y) #:transparent) (pt-y (pt 0 (f 1)))", "3"),
        ("(caddr '#1=(tick tock . #1#))", "tick"),
        ("(let ((x '(#0=(1) #0# #1=#(#1#)))) (list (eq? (car x) (cadr x)) (eq? (caddr x) (vector-ref (caddr x) 0))))", "(#t #t)"),
        ("(define (f) #u8(1)) (eq? (f) (f))", "#t"),
        ("(define (f a #!optional b) (if (default-object? b) a b)) (list (f 1) (f 1 2))", "(1 2)"),
        ("(define-structure pt x y) (define p (make-pt 1 2)) (set-pt-x! p 3) (pt-x p)", "3"),
        ("(define-record-type pt #t #t (x px)) (list (pt? 1) (px (make-pt 1)))", "(#f 1)"),
        ("((named-lambda (f x) (declare (integrate x)) x) 1)", "1"),
        ("#lang sicp\n(let ((a (amb 1 2 3)) (b (amb 1 2 3))) (if (= (* a b) 6) (list a b) (amb)))", "(2 3)"),
        ("#lang planet neil/sicp\n(inc 1)", "2"),
        ("#lang plai\n(define-type E [num (n number?)]) (type-case E (num 1) [num (n) (+ n (num-n (num 2)))])", "3"),
        ("(define (f . all) all) (f (list #:a 1) #:b 2)", "((#:a 1) #:b 2)"),
        ("(define-syntax m (syntax-rules () ((_ a) (and (identifier? #'a) (not (free-identifier=? #'a #'_))) 'name) ((_ a) 0))) (list (m x) (m _) (m 1))", "(name 0 0)"),
        ("(define-simple-macro (m a) (list a)) (struct p (x y)) (match (p 1 2) [(struct* p ([y v])) (m v)])", "(2)"),
        ("(define-module (m) #:use-module (ice-9 match)) (match '(1) ((a) a))", "1"),
        ("(define else #t) (case 1 ((2) 2) (else (cond (else 3))))", "3"),
        ("(let ((n 1)) (let ((f (cute list n <> <...>))) (set! n 2) (f 3 4)))", "(1 3 4)"),
        ("#lang sicp\n; an answer in prose", "#<void>"),
        ("#lang eopl\n(require (prefix-in r: racket/base) (only-in racket [remove without])) (list (r:remove 1 '(1 1)) (without 1 '(1 1)) (remove odd? '(1)))", "((1) (1) ())"),
        ("#lang eopl\n(require racket/base) (remove 1 '(1 1))", "(1)"),
        ("(define (s less? xs) (sort less? xs)) (list (s < '(2 1)) (s '(2 1) <))", "((1 2) (1 2))"),
        ("(define (##own x) x) (##own 1)", "1"),
        ("(list '{ 1)", "({ 1)"),
        # A program's own definition wins.
        ("(define (g) (for (time 1) (match 2))) (define (for a b) (list a b)) (define time -) (define (match x) x) (g)", "(-1 2)"),
        ("(define (require p) (list p)) (define (load x) x) (require (load \"a\"))", '("a")'),
    ],
)  # fmt: skip
def test_a_form_works_and_the_analysis_covers_it(text, written):
    assert run(text)["result"] == written
    assert analyze(text).check()["missed"] is None


def test_a_procedure_that_only_a_match_calls_is_called():
    report = analyze("(define (hit) 1) (define (f x) (if (zero? x) 'no (match x [1 (hit)]))) (f 1)").report()
    assert report["result"] == ["1"] and not any("hit" in each["message"] for each in report["unreached"])


def test_the_checks_of_a_teaching_language_run_last():
    header = '#reader(lib "htdp-beginner-reader.ss" "lang")((modname a))\n'
    report = analyze(header + "(check-expect (f 1) 1) (define (f x) x)").report()
    assert (report["errors"], report["unreached"]) == ([], [])


@pytest.mark.parametrize(
    "text",
    [
        "(define f (case-lambda ((a) a) ((a b) (+ a b)) ((a b c . d) d))) (f 1) (f 1 2) (f 1 2 3 4)",
        "(define (f a [b 1] #:c [c 2]) (+ a b c)) (f 1) (f 1 2) (f 1 #:c 3) (f 1 2 #:c 3)",
        '(define f (case-lambda ((s) (string-length s)) ((a b) (+ a b)))) (f "a") (f 1 2)',
        "(define (f [a 1] #:k k) k) (f #:k 1) (f 1 #:k 2)",
        "(struct a (x)) (define (f v) (match v [(a x) x] [(list _ y) y] [_ 0])) (f (a 1)) (f '(1 2)) (f 3)",
        "(define-datatype t t? (a (x number?)) (b)) (define (f v) (cases t v (a (x) x) (b () 0))) (f (a 1)) (f (b))",
        "(define (s less? xs) (sort less? xs)) (s < '(2 1))",
        "(for/sum ([i '(1 2)] [j (in-range 3)]) (+ i j))",
    ],
)
def test_an_expansion_raises_no_alarm_of_its_own(text):
    assert analyze(text).report()["errors"] == []
    assert (
        analyze(f"(let () {text})\n(define (g [x 1] #:y y) x)", Options(open=True)).report()["errors"] == []
    )


@pytest.mark.parametrize(
    "text",
    [
        "((case-lambda ((a) 1) ((a b c) 3)) 1 2)",
        "((lambda (a [b 1]) a) 1 2 3)",
        "((lambda (#:k k) k))",
        "((lambda ([a 1]) a) #:k 1)",
        "(match 1 [2 2])",
        "((lambda (less? xs) (sort less? xs)) < <)",
        "(for ([(a b) '(1)]) a)",
        "(define-datatype t t? (a (x number?))) (a 'x)",
    ],
)
def test_a_failure_within_a_form_is_foreseen(text):
    with pytest.raises(SourceError) as raised:
        run(text)
    assert f"1:{raised.value.column}" in [error["at"] for error in analyze(text).report()["errors"]]


def test_a_case_lambda_is_a_named_procedure_like_any():
    report = analyze("(define f (case-lambda ((a) a) ((a b) b)))\n1").report()
    assert [each["message"] for each in report["unreached"]] == ["f is never called"]


@pytest.mark.parametrize(
    ("text", "name", "at"),
    [
        ("(conde [(== x 1)] [else 2])", "conde", "2:2"),
        ("(run 1 (q) (== q 1))", "run", "2:2"),
        ("(my-case 1 (else 2))", "my-case", "2:2"),
        ("(describe (define x 1) x)", "describe", "2:2"),
        ("(define-thing (f x) x)", "define-thing", "2:2"),
        ("(class object% (super-new))", "class", "2:2"),
        ("(define-macro (m x) x) (m (define))", "define-macro", "2:24"),
        ("(define-syntax (m s) (syntax-case s () [(_ a) (f #'a)])) (m 1)", "syntax-case", "2:58"),
        ("(match 1 [(list-no-order a) a])", "list-no-order", "2:11"),
        ("(struct a () #:super struct:b)", "#:super", "2:14"),
        ("((lambda (#!key a) a))", "#!key", "2:11"),
        ("(for (i 1 10) i)", "for", "2:1"),
        ("(sort '(1) < #:by 1)", "#:by", "2:1"),
        ("(define-syntax m (syntax-rules () ((_ a) (f #'a) 1))) (m 1)", "fender", "2:55"),
    ],
)
@pytest.mark.parametrize("open", [False, True])
def test_a_lacking_form_is_one_gap_that_names_it(text, name, at, open):
    (gap,) = analyze(f"(list 1)\n{text}", Options(open=open)).report()["gaps"]
    assert name in gap["message"] and gap["at"] == at


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#lang lazy\n1", "lazy"),
        ("; a\n#lang typed/racket\n1", "typed/racket"),
        ("(module m plait 1)", "plait"),
    ],
)
def test_a_language_with_another_meaning_is_refused_by_name(text, name):
    with pytest.raises(SourceError, match=f"the language {name} is not supported"):
        analyze(text)


@pytest.mark.parametrize(
    "text", ["(cases tree (get) (leaf (n) (a n)) (else (b)))", "(match (get) [(leaf n) (a n)] [_ (b)])"]
)
def test_a_type_that_is_not_defined_is_a_gap_unless_the_program_is_open(text):
    text = f"(let ((a (lambda (n) 1)) (b (lambda () 2)) (get (lambda () 0))) {text})"
    assert "1:" in analyze(text).report()["gaps"][0]["at"]
    report = analyze(text, Options(open=True)).report()
    assert (report["gaps"], report["errors"], report["result"]) == ([], [], ["1", "2"])
