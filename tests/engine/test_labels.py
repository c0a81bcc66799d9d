import pytest

from engine import Options, analyze
from engine.clients.twins import Twins
from tests.programs import OPENING, solved


def store(snapshot, width=60):
    labels = snapshot.names.labels
    return {labels.address(a): labels.value_set(values, width) for a, values in snapshot.store.items()}


def test_values_and_addresses_go_by_the_users_names_and_text():
    found = store(
        solved("(define (make n) (lambda (y) n)) (define g (make car)) (define p (cons 1 (+ 1 2)))")
    )
    assert (found["make"], found["g"], found["n"]) == ("make", "λ (y) in make", "car")
    assert (found["p"], found["cdr of (cons 1 (+ 1 2))"]) == ("pair (cons 1 (+ 1 2))", "any number")


def test_namesakes_are_told_apart_by_procedure_then_by_line_then_by_position():
    text = "(define (f n) (let loop () n))\n(define (g n) (let loop () n)\n(let loop () (let ((n 3)) n) (let ((n 4)) n)))\n(f 1) (g 2)"
    snapshot = solved(text)
    labels = snapshot.names.labels
    assert sorted(labels.procedure(code.procedure) for code in snapshot.program.lambdas) == [
        "f",
        "g",
        "loop in f",
        "loop in g (line 2)",
        "loop in g (line 3)",
    ]
    names = [labels.variable(variable) for variable in snapshot.program.variables]
    assert len(set(names)) == len(names) and {"n in f", "n in g"} < set(names)


def test_a_large_set_is_summed_up_by_kind_and_json_keeps_its_strings():
    snapshot = solved("(define (f x) x) (f #f) (f f)" + "".join(f"(f (cons {n} 0))" for n in range(12)) + "0")
    assert store(snapshot)["x"] == "#f, f, 12 pairs"
    assert store(snapshot, 8)["x"] == "12 pairs, 2 others"
    assert snapshot.names.values(snapshot.flow(snapshot.program.variables[0])) == ["lambda@1:1"]


@pytest.mark.parametrize(
    ("options", "marks"),
    [({}, [""]), ({"store": "per-state"}, ["x = 3", "x = 3, 4"]), ({"context": "1cfa"}, ["x = 3", "x = 4"])],
)
def test_states_of_one_expression_show_what_differs(options, marks):
    snapshot = solved(OPENING, **options)
    assert list(map(Twins(snapshot).mark, snapshot.entries)) == marks


def test_expressions_with_one_text_show_their_lines():
    snapshot = solved("(define (f) 1)\n(f)\n(f)\n2")
    marks = [
        Twins(snapshot).mark(s) for s in range(snapshot.graph.size) if snapshot.names.expression(s) == "(f)"
    ]
    assert marks == ["line 2", "line 3"]


def test_what_macros_make_and_unknown_code_show_no_internal_names():
    snapshot = solved("(define (safe n) (guard (e (#t 0)) (raise n))) (safe 1) (do ((i 0 1)) (i 0))")
    labels = snapshot.names.labels
    written = {
        labels.procedure(code.procedure) for code in snapshot.program.lambdas if not code.procedure.library
    }
    assert written > {"safe", "guarded body in safe", "(do …)"} and not any("escape" in w for w in written)
    snapshot = analyze("(define (f x) (g x) x)", Options(open=True))._snapshot
    shown = store(snapshot)
    assert "unknown" in shown["x"] and not any("%" in name or " )" in f" {name}" for name in shown)
    assert ")" not in map(snapshot.names.frame, range(len(snapshot.built.frames)))
    assert ")" not in map(snapshot.names.expression, range(snapshot.graph.size))


def test_with_frames_an_address_says_its_activation_and_the_test_that_narrowed_it():
    found = store(solved("(define (f x) (if (pair? x) (car x) x)) (f 3) (f (list 4)) 0", precise=True))
    assert (found["x [#1 (f 3)]"], found["x [#1 if (pair? x) is false]"]) == ("3", "3")


def test_a_message_names_a_nameless_procedure_as_the_tables_do():
    snapshot = solved("(define (run f) (f 1))\n(run (lambda (a b) a))")
    ((_, message),) = snapshot.faults
    assert "λ@2:6" in message
    assert snapshot.names.labels.message(message) == "wrong number of arguments: λ (a b) takes 2"
