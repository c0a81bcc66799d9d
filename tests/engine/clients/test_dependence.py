import random

import pytest

from engine import Options, SourceError, analyze
from engine.analysis.program import parse
from engine.clients import dependence
from engine.machine.concrete import ConcreteMachine
from engine.machine.values import show
from tests.engine.clients.runs import CONFIGURATIONS, Run, drawn
from tests.programs import EFFORT, solved

STATE = """(define n 0) (define m 0) (define xs (list 3 1 2)) (define v (vector 1 2)) (define s (make-string 2 #\\a))
(define t (make-hash-table)) (define cell (box 0)) (define p (make-parameter 1)) (define bytes (bytevector 1 2))"""
SEEN = "(list n m xs v s (hash-table->alist t) (unbox cell) (p) bytes (abs 5))"
ACTS = """1; n; m; (set! n (+ n 1)); (set! n 5); (set! m n); (length xs); (car xs); (set-car! xs 7); (reverse! xs)
(append! xs (list 4)); (sort! xs <); (list-set! xs 0 9); (apply + xs); (vector-ref v 0); (vector-fill! v 0)
(vector->list v); (string-set! s 0 #\\b); (string->symbol s); (equal? s "aa"); (hash-table-set! t 1 2)
(hash-table-count t); (hash-table-delete! t 1); (hash-table-ref/default t 1 0); (set-box! cell 1); (unbox cell)
(display n); (display xs); (newline); (random 100); (gensym); (set! abs -); (abs 5); (error "no"); (car n); (quotient 1 n)
(exit); (if (> n 0) (raise 'up) 0); (out 1); (p); (p 2); (parameterize ((p 3)) (p)); (bytevector-u8-set! bytes 0 5)
(call/cc (lambda (k) (for-each k xs))); (guard (e ((symbol? e) 0)) (raise n)); (guard (e (#t 0)) (out 2))
(bytevector-u8-ref bytes 0); (for-each (lambda (x) (set! m x)) xs); (guard (e (#t 0)) (set! n 2) (raise 1))"""
ACTS = [act.strip() for act in ACTS.replace("\n", ";").split(";")]


def two_calls(first, second, order):
    calls = " ".join(f"(set! r{name} ({name}))" for name in order)
    return f"""{STATE} (define out #f) (define ra 0) (define rb 0) (define (a) {first}) (define (b) {second})
        (define ended (call/cc (lambda (k) (set! out k) {calls} (list ra rb)))) (list ended {SEEN})"""


def outcome(text):
    machine = ConcreteMachine(parse(text))
    try:
        machine.run(5000)
    except SourceError as error:
        machine.result = error.message
    kept = {
        v.name: show(cell.value)
        for v, cell in machine.top_level.items()
        if v.written and v.name in STATE.split()
    }
    return (
        str(machine.result if machine.failure else show(machine.result)),
        machine.world.output.written,
        kept,
    )


@pytest.mark.parametrize("options", [{}, {"precise": True}], ids=str)
def test_swapping_the_calls_of_two_independent_procedures_changes_nothing(options):
    draw, swapped, differing = random.Random(str(options)), 0, 0
    for _ in range(24 * EFFORT):
        first, second = (" ".join(draw.sample(ACTS, draw.choice([1, 1, 2]))) for _ in "ab")
        text, other = two_calls(first, second, "ab"), two_calls(first, second, "ba")
        same = outcome(text) == outcome(other)
        if independent(text, **options):
            assert same, (first, second)
            swapped += 1
        differing += not same
    assert swapped > 5 and differing


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_every_real_read_and_write_is_reported(options):
    writes = 0
    for text in drawn(options, 8, depth=4):
        snapshot = solved(text, **options)
        run, reported = Run(snapshot.program), {p["at"]: p for p in dependence.report(snapshot)["procedures"]}
        for code in (code for code in snapshot.program.lambdas if code.procedure.written):
            found = reported[run.at(code)]
            assert run.reads[code] <= set(found["reads"]) and run.writes[code] <= set(found["writes"]), text
            writes += len(run.writes[code])
    assert writes


def independent(text, **options):
    found = procedures(text, **options)
    return found["b"]["at"] in found["a"]["independent_of"]


