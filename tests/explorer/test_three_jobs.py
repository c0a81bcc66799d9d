"""What users come for: debugging an analysis, showing return-flow precision, and seeing stacks."""

import pytest
from PySide6.QtCore import QPoint, Qt

from tests.explorer.driver import cells, lit, wait_until
from tests.programs import OPENING, assert_legal, at


def rules(app):
    table = app.panes["This iteration"].rules
    return sum(not table.row(number).depth for number in range(len(table)))


def ages(app):
    return {node.lines[0][1]: node.age for node in app.view.panel.picture.nodes if node.age}


def test_the_first_launch_shows_the_opening_example_and_what_to_press(app):
    assert "(id 3)" in app.editor.index.text and app.snapshot.options.store == "per-state"
    assert "Press Step" in app.panes["Dyck state graph"].hint.text()
    assert [(node.root, node.age) for node in app.view.panel.picture.nodes] == [(True, "pending")]


def test_stepping_shows_what_each_rule_did_and_what_waits(app):
    app.choose(app.window.transport.options.boxes["solver"], "work-list")
    for _ in range(4):
        app.click(app.window.transport.buttons["step"])
    pane = app.panes["This iteration"]
    assert ages(app) == {"x": "added", "let b = (id 4)": "pending"}
    assert cells(pane.rules) == [
        ("addEmpty", "s2 → s3  ε"),
        ("finds", "s3 → s4  pop a"),
        ("finds", "s1 → s4  push…pop a"),
        ("stores", "3 in a"),
    ]
    assert lit(app.editor, "added") == ["x"]
    assert [row[0] for row in cells(pane.waiting)] == ["ΔS", "ΔE", "ΔH"]
    store = app.panes["Store"].table
    assert [store.row(n).cells for n in range(len(store)) if store.row(n).fill] == [("a", "3")]


def test_run_plays_to_the_fixed_point_and_can_be_paused(app):
    app.window.transport.speed.setValue(4)
    app.press("F5", settle=False)
    wait_until(lambda: app.snapshot.iteration >= 2)
    app.press("F5")
    assert not app.snapshot.complete and app.window.commands["run"].text() == "Run"
    app.window.transport.speed.setValue(12)
    app.press("F5")
    assert app.window.status.text.text().startswith("8 states · 7 edges · fixed point")
    assert [node.lines[0][1] for node in app.view.panel.picture.nodes if node.final] == ["a"]


