import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QHelpEvent, QTextDocument
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QLineEdit, QSlider, QToolTip

from explorer.model.examples import FOLDER, examples
from tests.explorer.driver import LARGE, cells, lit
from tests.programs import OPENING


def tool_tip(viewport, point):
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, point, viewport.mapToGlobal(point)))
    document = QTextDocument()
    document.setHtml(QToolTip.text())
    QToolTip.hideText()
    return document.toPlainText()


def test_every_example_opens_to_a_picture_without_a_fault(app):
    assert {example.file for example in examples()} == {
        path.name for path in FOLDER.glob("*") if path.suffix in (".scm", ".rkt")
    }
    for example in examples():
        app.example(example.file)
        assert example.text.removeprefix("#lang racket\n").startswith(";;") and app.model.run.error is None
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
    app.click_row(pane.table, 1)
    app.click_row(pane.table, 2)
    assert cells(pane.table) == [("thunk", "λ () in make"), ("λ () in make", "(lambda () n)"), ("n", "7")]
    app.press("Ctrl+A", "Ctrl+C")
    assert QApplication.clipboard().text().splitlines()[:3] == [
        "Address\tValues",
        "top level",
        "thunk\tλ () in make",
    ]


def test_the_store_shows_what_a_step_collected(app):
    app.example("collection.scm")
    app.click_node("let b = (id 4)")
    assert ("x", "collected: 3") in cells(app.panes["Store"].table)


def test_the_normal_form_shares_the_selection(app):
    app.load(OPENING)
    app.click_node("let b = (id 4)")
    app.model.pane_wanted.emit("A-normal form")
    app.settle()
    assert lit(app.panes["A-normal form"].editor, "selection") == ["(let ((b (id 4)))"]


def test_the_real_run_is_told_from_the_merely_possible(app):
    app.example("real-run.scm")
    app.press("Ctrl+R", "Ctrl+.", "Ctrl+.")
    unreal = [
        node.lines[0][1]
        for node in app.view.panel.picture.nodes
        if app.view.panel.marks.real_states.isdisjoint(node.states)
    ]
    assert unreal == ["'negative"]
    assert [row[1] for row in cells(app.panes["Flows"].variables)[1:3]] == [
        "real: 'positive   only possible: 'negative",
        "real: sign",
    ]
    app.press("Ctrl+.")
    assert [text for text, _ in app.window.walk.stack.frames] == ["(sign (* -3 -3))"]
    app.press("Ctrl+R")
    assert app.view.panel.marks.real_states is None


@pytest.mark.parametrize(
    ("text", "first"), [("f12", ("f12", "procedure")), ("7", ("f7", "value")), ("(cdr x", ("f0", "text"))]
)
def test_find_lists_states_and_enter_goes_to_one(app, text, first):
    app.load(LARGE)
    app.press("Ctrl+Shift+F")
    app.type(app.panes["Find"].text, text)
    app.press("Return")
    assert cells(app.panes["Find"].table)[0][2:] == first
    assert any(
        node.role == "state" and app.model.selection.states[0] in node.states
        for node in app.view.panel.picture.nodes
    )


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
    actions = list(app.window.commands)
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(actions) > 50 and all(keys) and len(set(keys)) == len(keys)
    assert all(action.toolTip() != action.text() for action in actions)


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


def test_a_long_list_of_callees_is_counted_and_copies_whole(app):
    app.load("((vector-ref (vector " + "(lambda () 1) " * 35 + ") 0))")
    app.model.pane_wanted.emit("Flows")
    app.settle()
    calls = app.panes["Flows"].calls
    assert cells(calls)[0][1] == "35 procedures"
    assert calls.text([0]).count("λ ()") == 35
