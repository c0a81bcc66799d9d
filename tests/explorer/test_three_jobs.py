"""What users come for: debugging an analysis, showing return-flow precision, and seeing stacks."""

import pytest
from PySide6.QtCore import QPoint, Qt

from tests.explorer.driver import cells, lit, wait_until
from tests.programs import OPENING, assert_legal, at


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
    assert cells(pane.rules) == [("addEmpty", "s2 → s3  ε", "s3 → s4 pop a;  s1 → s4 push…pop a;  a gets 3")]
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


@pytest.mark.parametrize("theme", ["Ctrl+Alt+W", "Ctrl+Alt+K"])
def test_asking_why_leads_to_the_merge_and_to_the_iteration_that_caused_it(app, theme):
    app.press(theme)
    app.load(OPENING)
    app.menu(app.editor.viewport(), app.source_point("a (id 3"), "Why does a hold 4")
    why = app.panes["Why"]
    assert "merges with other values in x" in why.trail.text()
    assert [row[0] for row in cells(why.table)] == ["a holds 4", "edge s3 → s4  pop a", "x holds 4"]
    assert [(OPENING[a.start], OPENING[b.start]) for a, b, _ in app.editor.arrows] == [("4", "x"), ("x", "a")]
    app.click_row(why.table, 2)
    assert cells(why.table)[3][0] == "state s5 (id 4)" and lit(app.editor, "selection") == ["x"]
    app.menu(why.table.viewport(), app.row_point(why.table, 2), "Go to the iteration")
    assert app.snapshot.iteration == 6 and ("a", "3") in cells(app.panes["Store"].table)
    paper = app.view.grab().toImage().pixelColor(1, 1).name()
    assert paper == {"W": "#ffffff", "K": "#16191f"}[theme[-1]]


def test_going_back_shows_every_pane_as_it_was(app):
    app.load(OPENING)
    app.click_node("x")
    assert len(app.panes["State"].words) == 2
    timeline = app.window.transport.timeline
    app.click(timeline, QPoint(timeline.width() // 2, 10))
    assert app.snapshot.iteration == 4 and len(app.view.panel.picture.nodes) == 5
    assert app.panes["State"].words == [(at(OPENING, "(id 3)"),)]
    app.press("F9", "F9")
    assert app.model.selection.states == () and ("x", "3") not in cells(app.panes["Store"].table)


def test_stepping_by_rule_stops_inside_an_iteration(app):
    app.load("(define (f x) (if x (+ 1 2) (- 1 2))) (f (read))")
    history = app.snapshot.history
    iteration = next(n for n in range(1, len(history.ends)) if history.ends[n] - history.ends[n - 1] > 1)
    app.press("Shift+F5", *["F10"] * (iteration - 1), "Shift+F10")
    assert (app.snapshot.iteration, len(app.panes["This iteration"].rules)) == (iteration, 1)
    app.press("F10")
    assert (app.snapshot.iteration, len(app.panes["This iteration"].rules)) == (iteration, 2)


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
    assert cells(store) == [("f", "lambda@1:1"), ("g", "lambda@2:1"), ("n@1:12", "1"), ("n@2:12", "2")]
    app.menu(store.viewport(), app.row_point(store, 3), "Stop when n@2:12 grows")
    app.press("Shift+F5", "Ctrl+Return")
    assert app.model.run.hit and ("n@2:12", "2") in cells(store)


def test_leaving_a_stack_does_not_send_the_keys_to_a_text_field(app):
    app.load(OPENING)
    app.click_node("x")
    app.click_stack(0)
    app.press("Shift+F5")
    assert app.panes["State"].isAncestorOf(app.window.focusWidget())


def test_a_state_of_a_comparison_has_stacks_although_nothing_was_stepped(app):
    app.press("Ctrl+D")
    app.click_node("x", app.panes["Compare"].views[1])
    assert len(app.panes["State"].words) == 2
    app.press("Shift+F5")
    assert app.snapshot.iteration == 0


def test_the_p4f_example_has_none_of_the_classical_spurious_returns(app):
    app.example("p4f.scm")
    assert [side.options.stack for side in app.model.comparison.sides] == ["finite", "p4f"]
    assert app.model.comparison.explanation.endswith("one address for n, so each of them sees all of 3, 4.")
    assert ("Spurious returns", "2", "0") in cells(app.panes["Differences"].totals)


def test_compare_shows_the_false_loop_and_its_witness(app):
    app.load(OPENING)
    app.press("Ctrl+D")
    pane = app.panes["Compare"]
    classical, pushdown = pane.views
    assert [sum(link.kind == "spurious" for link in view.panel.picture.links) for view in pane.views] == [
        2,
        0,
    ]
    assert len(app.editor.arrows) == 2 and "values still merge in the store" in pane.explanation.text()
    assert ("Spurious returns", "2", "0") in cells(app.panes["Differences"].totals)
    app.click(classical.viewport(), app.link_point("spurious", classical, 1))
    assert "pop a, though b was on top" in app.window.walk.caption.text()
    assert classical.panel.marks.path and len(app.editor.arrows) == 1
    app.click_node("x", pushdown)
    assert classical.panel.marks.states == pushdown.panel.marks.states == {3}
    app.choose(pane.options.boxes["context"], "1CFA")
    assert cells(app.panes["Differences"].flows)[0][1:] == ("3", "3  4")


def test_a_states_stacks_are_paths_that_can_be_walked(app):
    app.load(OPENING)
    app.click_node("x")
    state = app.panes["State"]
    assert lit(app.editor, "selection") == ["x"] and cells(state.environment) == [("x", "3  4")]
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


def test_the_keyboard_walks_the_graph_and_the_selections_have_a_history(app):
    app.load(OPENING)
    app.press("Ctrl+G", "Down", "Down", "Down", "Down", "Down")
    assert app.model.selection.states == (4,)
    app.press("Right")
    assert app.model.selection.states == (6,)
    app.press("Alt+Left", "Alt+Left")
    assert app.model.selection.states == (3,)
    app.press("Alt+Right")
    assert app.model.selection.states == (4,)


def test_two_states_show_how_their_stores_differ(app):
    app.press("Ctrl+Return")
    app.click_node("x")
    app.click_node("x", occurrence=1, modifier=Qt.KeyboardModifier.ControlModifier)
    assert cells(app.panes["State"].differences) == [("σ(x)", "3", "3  4"), ("σ(a)", "nothing", "3")]
