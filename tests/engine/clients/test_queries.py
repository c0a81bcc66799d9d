import random
import re

import pytest

from engine import Options, SourceError, analyze, compare
from engine.clients.query import find
from engine.clients.returns import spurious_returns, witness
from engine.pushdown.graph import POP, PUSH
from tests.programs import OPENING, assert_legal, at, random_program, solved

TEXT = """(define (id x) x)
(define (f) (+ 1 (id 1)))
(define (g) (id 2))
(define (h k) (k))
(h f) (g) (id 3)"""


@pytest.mark.parametrize(
    ("pattern", "pushdown", "classical"),
    [
        ("enter id within f", "possible", "possible"),
        ("enter id within g", "possible", "possible"),
        ("enter g within f", "never", "never"),
        ("enter id within f within h", "possible", "possible"),
        ("enter g ... enter f", "never", "never"),
        ("enter g ... return from f", "never", "possible"),
        ("call 4:15 to f", "possible", "possible"),
        ("call 4:15 to 3:1", "never", "never"),
        ("call 2:13 to +", "possible", "possible"),
        ("call 2:18 any return to 5:7", "never", "possible"),
        ("enter f (not enter g)* end", "never", "possible"),
        ("(enter f | enter g) ... line 5 ... end", "possible", "possible"),
    ],
)
def test_a_pattern_is_answered_with_exact_or_with_classical_returns(pattern, pushdown, classical):
    answers = [
        analyze(TEXT, Options(stack=stack)).query(pattern)["answer"] for stack in ("pushdown", "finite")
    ]
    assert answers == [pushdown, classical]


def test_what_runs_between_a_capture_and_its_throw_is_not_denied():
    text = "(define (f k) (k 1)) (define (g) 2) (call/cc f) (g)"
    assert analyze(text).query("enter f ... enter g")["answer"] == "possible"


def test_a_call_through_map_counts_as_the_users_call():
    assert analyze("(define (f x) x) (map f '(1))").query("call 1:18 to f")["answer"] == "possible"


@pytest.mark.parametrize(
    ("pattern", "column"), [("enter", 6), ("enter nobody", 7), ("any )", 5), ("call 1:2", 6), ("at 99:1", 4)]
)
def test_a_bad_pattern_is_refused_at_its_column(pattern, column):
    with pytest.raises(SourceError) as raised:
        analyze(TEXT).query(pattern)
    assert (raised.value.file, raised.value.column) == ("pattern", column)


def traces(snapshot, longest):
    """Every legal path of up to a length, as its states, and whether those are all the paths."""
    found, frontier = [], [((0,), ())]
    while frontier and len(frontier[0][0]) <= longest and len(found) < 3000:
        found += [trace for trace, _ in frontier]
        frontier = [
            ((*trace, target), (frame, *stack) if action == PUSH else stack[1:] if action == POP else stack)
            for trace, stack in frontier
            for source, action, frame, target in snapshot.graph.edges
            if source == trace[-1] and (action != POP or stack[:1] == (frame,))
        ]
    return found, not frontier


def test_queries_agree_with_a_regex_search_over_all_paths():
    verdicts = set()
    for seed in range(120):
        snapshot, draw = solved(random_program(seed)), random.Random(seed)
        codes = [code for code in snapshot.program.lambdas if code.procedure.written][:3]
        if not codes:
            continue
        letters = {
            state: "abc"[codes.index(code)] for state, code in snapshot.entries.items() if code in codes
        }
        paths, exhaustive = traces(snapshot, 45)
        texts = {"".join(letters.get(state, "-") for state in path) for path in paths}
        events = [
            (f"enter {snapshot.source.at(code.span)}", letter)
            for code, letter in zip(codes, "abc", strict=False)
        ]
        for _ in range(6):
            (a, x), (b, y), (c, z) = (draw.choice(events) for _ in range(3))
            shapes = [
                (f"{a} ... {b}", f"{x}.*{y}"),
                (f"{a} any {b}", f"{x}.{y}"),
                (f"({a} | {c}) (not {c})+ {b}", f"[{x}{z}][^{z}]+{y}"),
            ]
            pattern, regex = draw.choice(shapes)
            path, seen = find(snapshot, pattern), any(re.search(regex, text) for text in texts)
            if path is not None:
                assert_legal(snapshot.graph, path)
                assert re.search(
                    regex + "$", "".join(letters.get(snapshot.graph.ends(hop)[1], "-") for hop in path)
                )
            assert (path is not None) == seen or (not seen and not exhaustive)
            verdicts.add((path is not None, exhaustive))
    assert len(verdicts) == 4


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


def test_a_witness_enters_by_one_call_and_leaves_by_another():
    checked = 0
    for seed in range(120):
        snapshot = solved(random_program(seed, depth=4), stack="finite")
        for spurious in spurious_returns(snapshot)[:4]:
            *before, pop = witness(snapshot, spurious)
            end, stack = assert_legal(snapshot.graph, before)
            assert snapshot.graph.edges[pop][:2] == (end, POP)
            assert [snapshot.names.frame_span(f) for f in (stack[0], snapshot.graph.edges[pop][2])] == list(
                spurious[:2]
            )
            checked += 1
    assert checked > 20
