"""What locals in the frame, flat closures and the budget gain, and what they must not lose."""

import pytest

from engine import Analysis, Limits, Options, analyze
from engine.clients.replay import Replay
from engine.machine import budget
from engine.pushdown.graph import POP
from tests.programs import OPENING, random_program, solved

FRAMES, PRECISE = Options(store="frames"), Options(precise=True)
ANY = "(define (any-of . xs) (list-ref xs (random 9)))"
LISTS = f"{ANY} (f (any-of '() (list 1) (list 1 2) (cons 3 (any-of '() '(4) '(5 6)))))"


def alarms(text, options=FRAMES):
    result = analyze(text, options)
    assert result.check()["covered"]
    lines = text.splitlines()
    places = (map(int, error["at"].split(":")) for error in result.report()["errors"])
    return {lines[line - 1][column - 1 :].split(")")[0] + ")" for line, column in places}


@pytest.mark.parametrize("solver", ["summary", "worklist", "naive"])
def test_the_opening_example_keeps_its_values_apart(solver):
    result = analyze(OPENING, Options(store="frames", solver=solver))
    assert (result.values("a"), result.values("b"), result.values("x")) == (["3"], ["4"], ["3", "4"])


def test_the_classical_twin_merges_them_again_by_false_returns():
    assert analyze(OPENING, Options(store="frames", stack="finite")).values("a") == ["3", "4"]


def test_a_procedure_is_entered_once_for_each_distinct_set_of_arguments():
    snapshot = solved("(define (id x) x) (id 1) (id 2) (id 1) (id 2) (id 3) 0", store="frames")
    assert len(snapshot.entries) == 3


@pytest.mark.parametrize(
    "body",
    [
        "(define (f x) (and (pair? x) (pair? (cdr x)) (cadr x)))",
        "(define (f x) (and (pair? x) (not (null? (cdr x))) (car (cdr x))))",
        "(define (f x) (if (= (length x) 2) (cadr x) 0))",
        "(define (f x) (if (< (length x) 1) 0 (car x)))",
        "(define (next x) (cdr x)) (define (f x) (and (pair? x) (pair? (next x)) (car (next x))))",
        "(define tail cdr) (define (f x) (and (pair? x) (pair? (tail x)) (cadr x)))",
        "(define (only ok? x) (if (ok? x) x '(0))) (define (f x) (car (only pair? x)))",
        "(define (f x) (when (pair? x) (set-cdr! x (cdr x)) (when (pair? (cdr x)) (cadr x))))",
        "(define (f x) (set! x (cons 0 x)) (car x))",
        "(define (f x) (let ((v (vector 0 x))) (+ 1 (vector-ref v 0))))",
        "(define (f x) (let ((v (vector 0 0))) (vector-set! v 1 x) (+ 1 (vector-ref v 0))))",
        """(define (tagged? e tag) (and (pair? e) (eq? (car e) tag))) (define (sum? e) (tagged? e 'sum))
           (define (f x) (let ((e (any-of x '(sum 1 2) '(zero)))) (if (sum? e) (+ (cadr e) (caddr e)) 0)))""",
        """(define-record-type p (make-p x) p? (x p-x)) (define-record-type q (make-q y) q? (y q-y))
           (define (f x) (let ((r (if (read) (make-p 1) (make-q 2)))) (if (p? r) (p-x r) (q-y r))))""",
    ],
)
def test_what_tests_and_indices_rule_out_is_no_alarm(body):
    assert alarms(f"{body} {LISTS}") == set()


@pytest.mark.parametrize(
    ("body", "alarm"),
    [
        ("(define (f x) (and (pair? x) (cadr x)))", "(cadr x)"),
        ("(define (f x) (if (> (length x) 0) (cadr x) 0))", "(cadr x)"),
        ("(define (f x) (when (= (length x) 2) (set-cdr! x '()) (cadr x)))", "(cadr x)"),
        ("(define (f x) (let ((y x)) (when (and (pair? x) (pair? (cdr x))) (set-cdr! y 0) (cadr x))))", "(cadr x)"),
        (
            "(define (cut! y) (set-cdr! y 0)) (define (f x) (when (and (pair? x) (pair? (cdr x))) (cut! x) (cadr x)))",
            "(cadr x)",
        ),
        (
            "(define (f x) (when (pair? x) (let ((d (cdr x))) (set-cdr! x 0) (when (pair? d) (cadr x)))))",
            "(cadr x)",
        ),
        ("(define (f x) (let ((v (vector 0 0))) (vector-set! v (random 2) x) (+ 1 (vector-ref v 0))))", "(+ 1 (vector-ref v 0)"),
        ("(define (f x) (let ((v (vector 0 0))) (vector-fill! v x) (+ 1 (vector-ref v 0))))", "(+ 1 (vector-ref v 0)"),
    ],
)  # fmt: skip
def test_what_a_change_or_a_weaker_test_leaves_open_is_an_alarm(body, alarm):
    assert alarm in alarms(f"{body} {LISTS}")


