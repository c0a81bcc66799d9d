"""An error that a test of the same variable has ruled out is not reported, in any configuration."""

import pytest

from engine.clients.guards import faults
from tests.programs import solved

CONFIGURATIONS = [{}, {"context": "1cfa"}, {"store": "per-state"}, {"stack": "finite"}, {"store": "frames"}]
MIXED = "(define (any-of) (if (read) (cons 1 2) (if (read) '() 5))) (f (any-of))"


def alarms(body, **options):
    snapshot = solved(f"{body} {MIXED}", **options)
    return {snapshot.source.snippet(snapshot.term(state).span) for state, _ in faults(snapshot)}


RULED_OUT = [
    "(define (f x) (if (pair? x) (car x) 0))",
    "(define (f x) (if (not (pair? x)) 0 (cdr x)))",
    "(define (f x) (cond ((null? x) 0) ((number? x) (+ x 1)) (else (car x))))",
    "(define (f x) (cond ((null? x) 0) ((number? x) 1) ((pair? x) 2) (else (error 'impossible))))",
    "(define (f x) (if (or (null? x) (number? x)) 0 (car x)))",
    "(define (f x) (if (not (or (null? x) (number? x))) (car x) 0))",
    "(define (f x) (and (pair? x) (car x)))",
    "(define (f x) (unless (pair? x) (exit)) (car x))",
    "(define (f x) (case x ((5) (+ x 1)) (else 0)))",
    "(define (f x) (if (eq? x 5) (+ x 1) 0))",
    "(define (f x) (let ((ok (pair? x))) (if ok (car x) 0)))",
    "(define (f x) (if (pair? x) (let ((y x)) (car y)) 0))",
    "(define (f x) (if (pair? x) ((lambda () (car x))) 0))",
    "(define (f x) (let ((p (and (pair? x) x))) (if p (car p) 0)))",
    "(define (atom? x) (not (pair? x))) (define (f x) (if (atom? x) 0 (car x)))",
    "(define (p? x) (pair? x)) (define (q? x) (p? x)) (define (f x) (if (q? x) (car x) 0))",
    "(define (f x) (set! x x) (if (pair? x) (car x) 0))",
    "(define y 0) (define (f x) (set! y x) (if (pair? y) (car y) 0))",
    "(define (f x) (let ((g (if (number? x) add1 x))) (if (procedure? g) (g 1) 0)))",
]
STILL_POSSIBLE = [
    "(define (f x) (if (null? x) 0 (car x)))",
    "(define (f x) (if (pair? x) 0 (car x)))",
    "(define (f x) (if (pair? x) 1 2) (car x))",
    "(define (f x) (if (or (pair? x) (read)) (car x) 0))",
    "(define (f x) (when (pair? x) (set! x 1) (car x)))",
    "(define (f x) (define (g) (set! x 1)) (when (pair? x) (g) (car x)))",
    "(define (f x) (let ((ok (pair? x))) (set! x 1) (if ok (car x) 0)))",
    "(define (f x) (when (pair? x) (let ((g (lambda () (car x)))) (set! x 1) (g))))",
    "(define (f x) (let ((y (any-of))) (if (pair? y) (car x) 0)))",
    "(define (liar? x) (set! x (list 1)) (pair? x)) (define (f x) (if (liar? x) (car x) 0))",
]


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_what_a_test_rules_out_is_no_alarm(options):
    assert {body: found for body in RULED_OUT if (found := alarms(body, **options))} == {}


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_what_a_test_leaves_open_is_still_an_alarm(options):
    assert [body for body in STILL_POSSIBLE if "(car x)" not in alarms(body, **options)] == []
