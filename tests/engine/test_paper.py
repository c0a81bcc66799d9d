"""The paper's opening example, row by row, and the agreement of the solvers on whole programs."""

import pytest

from engine import Options, analyze
from engine.base.options import SOLVERS
from tests.programs import OPENING, at, random_program, solved

FIRST, SECOND, BOTH = at(OPENING, "(id 3)"), at(OPENING, "(id 4)"), ["3", "4"]
ROWS = [
    ({"stack": "finite"}, BOTH, BOTH, [FIRST, SECOND], None),
    ({"stack": "finite", "store": "per-state"}, BOTH, BOTH, [FIRST, SECOND], None),
    ({}, BOTH, BOTH, [FIRST], (7, 7)),
    ({"store": "per-state"}, ["3"], BOTH, [FIRST], (8, 7)),
    ({"context": "1cfa"}, ["3"], ["4"], [FIRST], None),
    ({"context": "1cfa", "store": "per-state"}, ["3"], ["4"], [FIRST], None),
    ({"gc": True}, ["3"], ["4"], [FIRST], None),
]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("options", "a", "b", "returns_to", "size"), ROWS)
def test_the_opening_example(solver, options, a, b, returns_to, size):
    result = analyze(OPENING, Options(solver=solver, **options))
    report = result.report()
    assert (result.values("a"), result.values("b"), result.values("x")) == (a, b, BOTH)
    assert report["calls"][0]["returns_to"] == returns_to
    assert size in (None, (report["stats"]["states"], report["stats"]["edges"]))


def test_the_one_state_at_x_has_exactly_the_two_stacks():
    stacks = analyze(OPENING).stacks(at(OPENING, "x))"))
    assert (len(stacks["states"]), stacks["stacks"], stacks["finite"]) == (1, [[FIRST], [SECOND]], True)


@pytest.mark.parametrize(
    ("options", "a"),
    [
        ({"context": "1cfa"}, BOTH),
        ({"context": "poly"}, BOTH),
        ({"context": "callsite", "k": 1}, BOTH),
        ({"context": "callsite", "k": 2}, ["3"]),
        ({"context": "kcfa", "k": 1}, BOTH),
        ({"context": "kcfa", "k": 2}, ["3"]),
    ],
)
def test_a_wrapper_needs_one_more_level_of_context(options, a):
    text = "(let* ((id (lambda (x) x)) (wrap (lambda (y) (id y))) (a (wrap 3)) (b (wrap 4))) a)"
    assert analyze(text, Options(**options)).values("a") == a


def test_poly_splits_only_calls_of_let_bound_procedures():
    text = "((lambda (id) (let* ((a (id 3)) (b (id 4))) a)) (lambda (x) x))"
    assert analyze(text, Options(context="poly")).values("a") == BOTH
    assert analyze(OPENING, Options(context="poly")).values("a") == ["3"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_state_is_stepped_again_when_an_address_that_it_read_grows(solver):
    text = "(define (call f) (f)) (define a (call (lambda () 1))) (define b (call (lambda () 2)))"
    assert analyze(text, Options(solver=solver)).values("b") == ["1", "2"]


def canonical(snapshot):
    """The graph and the store without the numbers, which depend on the order of discovery."""
    names = snapshot.names

    def address(number):
        return names.address(number), names.address_span(number)

    def state(number):
        term, environment, _, store, *_ = snapshot.states[number]
        contents = frozenset((address(a), tuple(names.values(v))) for a, v in enumerate(store) if v)
        return snapshot.program.terms.index(term), tuple(map(address, environment)), contents

    states = [state(number) for number in range(snapshot.graph.size)]
    edges = {
        (states[s], action, f >= 0 and names.frame_span(f), states[t])
        for s, action, f, t in snapshot.graph.edges
    }
    summaries = {(states[s], states[t]) for s, t, _, _ in snapshot.graph.summaries}
    store = sorted((address(a), names.values(values)) for a, values in snapshot.store.items())
    return len(states), len(snapshot.graph.edges), edges, summaries, store


@pytest.mark.parametrize("options", [{}, {"context": "1cfa"}, {"store": "per-state"}, {"gc": True}], ids=str)
def test_the_three_solvers_give_the_same_graph_and_store(options):
    compared = 0
    for seed in range(50):
        text = random_program(seed, control=not options and seed % 2)
        fast = solved(text, max_states=120, **options)
        if fast.complete:
            compared += 1
            for solver in ("worklist", "naive"):
                assert canonical(solved(text, solver=solver, **options)) == canonical(fast), text
    assert compared >= 30
