"""Compare, with real clicks."""

from PySide6.QtCore import QPoint

from tests.explorer.driver import cells
from tests.programs import OPENING

SWAPPED = """(define (id x) x)
(define n (id 3))
(define p (id (list 1)))
(define (first l) (car l))
(first p)"""


def texts(view):
    nodes = view.panel.picture.nodes
    return [text for node in nodes for _, text in (*node.lines, *node.notes)]


def arrows(app):
    text = app.editor.index.text
    return [(text[a.start : a.end], text[b.start : b.end]) for a, b, _ in app.editor.arrows]


def test_the_costliest_difference_comes_first_and_has_a_story(app):
    app.load(SWAPPED, precise=True)
    app.press("Ctrl+D")
    pane, ranked = app.panes["Compare"], app.panes["Differences"].ranked
    (view,) = pane.views
    assert pane.verdict.text() == "Only classical has 1 false alarm, 3 extra values."
    assert "p also holds 3" in texts(view) and arrows(app) == []
    assert [row[0] for row in cells(ranked)][:4] == ["(car l)", "n", "p", "l"]
    app.click_row(ranked, 1)
    assert {"(id 3)", "(id (list 1))", "id", "classical: also 3", "false alarm"} <= set(texts(view))
    assert [link.label for link in view.panel.picture.links if link.kind == "spurious"] == [
        "false return of 3"
    ]
    assert arrows(app) == [("(id 3)", "(id (list 1))"), ("(id (list 1))", "(car l)")]
    app.click(pane.walk)
    assert "pop p, though n was on top" in app.window.walk.caption.text() and view.panel.marks.path
    app.press("Esc")
    assert app.model.view.difference == "" and arrows(app) == [] and "define id" in texts(view)


def test_equal_graphs_differ_in_their_returns_and_can_stand_side_by_side(app):
    app.press("Ctrl+D")
    pane, differences = app.panes["Compare"], app.panes["Differences"]
    app.click_node("x", pane.difference)
    assert len(app.panes["State"].words) == 2, "a state has stacks although nothing was stepped"
    app.load(OPENING)
    assert (
        pane.verdict.text()
        == "Both have the same alarms, callees and values. Only classical has spurious returns."
    )
    assert "values still merge in the store" in pane.explanation.text()
    app.show("Differences")
    app.click(differences.show_totals, QPoint(8, 8))
    assert ("Spurious returns", "2", "0 by design") in cells(differences.totals)
    assert differences.totals.isVisible()
    app.click(pane.difference.viewport(), app.link_point("spurious", pane.difference))
    assert "brings it no value that pushdown does not give it too" in pane.verdict.text()
    app.click(pane.back)
    app.click(pane.side_by_side, QPoint(8, 8))
    classical, pushdown = pane.views
    assert [sum(link.kind == "spurious" for link in view.panel.picture.links) for view in pane.views] == [
        2,
        0,
    ]
    assert classical.zoom == pushdown.zoom
    app.click_node("x", pushdown)
    assert classical.panel.marks.states == pushdown.panel.marks.states == {3}
    app.click(classical.viewport(), app.link_point("spurious", classical, 1))
    assert "pop a, though b was on top" in app.window.walk.caption.text()


def test_the_p4f_example_has_none_of_the_classical_false_flows(app):
    app.example("p4f.scm")
    assert [side.options.stack for side in app.model.comparison.sides] == ["finite", "p4f"]
    assert ("False flows", "2", "0") in cells(app.panes["Differences"].totals)