@pytest.mark.parametrize(
    ("first", "second", "free"),
    [
        ("(set! abs -)", "(abs 5)", False),
        ("(reverse! xs)", "(length xs)", False),
        ("(when (read) (error 'no))", "(set! n 1)", False),
        ("(when (read) (out 0))", "(set! n 1)", False),
        ("(when (read) (exit))", "(set! n 1)", False),
        ("(when (read) (let loop () (loop)))", "(display 1)", False),
        ("(when (eq? (string->symbol s) 'a) (error 'no))", "(+ n 1)", True),
        ("(call/cc (lambda (k) (when (read) (k 1)) 2))", "(set! n 1)", True),
        ("(call/cc (lambda (k) (set! m k) 2))", "(when (procedure? m) (m 1))", False),
        ("(gensym)", "(random 10)", True),
        ("(set! n 1)", "(set-car! xs m)", True),
    ],
)
def test_order_matters_where_one_changes_what_the_other_sees_or_whether_it_runs(first, second, free):
    assert independent(two_calls(first, second, "ab")) == free


def test_a_continuation_that_is_handed_in_or_out_decides_what_runs():
    counter = "(define n 0) (define (b) (set! n (+ n 1))) "
    assert not independent(counter + "(define (a k) (k 1)) (let/ec k (a k) (b)) (b)")
    assert not independent(counter + "(define (a) (call/cc values)) (let ((k (a))) (b) (when k (k #f)))")
    assert not independent(counter + "(define (a) (raise 1)) (guard (e (#t 0)) (a) (b)) (b)")
    assert independent(counter + "(define (a) (guard (e (#t 0)) (raise 1))) (a) (b)")


def test_an_assigned_built_in_is_listed_at_its_assignment():
    found = procedures("(define (a) (set! abs -)) (define (b) (abs 5)) (a) (b)")
    assert found["a"]["writes"] == found["b"]["reads"] == ["abs@1:13"]


def test_a_procedure_that_is_never_called_is_said_to_be_and_is_independent_of_none():
    found = procedures("(define n 0) (define (a) (set! n 1)) (define (b) n) (b)")
    assert (found["a"]["called"], found["a"]["note"]) == (False, "never called")
    assert found["a"]["independent_of"] == found["b"]["independent_of"] == []


def test_past_a_gap_nothing_is_independent_or_never_called():
    found = procedures("(define (a) 1) (define (b) 2) (define (c) 3) (a) (b) (no-such-library) (c)")
    assert [(each["called"], each["independent_of"]) for each in found.values()] == [
        (True, []),
        (True, []),
        (None, []),
    ]


def test_a_case_lambda_is_a_procedure_like_any_other():
    found = procedures("(define n 0) (define f (case-lambda ((a) (set! n a)) ((a b) b))) (f 1)")
    assert found["f"]["writes"] == ["n@1:9"]


def test_unknown_values_may_be_the_same_object():
    assert not independent("(define (a x) (set-car! x 1)) (define (b y) (car y))", open=True)
    assert not independent("(define n 0) (define (a) (foreign)) (define (b) (set! n 1))", open=True)
    assert independent("(define (a x) (set-car! x 1)) (define (b y) (+ y 1))", open=True)


def procedures(text, **options):
    return {
        procedure["name"]: procedure
        for procedure in analyze(text, Options(**options)).depends()["procedures"]
    }


def test_dependence_counts_calls_that_never_return_and_tail_callers():
    found = procedures(
        "(define n 0) (define (spin) (set! n 1) (spin)) (define (tail) (spin)) (define (outer) (+ 1 (tail))) (outer)"
    )
    assert [found[name]["writes"] for name in ("spin", "tail", "outer")] == [["n@1:9"]] * 3


def test_procedures_interfere_through_a_write_or_through_output():
    text = """(define a 0) (define p (list 1)) (define (set-a) (set! a 1)) (define (get-a) a)
        (define (set-p) (set-car! p 2)) (define (say) (display 1)) (define (shout) (display p))
        (set-a) (get-a) (set-p) (say) (shout)"""
    found = procedures(text)
    names = {procedure["at"]: name for name, procedure in found.items()}
    free = {
        name: {names[place] for place in procedure["independent_of"]} for name, procedure in found.items()
    }
    assert free["set-a"] == {"set-p", "say", "shout"}
    assert free["shout"] == {"set-a", "get-a"}


@pytest.mark.parametrize(("index", "expected"), [(-1, False), (0, True)])
def test_a_negative_index_decides_whether_the_next_call_runs(index, expected):
    text = f"(define v (vector 1)) (define (a) (vector-ref v {index})) (define (b) (display 1)) (b) (a)"
    assert independent(text) == expected
