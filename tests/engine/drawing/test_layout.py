"""Figures can be read: judged by their geometry, over the examples and random programs."""

import json
from itertools import combinations

import pytest

from engine import Options, analyze
from engine.base.errors import OptionError
from engine.base.shipped import RESOURCES
from engine.drawing.figures import panel
from engine.drawing.geometry import Route
from engine.drawing.outline import Outline
from engine.drawing.picture import Marks, View
from engine.drawing.shapes import Text, colours, panel_shapes
from tests.engine.drawing.legibility import faults, texts
from tests.programs import OPENING, random_program, solved

EXAMPLES = sorted((RESOURCES / "examples").glob("*.scm"))
CHOICES = """(define (try f) (or (f #t) (f #f)))
(try (lambda (a) (try (lambda (b) (try (lambda (c) (and a (or b (not c)) (not b))))))))"""
TREE = (
    "".join(
        f"(define (f{n} x) (if (pair? x) (+ (f{2 * n} (car x)) (f{2 * n + 1} (cdr x))) (f{n // 2 or 1} x)))\n"
        for n in range(1, 8)
    )
    + "".join(f"(define (f{n} x) (if (null? x) 0 (length x)))\n" for n in range(8, 16))
    + "(display (f1 (read)))"
)


def words(shown):
    return [text for text, _ in texts(shown)]


def key_named(snapshot, name):
    outline = Outline(snapshot)
    return next(key for key in outline.members if outline.title(key) == name)


def test_the_judge_sees_text_on_text_and_an_edge_through_a_state():
    shown = panel(solved(OPENING), View())
    first, second = shown.geometry.routes[0], shown.geometry.routes[1]
    shown.geometry.routes[0] = first._replace(label=second.label)
    detour = shown.geometry.nodes["s5"].centre
    shown.geometry.routes[1] = Route((second.points[0], detour, detour, detour), second.tip, second.label)
    found = " ".join(faults(shown))
    assert "text 'ε' on 'push a'" in found and "s1 → s2 crosses s4" in found


@pytest.mark.parametrize(
    "options", [{}, {"stack": "finite"}, {"store": "per-state"}, {"precise": True}], ids=str
)
def test_no_example_has_text_on_text_or_an_edge_through_a_state(options):
    for path in EXAMPLES:
        try:
            snapshot = solved(path.read_text(encoding="utf-8"), max_states=300, **options)
        except OptionError:
            continue
        for view in (View(), View("ecg", focus=1)):
            assert faults(panel(snapshot, view)) == [], path.name


@pytest.mark.parametrize("seed", range(15))
def test_nor_has_a_random_program(seed):
    options = [{}, {"stack": "finite"}, {"context": "1cfa"}, {"precise": True}][seed % 4]
    snapshot = solved(random_program(seed, depth=4), max_states=200, **options)
    opened = frozenset(list(Outline(snapshot).members)[::2])
    for view in (View(grouping="states"), View(grouping="procedures", opened=opened)):
        assert faults(panel(snapshot, view)) == []


def test_an_unfolded_picture_has_every_edge_between_the_right_nodes():
    for seed in range(15):
        snapshot = solved(random_program(seed, depth=4))
        picture = panel(snapshot, View(grouping="states"), placed=False).picture
        node_of = {state: node.key for node in picture.nodes for state in node.states}
        drawn = {hop: (link.source, link.target) for link in picture.links for hop in link.hops}
        ends = {
            n: (node_of[edge.source], node_of[edge.target]) for n, edge in enumerate(snapshot.graph.edges)
        }
        assert drawn == {n: (a, b) for n, (a, b) in ends.items() if a != b or not a.startswith("library")}


def test_unfolding_only_makes_room():
    snapshot = solved(TREE)
    before = panel(snapshot, View(grouping="procedures")).geometry.nodes
    for name in ("f1", "f3", "f6"):
        key = key_named(snapshot, name)
        after = panel(snapshot, View(grouping="procedures", opened=frozenset([key]))).geometry.nodes
        unfolded, rest = before[f"group{key}"], before.keys() & after.keys()
        assert len(rest) == len(before) - 1
        for one, other in combinations(rest, 2):
            assert (before[one].x < before[other].x) == (after[one].x < after[other].x)
            if before[one].x == before[other].x:
                assert (before[one].y < before[other].y) == (after[one].y < after[other].y)
        above = [each for each in rest if before[each].x <= unfolded.x and before[each].y < unfolded.y]
        assert above and all(abs(after[each].y - before[each].y) < 1 for each in above)


def test_a_branchs_edges_name_their_arms():
    picture = panel(solved("(if (read) 1 2)"), View(chains=True)).picture
    text = {node.key: node.lines[0][1] for node in picture.nodes}
    assert {link.label: text[link.target] for link in picture.links} == {"then": "1", "else": "2"}


def test_states_of_one_text_show_what_tells_them_apart():
    shown = words(panel(solved(OPENING, store="per-state"), View()))
    assert shown.count("x") == 2 and {"x = 3", "x = 3, 4"} <= set(shown)


def test_a_crowded_procedure_has_each_expression_once_unless_it_is_set_apart():
    snapshot = solved(CHOICES, store="per-state")
    key = frozenset([key_named(snapshot, "try")])
    states = Outline(snapshot).members[min(key)]
    for apart, lines in ((frozenset(), len(set(map(snapshot.term, states)))), (key, len(states))):
        shown = panel(snapshot, View(opened=key, apart=apart))
        nodes = [node for node in shown.picture.nodes if node.procedure in key]
        assert sorted(state for node in nodes for state in node.states) == sorted(states)
        assert sum(len(node.lines) for node in nodes) == lines and faults(shown) == []


def test_what_is_off_a_chosen_path_is_dimmed():
    marks = Marks(path=frozenset([0]), path_states=frozenset([0, 1]))
    shapes = panel_shapes(panel(solved(OPENING), View(), marks=marks), colours("light"))
    ink = {shape.text: shape.colour for shape in shapes if isinstance(shape, Text)}
    assert ink["let a = (id 3)"] == colours("light")["text"] and int(ink["(id 4)"][1:3], 16) > 0xA0


def test_a_figure_says_where_the_analysis_met_a_gap():
    assert ">unknown beyond the gap at 1:14<" in analyze("(display 1) (mystery 2)").export()


def test_the_unknown_caller_of_an_open_program_is_not_the_top_level():
    figure = json.loads(analyze("(define (f x) x) (define (g) 1)", Options(open=True)).export("json"))[
        "graphs"
    ][0]
    place = {node["id"]: node["procedure"] for node in figure["nodes"]}
    assert {place[edge["source"]] for edge in figure["edges"] if place[edge["target"]] in "fg"} == {
        "unknown code"
    }
