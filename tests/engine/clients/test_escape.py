import pytest

from engine import Options, analyze
from engine.clients.escape import TAIL_CALL, Escapes
from tests.engine.clients.runs import CONFIGURATIONS, Run, drawn
from tests.programs import assert_legal, at, solved


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_every_real_escape_is_reported_with_a_legal_path(options):
    real = safe = tail = 0
    for text in drawn(options, 12, depth=4):
        snapshot = solved(text, **options)
        run, escapes = Run(snapshot.program), Escapes(snapshot)
        for verdict in escapes.verdicts():
            code = verdict.code
            assert verdict.escapes is not False or code not in run.escaped, (text, run.at(code))
            assert verdict.how != TAIL_CALL or code not in run.outlived, (text, run.at(code))
            if verdict.escapes:
                assert_legal(snapshot.graph, escapes.witness(verdict))
            real += code in run.outlived
            tail += verdict.how == TAIL_CALL
            safe += "out of reach" in verdict.wording
    assert real and tail and safe


def escaping(text):
    return [entry["at"] for entry in analyze(text).escape()["lambdas"] if entry["escapes"]]


def test_a_closure_escapes_although_its_only_call_is_in_the_papers_safe_set():
    text = "(define (call f) (f)) (define (make) (let ((c (lambda () 1))) (call c) c)) (call (make))"
    assert escaping(text) == [at(text, "(lambda")]


def test_a_closure_that_is_only_passed_down_stays_on_the_stack_however_often_it_is_made():
    assert escaping("(define (call f) (f)) (define (g) (+ 1 (call (lambda () 1)))) (g) (g)") == []


@pytest.mark.parametrize(
    "body",
    ["(call (lambda () 1))", "(begin (set! kept (lambda () 1)) 0)", "(begin (set-car! box (lambda () 1)) 0)"],
)
def test_a_tail_call_or_a_mutation_lets_a_closure_out(body):
    text = f"(define kept +) (define box (list +)) (define (call f) (f)) (define (g) {body}) (g) (kept) ((car box))"
    assert escaping(text) == [at(text, "(lambda")]


def ways(text, **options):
    return {entry["at"]: entry["how"] for entry in analyze(text, Options(**options)).escape()["lambdas"]}


@pytest.mark.parametrize(
    ("text", "piece", "how"),
    [
        ("(define (mk n) (lambda () n)) (define kept (mk 1))", "(lambda", "return"),
        ("(define (mk n) (list (lambda () n))) (define kept (mk 1))", "(lambda", "return"),
        ("(define (id x) x) (define (mk) (id (lambda () 1))) (define kept (mk))", "(lambda", "return"),
        ("(define kept 0) (define (mk) (set! kept (lambda () 1)) 0) (mk)", "(lambda", "mutation"),
        ("(define (mk box) (set-car! box (lambda () 1)) 0) (mk (list 0))", "(lambda", "mutation"),
        ("(define (mk k) (k (lambda () 1)) 0) (define kept (call/cc mk))", "(lambda", "continuation"),
        (
            "(define (mk) (raise (lambda () 1))) (define kept (guard (e (#t e)) (mk)))",
            "(lambda",
            "continuation",
        ),
        ("(define (f n) (let loop ((i 0)) (if (< i n) (loop (+ i 1)) i))) (f 3)", "(let", "tail call"),
        ("(define (f xs) (for-each (lambda (x) (display x)) xs)) (f '(1))", "(lambda", "tail call"),
        ("(define (f) (let ((c #f)) (set! c (lambda () 1)) (+ 1 (c)))) (f)", "(lambda", None),
        ("(define (f) (let ((v (vector 0))) (vector-set! v 0 (lambda () 1)) 2)) (f)", "(lambda", None),
        ("(define (mk) (case-lambda ((a) a) ((a b) b))) ((mk) 1)", "(case-lambda", "return"),
    ],
)
def test_a_closure_that_outlives_its_maker_escapes_and_a_tail_call_is_told_apart(text, piece, how):
    assert ways(text)[at(text, piece)] == how


def test_a_witness_goes_on_to_a_call_after_the_maker_has_ended():
    text = "(define (call f) (f)) (define (make) (let ((c (lambda () 'in))) (call c) c)) (call (make))"
    steps = [step["at"] for step in analyze(text).escape()["lambdas"][-1]["witness"]]
    assert steps[-1] == at(text, "'in") and at(text, "c)) (call") in steps


def test_unknown_code_may_keep_a_closure():
    text = "(define (f) (register (lambda () 1)) 2) (f)"
    assert ways(text, open=True)[at(text, "(lambda")] == "mutation"
    assert {entry["escapes"] for entry in analyze(text).escape()["lambdas"]} == {None}
