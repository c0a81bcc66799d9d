"""Exceptions, dynamic extents and continuations.

The outputs are those of Guile or Racket, but for `fluid-let` and a guard that tests a parameter, as R7RS has it.
"""

import random

import pytest

from engine import OptionError, Options, SourceError, analyze, run
from engine.clients.coverage import Coverage
from engine.clients.exceptions import raise_edges
from tests.programs import at, drawn_primitives, solved

SAY = "(define (say . xs) (for-each display xs))"
WIND = '(define (wind n body) (dynamic-wind (lambda () (say "in" n " ")) body (lambda () (say "out" n " "))))'
RUNS = [
    ('(define k #f) (display (call/cc (lambda (c) (set! k c) 1))) (k 2) (display "done")', "12done"),
    ("(define k #f) (define x (call/cc (lambda (c) (set! k c) 1))) (say x) (if (= x 1) (k 2)) (say x)", "12"),
    ("(define k #f) (say (call/cc (lambda (c) (set! k c) 1))) (say 'a) (k 2)", "1a2"),
    ("(say (with-exception-handler (lambda (e) 10) (lambda () (+ 1 (raise-continuable 2)))))", "11"),
    ("(say (guard (e ((assq 'a e) => cdr) ((assq 'b e))) (raise (list (cons 'b 2)))))", "(b . 2)"),
    ('(say (guard (e ((string? e) 1)) (guard (e ((symbol? e) 2)) (raise "s"))))', "1"),
    (
        '(guard (e (#t (say (error-object-message e) (error-object-irritants e)))) (error "no" 1 2))',
        "no(1 2)",
    ),
    ("(say (guard (e ((error-object? e) 'caught)) (vector-ref (vector) 0)))", "caught"),
    (
        "(say (guard (e (#t 'second)) (with-exception-handler (lambda (e) 0) (lambda () (raise 1)))))",
        "second",
    ),
    (
        "(say (with-exception-handler (lambda (e) 1) (lambda () (guard (e (#f 0)) (+ 1 (raise-continuable 0))))))",
        "2",
    ),
    ("(say (call-with-values (lambda () (guard (e (#t 0)) (values 1 2))) +))", "3"),
    ("(call/cc (lambda (k) (wind 1 (lambda () (wind 2 (lambda () (k 0)))))))", "in1 in2 out2 out1 "),
    (
        "(let ((k #f) (n 0)) (wind 1 (lambda () (wind 2 (lambda () (call/cc (lambda (c) (set! k c)))))"
        " (set! n (+ n 1)) (if (= n 1) (wind 3 (lambda () (k 0)))))))",
        "in1 in2 out2 in3 out3 in2 out2 out1 ",
    ),
    ("(guard (e (#t (say e))) (wind 1 (lambda () (raise 'x))))", "in1 out1 x"),
    (
        "(guard (e (#t 0)) (say (guard (e (#t e)) (dynamic-wind list (lambda () (raise 1)) (lambda () (raise 2))))))",
        "2",
    ),
    ("(wind 1 (lambda () (exit))) (say 'never)", "in1 out1 "),
    ("(define p (make-parameter 1 -)) (say (p) (parameterize ((p 2)) (p)) (p))", "-1-2-1"),
    ("(define p (make-parameter 1)) (say (guard (e ((= (p) 1) (p))) (parameterize ((p 2)) (raise 0))))", "1"),
    (
        "(define o (open-output-string)) (parameterize ((current-output-port o)) (say 1)) (say 2 (get-output-string o))",
        "21",
    ),
    ("(define x 1) (define (f) x) (say (call/cc (lambda (k) (fluid-let ((x 2)) (k (f))))) x)", "21"),
]
RACKET_RUNS = [
    ('(say (with-handlers ([exn:fail? exn-message]) (error \'who "no ~a" 1)))', "who: no 1"),
    ('(say (with-handlers ([exn:fail? exn-message]) (error "no" \'a "s")))', 'no \'a "s"'),
    (
        "(say (with-handlers ([number? -] [exn:fail:contract:divide-by-zero? exn-message]) (/ 1 0)))",
        "/: division by zero",
    ),
    (
        "(say (with-handlers ([(lambda (e) #t) (lambda (e) (exn:fail:contract:arity? e))]) ((lambda () 1) 2)))",
        "#t",
    ),
    (
        "(with-handlers ([number? say]) (with-handlers ([symbol? say]) (wind 1 (lambda () (raise 2)))))",
        "in1 out1 2",
    ),
    (
        "(struct oops exn:fail (code)) (say (with-handlers ([exn:fail? (lambda (e) (list (exn-message e) (oops-code e)))])"
        ' (raise (oops "m" (current-continuation-marks) 7))))',
        "(m 7)",
    ),
    (
        "(say (with-handlers ([exn:misc:match? exn-message]) (match 1 [2 3])))",
        "match: no matching clause for 1",
    ),
    ("(say (with-handlers ([exn? exn-message]) (raise-mismatch-error 'f \"bad: \" 'a)))", "f: bad: 'a"),
    ("(define p (make-parameter 1)) (p 2) (say (p) (let/ec k (+ 1 (k 5))) (let/cc k 6))", "256"),
]
PROGRAMS = [(f"{SAY} {WIND} {text}", output) for text, output in RUNS]
PROGRAMS += [(f"#lang racket\n{SAY} {WIND} {text}", output) for text, output in RACKET_RUNS]


@pytest.mark.parametrize(("text", "output"), PROGRAMS, ids=[output for _, output in PROGRAMS])
def test_a_run_prints_what_other_schemes_print_and_is_covered(text, output):
    assert run(text)["output"] == output
    for options in (Options(), Options(precise=True)):
        found = analyze(text, options).check()
        assert (found["missed"], found["error"], found["finished"]) == (None, None, True)


