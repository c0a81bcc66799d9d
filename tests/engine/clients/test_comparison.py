import random

import pytest

from engine import Limits, Options, analyze, compare
from engine.base.shipped import RESOURCES
from engine.clients.returns import spurious_returns, witness
from engine.pushdown.graph import POP, PUSH
from engine.syntax.terms import Call
from tests.programs import OPENING, at, solved

ID = "(define (id x) x) "
NESTED = ID + "(define (f) (id 1) 1) (define (g) (id 2) 2) (define a (f)) (define b (g))"


def figures(report, key):
    return [side["totals"][key] for side in report["analyses"]]


def test_the_default_comparison_shows_the_false_loop_and_explains_the_merge():
    report = compare(OPENING)
    classical, pushdown = report["analyses"]
    first, second = at(OPENING, "(id 3)"), at(OPENING, "(id 4)")
    assert [(each["call"], each["returns_to"]) for each in classical["spurious_returns"]] == [
        (first, second),
        (second, first),
    ]
    assert pushdown["spurious_returns"] == []
    assert "share one address for x" in report["explanation"]
    assert [each["name"] for each in compare(OPENING, Options(), Options(gc=True))["differences"]] == [
        "a",
        "b",
    ]


def test_equal_graphs_get_one_count():
    graphs = [analyze(OPENING, Options(stack=stack)).dyck_state_graph() for stack in ("finite", "p4f")]
    assert list(graphs[0].edges(data=True)) == list(graphs[1].edges(data=True))
    assert figures(compare(OPENING, None, Options(stack="p4f")), "spurious_returns") == [2, 2]


def test_a_tail_call_of_the_top_level_can_return_falsely():
    text = ID + "(define a (id 3)) (id 4)"
    report = compare(text, None, Options(store="per-state"))
    (each,) = report["analyses"][0]["spurious_returns"]
    assert (each["call"], each["returns_to"]) == (at(text, "(id 4"), at(text, "(id 3"))
    assert figures(report, "false_flows") == [1, 0]
    assert "(id 4) passes 4 but finds 3, 4 in x" in report["explanation"]
    assert "each of them" not in report["explanation"]


def test_long_calls_and_values_are_explained_by_their_start_and_count():
    text = "(define (call f) (f)) (list (call (lambda () 'the-first-one)) (call (lambda () 'the-second-one)))"
    said = compare(text, None, Options(store="per-state"))["explanation"]
    assert "(call (lambda () 'the-sec… can return as if it were (call (lambda () 'the-fir…" in said
    assert "'the-sec… finds 2 values in parameter f of call, although it passes only 1" in said


def test_a_call_that_unknown_code_makes_is_named_as_such():
    said = compare(ID + "(id 1) (display 2)", None, Options(open=True))["explanation"]
    assert "a call by unknown code can return as if it were (id 1)" in said


def test_nested_returns_count_and_calls_and_queries_agree():
    assert figures(compare(NESTED), "spurious_returns") == [4, 0]
    result, f, g = analyze(NESTED, Options(stack="finite")), at(NESTED, "(f))"), at(NESTED, "(g))")
    assert {call["at"]: call["returns_to"] for call in result.report()["calls"]}[f] == [f, g]
    assert result.query(f"call {f} (not call {g})* return to {g}")["answer"] == "possible"


def test_p4f_earns_its_zero_in_false_flows():
    text = (RESOURCES / "examples" / "p4f.scm").read_text(encoding="utf-8")
    assert figures(compare(text, None, Options(stack="p4f", context="1cfa")), "false_flows") == [2, 0]


def test_false_flows_are_unknown_without_a_complete_twin():
    report = compare(NESTED, None, Options(stack="p4f"), Limits(max_states=4))
    assert figures(report, "false_flows") == [None, None]
    assert "Both analyses stopped" in report["explanation"] and "only to itself" not in report["explanation"]