def test_the_precise_analysis_keeps_two_objects_of_one_constructor_apart():
    text = """(define (make-cell) (let ((held '())) (lambda (x) (set! held (cons x held)) (car held))))
        (define one (make-cell)) (define two (make-cell)) (define a (one 1)) (define b (two 'b))"""
    result = analyze(text, PRECISE)
    assert (result.values("a"), result.values("b")) == (["1"], ["'b"])


def test_a_list_built_by_counting_down_from_a_literal_is_known_not_to_be_empty():
    assert alarms("(define (r n) (if (= n 0) '() (cons n (r (- n 1))))) (car (r 3))", PRECISE) == set()


def test_past_its_share_of_arguments_a_procedure_is_still_split_by_call_site():
    text = "(define (id x) x)" + "".join(f"(define v{n} (id {n}))" for n in range(30))
    result = analyze(text, PRECISE)
    assert [result.values(f"v{n}") for n in range(30)] == [[str(n)] for n in range(30)]


def nested(depth):
    """The worst case of k-CFA: each level doubles the environments of the innermost closure."""
    text = "(lambda (z) (z " + " ".join(f"x{n}" for n in range(depth)) + "))"
    for n in range(depth):
        text = f"((lambda (f) (f #t) (f #f)) (lambda (x{n}) {text}))"
    return text


@pytest.mark.parametrize("options", [Options(context="mcfa"), Options(context="adaptive"), PRECISE], ids=str)
def test_flat_closures_finish_where_nested_ones_explode(options):
    limits = Limits(max_states=2000)
    assert analyze(nested(20), options, limits).complete
    assert not analyze(nested(20), Options(context="1cfa"), limits).complete


def test_mcfa_tells_calls_apart_by_the_top_frames_and_not_by_the_last_calls():
    text = "(define (noise) 0) (define (id x) (noise) (let ((y x)) y)) (define a (id 1)) (define b (id 2))"
    assert analyze(text, Options(context="mcfa")).values("a") == ["1"]
    assert analyze(text, Options(context="callsite")).values("a") == ["1", "2"]


def test_an_attempt_that_runs_out_merges_the_costly_procedures_and_says_so(monkeypatch):
    monkeypatch.setattr(budget, "FIRST", budget.Allowance(20))
    text = """(define (id x) x) (define (walk t) (if (pair? t) (cons (walk (car t)) (walk (cdr t))) t))
        (define a (id 3)) (define b (id 4)) (walk '((1 (2)) (a (b (c d))) "e"))"""
    result = analyze(text, PRECISE)
    merged = {row["name"]: row["merged"] for row in result.report()["splitting"]}
    assert merged == {"id": None, "walk": "too costly"}
    assert result.values("a") == ["3"] and result.check()["covered"]
    stepped = Analysis(text, PRECISE)
    assert sum(len(delta.states) for delta in stepped) + 1 >= result.report()["stats"]["states"]
    assert list(stepped.result().dyck_state_graph().edges) == list(result.dyck_state_graph().edges)


@pytest.mark.parametrize("options", [{"store": "frames"}, {"precise": True}, {"context": "mcfa"}], ids=str)
def test_the_result_is_a_fixed_point_of_plain_stepping(options):
    """Links and retired states must not lose what stepping again would find."""
    for seed in range(25):
        snapshot = solved(text := random_program(seed, depth=4), **options)
        targets = {(state, -1): set() for state in range(snapshot.graph.size)}
        for source, action, frame, target in snapshot.graph.edges:
            targets.setdefault((source, frame if action == POP else -1), set()).add(snapshot.states[target])
        for (state, frame), wanted in targets.items():
            replay = Replay(snapshot, state, snapshot.store, frame)
            assert {after for _, after in replay.moves} == wanted, text
            assert all(values & ~snapshot.store.get(a, 0) == 0 for a, values in replay.table.items()), text


def test_apply_of_apply_ends_and_covers_the_run():
    text = """(define table (list (cons 'apply apply) (cons 'list list) (cons '+ +) (cons 'cons cons)))
        (define (ev e)
          (cond ((symbol? e) (cdr (assq e table)))
                ((not (pair? e)) e)
                ((eq? (car e) 'quote) (cadr e))
                (else (apply (ev (car e)) (map ev (cdr e))))))
        (ev '(apply apply apply + (list (list (list 1 2)))))"""
    for options in (Options(), PRECISE):
        checked = analyze(text, options).check()
        assert checked["complete"] and checked["covered"] and checked["error"] is None
