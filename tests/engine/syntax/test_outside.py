"""In an open program, a lacking form of a known shape is unknown code."""

import pytest

from engine import Options, SourceError, analyze

OPEN = Options(open=True)
PRELUDE = "#lang racket\n(provide) (define (hit . all) 1)\n"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("(reset (+ 1 (shift k (hit (k 1)))))", "shift"),
        ("(prompt (control k 1) (hit))", "prompt"),
        ("((generator (n) (yield n) (hit)) 1)", "generator"),
        ("(big-bang 0 [on-tick hit 1/2] [to-draw draw])", "big-bang"),
        ("(amb 1 (hit))", "amb"),
        ('(new button% [label "a"] [callback hit])', "new"),
        ("(send (window) length hit)", "send"),
        ("(send* (window) (show #t) (listen hit))", "send*"),
        ("(set-field! action (window) hit)", "set-field!"),
        ("(with-continuation-mark 'a 1 (hit))", "with-continuation-mark"),
        ("(local-require racket/list) (hit)", "local-require"),
        ('(define-runtime-path here "a") (hit here)', "define-runtime-path"),
        ("(define-generics shape (area shape)) (area hit)", "define-generics"),
        ("(@template (define (f x) (... x))) (hit)", "@template"),
        ("(struct p (f) #:property prop:procedure 0) ((p hit) 1)", "#:property"),
        ("(struct p (f) #:property prop:procedure 0) (struct q p ()) ((q hit) 1)", "#:property"),
        ("(struct p (f) #:property prop:procedure 0) ((struct-copy p (p +) [f hit]))", "#:property"),
        ("(struct child absent (f)) (match (child 1 hit) [(child a f) (f)])", "child"),
        ("(struct-copy absent (get) [f hit])", "struct-copy"),
        ("(define/contract (f x) (->* (hit) () any) x) (f 1)", "->*"),
        ("(define/contract (f x) (->* ((let ([y 1]) (λ (x) (hit y)))) () any) x) (f 1)", "->*"),
        ("(struct p (f) #:methods gen:custom-write [(define (write-proc s o m) ((p-f s)))]) (display (p hit))", "#:methods"),
    ],
)  # fmt: skip
def test_the_code_in_a_form_is_reached_and_the_assumption_is_listed(text, name):
    report = analyze(PRELUDE + text, OPEN).report()
    assert (report["gaps"], report["errors"]) == ([], [])
    assert not any("hit" in each["message"] for each in report["unreached"])
    assert any(
        name in each["message"] and "unknown code" in each["message"] for each in report["assumptions"]
    )
    assert not any(each["message"].startswith("p is") for each in report["assumptions"])
    assert analyze(PRELUDE + text).report()["gaps"]


def test_an_alternative_that_fails_does_not_hide_the_next():
    assert analyze("(amb (car 1) 2)", OPEN).report()["result"]


@pytest.mark.parametrize(
    "text",
    ["(shift (k) 1)", "(new a% 1)", "(define-generics sequence (first sequence))", '(local-require "a.rkt")'],
)
def test_another_shape_stays_a_gap(text):
    (gap,) = analyze(PRELUDE + text, OPEN).report()["gaps"]
    assert gap["at"] == "3:2"


def test_an_unfinished_procedure_is_a_gap_only_if_it_is_called_and_only_when_open():
    text = PRELUDE + "(define (todo x) (let ((y 1)) (if ...)))\n(hit)"
    assert analyze(text, OPEN).report()["gaps"] == []
    (gap,) = analyze(text + "(todo 1)", OPEN).report()["gaps"]
    assert gap["at"] == "3:31" and "malformed if" in gap["message"]
    (gap,) = analyze("(define (done) 1) (define (todo x))", OPEN).report()["gaps"]
    assert (gap["at"], gap["message"]) == ("1:19", "this procedure has no body")
    for program, options in ((text, Options()), ("(if)", OPEN)):
        with pytest.raises(SourceError, match="malformed if"):
            analyze(program, options)


@pytest.mark.parametrize(
    "body", ["`(f ,(g x))", "`(f `(,,x))", "(let ((y (car x))) `(f ,y))", "(display x) `(f ,x)", "`(f ,y)"]
)
def test_a_macro_that_computes_stays_a_gap(body):
    (gap,) = analyze(f"(define-macro (m x) {body}) (m (1))", OPEN).report()["gaps"]
    assert "define-macro" in gap["message"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(define-macro (m x) `(m (,x ,x))) (m 1)", "does not end"),
        ("(define-macro (m x) `(list ,@x)) (m 1)", "no rule of the macro m"),
        ("(define-macro (m x) `,(car x)) (m 1)", "no rule of the macro m"),
        ("(define-macro (m x) `,x) (m)", "no rule of the macro m"),
    ],
)
def test_a_misused_template_is_a_located_error(text, message):
    with pytest.raises(SourceError, match=message):
        analyze(text)
