from math import dist

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QNativeGestureEvent, QPointingDevice, QTextDocument, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QLineEdit, QSlider, QToolTip

from explorer.model.examples import FOLDER, examples
from tests.explorer.driver import LEFT, PLAIN, cells, lit
from tests.programs import OPENING

LARGE = (
    "".join(f"(define (f{n} x) (if (pair? x) (+ 1 (f{n + 1} (cdr x))) {n}))\n" for n in range(60))
    + "(define (f60 x) 7) (f0 (read))"
)


def tool_tip(viewport, point):
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, point, viewport.mapToGlobal(point)))
    document = QTextDocument()
    document.setHtml(QToolTip.text())
    QToolTip.hideText()
    return document.toPlainText()


def test_every_example_opens_to_a_picture_without_a_fault(app):
    assert {example.file for example in examples()} == {path.name for path in FOLDER.glob("*.scm")}
    for example in examples():
        app.example(example.file)
        assert example.text.startswith(";;") and app.model.run.error is None
        assert app.snapshot.complete == example.finished and app.view.panel.picture.nodes


def test_hovering_shows_a_flow_set_with_markup_as_plain_text(app):
    app.load('(define <b>&id "<i>&amp;") <b>&id')
    assert tool_tip(app.editor.viewport(), app.source_point("<b>")) == '<b>&id ∈ {"<i>&amp;"}'
    assert tool_tip(app.view.viewport(), app.node_point("<b>&id")).startswith("s1  <b>&id")
    labels = [label for label in app.window.findChildren(QLabel) if label.text() and not label.isWindow()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_the_store_filters_and_opens_a_closure_to_its_environment(app):
    app.load("(define (make n) (lambda () n)) (define thunk (make 7))")
    pane = app.panes["Store"]
    app.type(pane.filter, "thu")
    app.click_row(pane.table, 0)
    app.click_row(pane.table, 1)
    assert cells(pane.table) == [("thunk", "lambda@1:18"), ("lambda@1:18", "(lambda () n)"), ("n", "7")]
    app.press("Ctrl+A", "Ctrl+C")
    assert QApplication.clipboard().text().splitlines()[:2] == ["Address\tValues", "thunk\tlambda@1:18"]


def test_the_store_shows_what_a_step_collected(app):
    app.example("collection.scm")
    app.click_node("let b = (id 4)")
    assert ("x", "collected: 3") in cells(app.panes["Store"].table)


def test_the_epsilon_closure_graph_shows_implied_pairs_for_the_selection_or_on_a_switch(app):
    def count(kind):
        return sum(link.kind == kind for link in app.view.panel.picture.links)

    app.load(OPENING)
    app.press("Ctrl+2")
    assert (count("summary"), count("push"), count("implied")) == (2, 0, 0)
    app.click_node("let a = (id 3)")
    assert count("implied") == 1
    app.press("Ctrl+Alt+I")
    assert count("implied") == 3


def test_the_normal_form_shares_the_selection(app):
    app.load(OPENING)
    app.click_node("let b = (id 4)")
    app.model.pane_wanted.emit("A-normal form")
    app.settle()
    assert lit(app.panes["A-normal form"].editor, "selection") == ["(let ((b (id 4)))"]


def test_problems_are_listed_and_marked_in_the_source(app):
    app.load("(define (unused) 1) (car (read))")
    app.model.pane_wanted.emit("Problems")
    app.settle()
    assert [row[:2] for row in cells(app.panes["Problems"].table)] == [
        ("may fail", "1:21"),
        ("unreached", "1:1"),
    ]
    assert (lit(app.editor, "warning"), lit(app.editor, "implied")) == (
        ["(car (read))"],
        ["(define (unused) 1)"],
    )


def test_a_right_click_asks_the_papers_question(app):
    app.example("queries.scm")
    pane = app.panes["Queries"]
    assert pane.answer.text() == "Never."
    app.menu(app.editor.viewport(), app.source_point('(log! "'), "May log! be called")
    assert pane.answer.text().startswith("Possible") and app.model.selection.walk
    app.menu(
        app.editor.viewport(), app.source_point("string-length"), "Can withdraw be on the stack when note"
    )
    assert pane.answer.text().startswith("Possible")
    app.type(pane.pattern, " )")
    app.press("Return")
    assert pane.answer.text().startswith("Column")


def test_escape_and_dependence_are_tables_and_marks(app):
    app.example("escape.scm")
    table = app.panes["Escape"].table
    assert [row[2] for row in cells(table)] == ["stack", "stack", "stack", "escapes"]
    assert lit(app.editor, "path") == ["(lambda"]
    app.click_row(table, 3)
    assert app.model.selection.walk.title == "How it escapes"
    app.example("dependence.scm")
    table = app.panes["Dependence"].table
    app.click_row(table, 1)
    assert cells(table)[1][3] == "tick!" and lit(app.editor, "path") == ["(list 'empty)"]


def test_the_real_run_is_told_from_the_merely_possible(app):
    app.example("real-run.scm")
    app.press("Ctrl+R", "Ctrl+.", "Ctrl+.")
    unreal = [
        node.lines[0][1]
        for node in app.view.panel.picture.nodes
        if app.view.panel.marks.real_states.isdisjoint(node.states)
    ]
    assert unreal == ["'negative"]
    assert cells(app.panes["Flows"].variables)[2][1] == "real: 'positive   only possible: 'negative"
    app.press("Ctrl+.")
    assert [text for text, _ in app.window.walk.stack.frames] == ["(sign (* -3 -3))"]
    app.press("Ctrl+R")
    assert app.view.panel.marks.real_states is None


@pytest.mark.parametrize(
    ("text", "first"), [("f12", ("f12", "procedure")), ("7", ("f7", "value")), ("(cdr x", ("f0", "text"))]
)
def test_find_lists_states_and_enter_goes_to_one(app, text, first):
    app.load(LARGE)
    app.press("Ctrl+F")
    app.type(app.panes["Find"].text, text)
    app.press("Return")
    assert cells(app.panes["Find"].table)[0][2:] == first
    assert any(
        node.role == "state" and app.model.selection.states[0] in node.states
        for node in app.view.panel.picture.nodes
    )


def test_a_large_graph_opens_folded_and_unfolds_on_demand(app):
    def unfolded():
        return {
            state for node in app.view.panel.picture.nodes if node.role == "state" for state in node.states
        }

    app.load(LARGE)
    assert not unfolded() and "of 62 procedures shown" in app.panes["Dyck state graph"].hint.text()
    app.double_click_node("f1")
    assert {app.snapshot.names.procedure(state) for state in unfolded()} == {"f1"}
    assert any(len(node.states) > 1 for node in app.view.panel.picture.nodes if node.role == "state")
    app.press("Ctrl+Alt+1")
    app.click(app.editor.viewport(), app.source_point("3))\n(define (f4 "))
    app.click_stack(0)
    assert unfolded() == app.view.panel.marks.path_states


def test_the_view_zooms_pans_and_then_stays_where_the_user_put_it(app):
    view, point = app.view, QPointF(200, 200)
    app.press("F10")
    before = view.zoom
    QApplication.sendEvent(
        view.viewport(),
        QWheelEvent(
            point,
            point,
            QPoint(),
            QPoint(0, 240),
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )
    wheeled = view.zoom
    pinch = QNativeGestureEvent(
        Qt.NativeGestureType.ZoomNativeGesture,
        QPointingDevice.primaryPointingDevice(),
        2,
        point,
        point,
        point,
        0.5,
        QPointF(),
    )
    QApplication.sendEvent(view.viewport(), pinch)
    assert before < wheeled and view.zoom == pytest.approx(1.5 * wheeled)
    root = view.mapFromScene(0, 0)
    QTest.mousePress(view.viewport(), LEFT, PLAIN, QPoint(30, 30))
    QTest.mouseMove(view.viewport(), QPoint(130, 80))
    QTest.mouseRelease(view.viewport(), LEFT, PLAIN, QPoint(130, 80))
    app.press("Ctrl+Return")
    assert (
        view.mapFromScene(0, 0) - root - QPoint(100, 50)
    ).manhattanLength() <= 2 and view.minimap.isVisible()
    app.press("Ctrl+0")
    assert not view.minimap.isVisible()


def test_the_tour_visits_each_job(app):
    app.press("F1")
    seen = []
    for _ in range(7):
        app.click(next(button for button in app.window.guide.buttons if button.text() == "Next"))
        seen.append((app.snapshot.iteration, bool(app.model.selection.walk), bool(app.editor.arrows)))
    assert [stop[0] for stop in seen[:2]] == [3, 4] and seen[4][1] and seen[5][2]
    assert app.window.docks.tab() == "Compare"


def test_the_window_fits_a_small_screen_and_names_its_controls(launch):
    app = launch(size=(1280, 680))
    app.press("Ctrl+D", "F11")
    assert app.window.minimumSizeHint().width() <= 1280 and app.window.minimumSizeHint().height() <= 680
    assert app.editor.font().pixelSize() >= 18
    for kind in (QAbstractButton, QComboBox, QLineEdit, QSlider):
        for widget in (
            each
            for each in app.window.findChildren(kind)
            if each.isVisible() and not each.objectName().startswith("qt_")
        ):
            assert widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()), widget


def test_every_action_has_its_own_shortcut_and_a_tool_tip(app):
    actions = [action for action in app.window.commands.children() if hasattr(action, "shortcuts")]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(actions) > 50 and all(keys) and len(set(keys)) == len(keys)
    assert all(action.toolTip() != action.text() for action in actions)


def test_a_classical_analysis_shows_its_spurious_returns_as_it_is_stepped(app):
    app.load(OPENING, stack="finite")
    app.press("Shift+F5", *["F10"] * 5)
    assert "spurious" not in {link.kind for link in app.view.panel.picture.links}
    app.press("F10", "F10")
    app.click(app.view.viewport(), app.link_point("spurious"))
    assert "pop b, though a was on top" in app.window.walk.caption.text()


def test_the_system_theme_is_followed(app, monkeypatch):
    hints = QApplication.styleHints()
    monkeypatch.setattr(hints, "colorScheme", lambda: Qt.ColorScheme.Dark)
    hints.colorSchemeChanged.emit(Qt.ColorScheme.Dark)
    app.settle()
    for pane in (app.view, app.editor, app.panes["Store"].table):
        assert (
            pane.viewport().grab().toImage().pixelColor(pane.viewport().rect().bottomLeft()).name()
            == "#16191f"
        )


def test_a_picture_that_was_stepped_to_looks_like_one_drawn_afresh(app):
    app.example("evaluator.scm")
    app.press("Shift+F5", *["F10"] * 40)

    def places():
        items = (item for item in app.view.drawing.items() if item.parentItem())
        return sorted(item.sceneBoundingRect().getRect() for item in items)

    stepped, panel = places(), app.view.panel
    app.view.present(None)
    app.view.present(panel)
    app.settle()
    fresh = places()
    assert len(stepped) == len(fresh) > 50
    assert all(any(dist(old, new) < 1 for new in fresh) for old in stepped)


def test_a_long_list_of_callees_says_that_it_is_cut_and_copies_whole(app):
    app.load("((vector-ref (vector " + "(lambda () 1) " * 35 + ") 0))")
    app.model.pane_wanted.emit("Flows")
    app.settle()
    calls = app.panes["Flows"].calls
    assert cells(calls)[0][1].endswith("… 5 more")
    assert calls.text([0]).count("lambda@") == 35