def test_the_forms_after_a_throw_to_an_earlier_one_are_reached():
    assert analyze(RUNS[0][0]).report()["unreached"] == []


def test_a_continuation_that_does_not_outlive_its_form_skips_nothing():
    text = "(define (f) (call/cc (lambda (k) (k 1)))) (display (f)) (display 2) (display (f)) 3"
    assert not solved(text).system.reentry.skips


@pytest.mark.parametrize("options", [Options(), Options(stack="finite"), Options(precise=True)], ids=str)
def test_a_raise_reaches_only_the_handlers_on_its_stack(options):
    text = """(define (one) (raise 'one)) (define (two) (raise 'two)) (define (call f) (list (f)))
        (guard (a (#t a)) (guard (b (#t b)) (one)))
        (guard (c (#t c)) (call two))"""
    result = analyze(text, options)
    assert [result.values(name) for name in "abc"] == [[], ["'one"], ["'two"]]
    found = result.report()
    assert found["errors"] == []
    assert [(each["at"], each["handlers"], each["uncaught"]) for each in found["raises"]] == [
        (at(text, "(raise 'one"), [at(text, "(guard (b")], False),
        (at(text, "(raise 'two"), [at(text, "(guard (c")], False),
    ]


def test_the_edge_of_a_raise_goes_from_the_raise_to_the_handler():
    snapshot = solved(text := "(guard (e ((symbol? e) 1)) (+ 1 2) (raise 'a))")
    ((source, _, _, target),) = [snapshot.graph.edges[edge] for edge in raise_edges(snapshot)]
    assert snapshot.source.at(snapshot.term(source).span) == at(text, "(raise")
    assert snapshot.source.at(snapshot.term(target).span) == at(text, "(symbol?")


@pytest.mark.parametrize("options", [Options(), Options(precise=True)], ids=str)
@pytest.mark.parametrize(
    ("text", "alarm"),
    [
        ("(guard (e ((symbol? e) 0)) (if (read) (raise 'a) (raise 1)))", "(raise 1"),
        ("(define (f) (car 1)) (guard (e (#t 0)) (f)) (f)", "(car"),
        ("(guard (e ((string? e) 0)) (guard (e ((symbol? e) 0)) (car 1)))", "(car"),
        ("(with-exception-handler (lambda (e) 0) (lambda () (raise 1)))", "(with-"),
        ("(guard (e (#t (cdr e))) (raise 1))", "(cdr"),
        ("(guard (e ((symbol? e) 0)) (vector-ref (vector 1) 0))", None),
        (
            "(with-exception-handler (lambda (e) 0) (lambda () (vector-ref (vector 1) (raise-continuable 1))))",
            None,
        ),
        ("(with-handlers ((exn:fail:contract? exn-message)) (car 1))", None),
        ("(define p (make-parameter 1)) (parameterize ((p 2)) (call/cc (lambda (k) (k (+ (p) 1)))))", None),
    ],
)
def test_only_what_may_go_uncaught_is_an_alarm(text, alarm, options):
    errors = analyze(text, options).report()["errors"]
    assert [error["at"] for error in errors] == ([at(text, alarm)] if alarm else [])


def test_a_raise_that_every_handler_declines_fails_where_it_was_raised():
    with pytest.raises(SourceError, match="1:28: error: no 1"):
        run('(guard (e ((symbol? e) 0)) (error "no" 1))')


def test_a_form_that_escapes_is_refused_by_name_without_a_global_store():
    with pytest.raises(OptionError, match=r"1:1: guard uses continuations, .* --gc"):
        analyze("(guard (e (#t 0)) 1)", Options(gc=True))


def test_any_failure_of_a_primitive_reaches_its_handler():
    draw, caught = random.Random(0), 0
    samples = {
        "number": ["0", "-1", "2.5", "+i", "9"],
        "list": ["'()", "'(1 . 2)", "'((1) 2)"],
        "string": ['""', '"("'],
    }
    samples |= {
        "vector": ["(vector 1)"],
        "pair": ["'(1 . 2)"],
        "port": ['(open-input-string ")")'],
        "char": ["#\\a"],
    }
    anything = [sample for group in samples.values() for sample in group]
    for name, primitive in drawn_primitives(draw):
        if primitive.kinds:
            kinds = [
                primitive.kinds[min(n, len(primitive.kinds) - 1)]
                for n in range(primitive.least + draw.randrange(2))
            ]
            call = f"({name} {' '.join(draw.choice(samples.get(kind, anything)) for kind in kinds[: primitive.most])})"
            text = f"(with-exception-handler exit (lambda () {call}))"
            checked = Coverage(solved(text))
            checked.run(50)
            assert checked.missed is None, text
            caught += checked.machine.exited
    assert caught > 40


def test_a_query_follows_a_raise_into_the_clause_that_takes_it():
    result = analyze("(define (f) (raise 1)) (define (g) 2) (guard (e (#t (g))) (f))")
    assert result.query("enter f ... enter g")["answer"] == "possible"
    assert result.query("enter g within f")["answer"] == "never"


def test_a_great_many_handlers_are_merged_and_still_cover_the_run():
    long = f"(define (f x) {'(display x) ' * 150} (if (odd? x) (raise x) x))"
    text = long + "".join(f"(display (guard (e ((number? e) {n})) (f {n})))" for n in range(40))
    found = analyze(text).check()
    assert found["covered"] and found["finished"] and found["states"] < 30 * 150