def test_going_back_shows_every_pane_as_it_was(app):
    app.load(OPENING)
    app.click_node("x")
    assert len(app.panes["State"].words) == 2
    timeline = app.window.transport.timeline
    app.click(timeline, QPoint(timeline.width() // 2, 10))
    assert app.snapshot.iteration == 4 and len(app.view.panel.picture.nodes) == 5
    assert app.panes["State"].words == [(at(OPENING, "(id 3)"),)]
    app.press("F9", "F9")
    assert app.model.selection.states == () and ("x", "line 3") not in cells(app.panes["Store"].table)


def test_stepping_by_rule_stops_inside_an_iteration(app):
    app.load("(define (f x) (if x (+ 1 2) (- 1 2))) (f (read))")
    history = app.snapshot.history
    iteration = next(n for n in range(1, len(history.ends)) if history.ends[n] - history.ends[n - 1] > 1)
    app.press("Shift+F5", *["F10"] * (iteration - 1), "Shift+F10")
    assert (app.snapshot.iteration, rules(app)) == (iteration, 1)
    app.press("F10")
    assert (app.snapshot.iteration, rules(app)) == (iteration, 2)


def test_a_click_in_the_gutter_stops_the_run_at_that_line(app):
    app.click(app.editor.gutter, QPoint(6, app.source_point("(b (id").y()))
    app.press("Ctrl+Return")
    assert app.snapshot.names.expression(app.snapshot.graph.size - 1) == "let b = (id 4)"
    assert "line 9 is first reached" in app.window.verdict.text.text()
    app.click(app.window.verdict.buttons[0])
    assert app.snapshot.complete


@pytest.mark.parametrize(
    ("kind", "fields", "iteration"),
    [
        ("an address grows", {"address": "x"}, 3),
        ("an address grows", {"address": "x", "value": "4"}, 6),
        ("a pop edge is found", {}, 4),
        ("a summary edge is found", {}, 4),
        ("a count of states is passed", {}, 1),
    ],
)
def test_each_kind_of_breakpoint_stops_at_its_fact(app, kind, fields, iteration):
    app.press("Ctrl+B")
    pane = app.panes["Breakpoints"]
    app.choose(pane.kind, kind)
    for name, text in fields.items():
        app.type(getattr(pane, name), text)
    app.click(pane.add)
    app.press("Ctrl+Return")
    assert app.snapshot.iteration == iteration and app.model.run.hit


def test_two_variables_of_one_name_are_told_apart_in_the_store_and_its_breakpoints(app):
    app.load("(define (f n) n)\n(define (g n) n)\n(f 1) (g 2)")
    store = app.panes["Store"].table
    assert cells(store) == [("f", "procedure f"), ("g", "procedure g"), ("n", "1"), ("n", "2")]
    assert [store.row(n).cells[0] for n in range(len(store)) if store.row(n).heading] == [
        "top level",
        "f",
        "g",
    ]
    app.menu(store.viewport(), app.row_point(store, 6), "Stop when n in g grows")
    app.press("Shift+F5", "Ctrl+Return")
    assert app.model.run.hit and ("n", "2") in cells(store)


def test_leaving_a_stack_does_not_send_the_keys_to_a_text_field(app):
    app.load(OPENING)
    app.click_node("x")
    app.click_stack(0)
    app.press("Shift+F5")
    assert app.window.focusWidget() is app.view


def test_a_states_stacks_are_paths_that_can_be_walked(app):
    app.load(OPENING)
    app.click_node("x")
    state = app.panes["State"]
    assert lit(app.editor, "selection") == ["x"] and cells(state.backtrace)[0] == (
        "id",
        "x",
        "line 1",
        "x = 3, 4",
    )
    assert state.words == [(at(OPENING, "(id 3)"),), (at(OPENING, "(id 4)"),)]
    app.click_stack(1)
    walk = app.model.selection.walk
    assert assert_legal(app.snapshot.graph, walk.hops)[0] == 3 and app.view.panel.marks.path == set(walk.hops)
    stacks = []
    for _ in walk.hops:
        stacks.append([text for text, _ in app.window.walk.stack.frames])
        app.click(app.window.walk.buttons["chevron-left"])
    assert stacks[::-1] == [[], ["(id 3)"], ["(id 3)"], [], ["(id 4)"], ["(id 4)"]]


def test_infinitely_many_stacks_come_with_a_regular_expression(app):
    app.example("recursion.scm")
    app.click(app.editor.viewport(), app.source_point("0))"))
    state = app.panes["State"]
    assert state.count.text().startswith("Infinitely many") and state.regex.isVisible()
    assert state.regex.text() == "(8:17 | 9:17)* 13:10"


def test_two_states_show_how_their_stores_differ(app):
    app.press("Ctrl+Return")
    app.click_node("x")
    app.click_node("x", occurrence=1, modifier=Qt.KeyboardModifier.ControlModifier)
    assert cells(app.panes["State"].differences) == [("σ(x)", "3", "3, 4"), ("σ(a)", "nothing", "3")]


NESTED = """(define (leaf v) (display v))
(define (walk n) (if (= n 0) (leaf n) (cons (walk (- n 1)) n)))
(define (main k) (walk k) k)
(list (main 3) (leaf 'z))"""


def test_a_stack_is_a_backtrace_whose_rows_and_diagram_lead_to_the_source(app):
    app.load(NESTED)
    app.click(app.editor.viewport(), app.source_point("(display"))
    pane = app.panes["State"]
    assert [row[:3] for row in cells(pane.backtrace)] == [
        ("leaf", "(display v)", "line 1"),
        ("top level", "(leaf 'z)", "line 4"),
    ]
    (loop,) = (n for n, box in enumerate(pane.diagram.diagram.boxes) if n in box.below)
    app.click(pane.diagram, pane.diagram.frame_of(loop + 1).center().toPoint())
    assert cells(pane.backtrace)[1:] == [
        ("walk", "(walk (- n 1))", "line 2", "n = 3, any number"),
        ("main", "(walk k)", "line 3", "k = 3"),
        ("top level", "(main 3)", "line 4", ""),
    ]
    assert lit(app.editor, "path") == ["(walk (- n 1))"] and app.view.panel.marks.path
    app.click_row(pane.backtrace, 2)
    assert lit(app.editor, "path") == ["(walk k)"] and cells(pane.backtrace)[3] == ("k", "3")


def test_past_a_gap_nothing_is_said_never_to_happen(app):
    app.load("(define (g y) y) (define a (no-such-library 3)) (g 1)")
    flows = app.show("Flows")
    assert ("y", "unknown") in cells(flows.variables) and cells(flows.calls)[-1][1] == "unknown"
    assert cells(flows.variables)[-1][1].startswith("unknown") and lit(app.editor, "implied") == []
    assert "before the gaps" in app.panes["Source"].hover_text(app.editor.index.text.index("y"))