def test_the_classical_side_is_said_to_keep_its_continuations():
    report = compare(OPENING, None, Options(gc=True))
    assert [bool(side["note"]) for side in report["analyses"]] == [True, False]
    assert "continuations are not" in report["explanation"] and "merge" not in report["explanation"]


def test_collection_raises_no_false_error_with_a_finite_stack():
    text = ID + "(define (h) 1) (id 1) (h) (id 2)"
    assert analyze(text, Options(gc=True, stack="finite")).report()["errors"] == []


def test_a_comparison_with_a_gap_says_so_first():
    report = compare(ID + "(id 1) (nowhere)")
    assert len(report["gaps"]) == 1 and "gap" in report["explanation"].split(".")[0]


def calling_program(seed):
    """Each procedure calls only earlier ones, so real stacks are low, and makes its last call in tail position."""
    draw, lines = random.Random(seed), []
    for number in range(draw.randrange(2, 5)):
        calls = [
            f"(f{draw.randrange(number)} {draw.choice('x12')})" for _ in range(number and draw.randrange(3))
        ]
        lines.append(f"(define (f{number} x) {' '.join(calls)} {draw.choice(['x', '']) if calls else 'x'})")
    return "\n".join([*lines, *(f"(f{draw.randrange(len(lines))} {n})" for n in range(draw.randrange(2, 4)))])


def brute_force(snapshot, height=5):
    """Walks every path with a list of open calls, which any pop shortens, and notes each pop of another."""
    graph, span = snapshot.graph, snapshot.names.frame_span
    queue, found = [(0, (), None)], set()
    seen = set(queue)
    for state, calls, last in queue:
        term = snapshot.term(state)
        if not calls and isinstance(term, Call) and term.tail and term.procedure.parent is None:
            last = term.span
        for source, action, frame, target in graph.edges:
            if source != state:
                continue
            after = (target, (*calls, span(frame)) if action == PUSH else calls, last)
            if action == POP:
                found.add((calls[-1] if calls else last, span(frame)))
                after = (target, calls[:-1], last if calls else None)
            if after not in seen and len(after[1]) <= height:
                seen.add(after)
                queue.append(after)
    return {(call, receiver) for call, receiver in found if call and call != receiver}


@pytest.mark.parametrize(
    "options",
    [{"stack": "finite", "store": store} for store in ("global", "per-state", "frames")]
    + [{"stack": stack, "context": "1cfa"} for stack in ("finite", "p4f")],
    ids=str,
)
def test_spurious_returns_agree_with_brute_force_and_each_has_a_path(options):
    total = 0
    for seed in range(20):
        snapshot = solved(calling_program(seed), **options)
        graph, spurious = snapshot.graph, spurious_returns(snapshot)
        assert {(each.call, each.receiver) for each in spurious} == brute_force(snapshot), seed
        assert set(spurious.direct) <= set(spurious) and list(spurious) == spurious[:]
        for number, each in enumerate(spurious):
            path = witness(snapshot, each)
            ends = [graph.ends(hop) for hop in path]
            assert [0, *(end for _, end in ends[:-1])] == [start for start, _ in ends]
            opened = [graph.edges[push].frame for push in graph.stack_after(path[:-1])[:1]]
            assert [snapshot.names.frame_span(frame) for frame in opened] in ([each.call], [])
            assert snapshot.names.frame_span(graph.edges[path[-1]].frame) == each.receiver
            assert spurious.index(each) == number
            total += 1
    assert total > 10


@pytest.mark.parametrize("stack", ["finite", "p4f", "pushdown"])
def test_what_a_predicate_finds_of_other_callers_is_no_value_of_this_one(stack):
    text = """(define (name? x) (if (symbol? x) #t #f))
              (define (f a) (if (name? a) 1 2))
              (define (g b) (if (name? b) 3 4))
              (display (f 'p)) (display (g 'q))"""
    options = Options(stack=stack, store="frames")
    result = analyze(text, options)
    assert (result.values("a"), result.values("b")) == (["'p"], ["'q"])
    assert figures(compare(text, options, Options(store="frames")), "false_flows") == [0, 0]
