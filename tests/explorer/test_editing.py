import re

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from explorer.widgets.code_index import CodeIndex
from tests.explorer.driver import cells, lit

Modifier = Qt.KeyboardModifier


def test_the_result_follows_typing_and_half_typed_text_keeps_the_last_good_one(app):
    app.load("(define x 1) x")
    app.press("Ctrl+I", "Ctrl+End")
    app.type(app.editor, " (set! x 2", settle=False)
    assert "stale" in app.window.status.text.text()
    app.settle()
    assert cells(app.panes["Store"].table) == [("x", "1")] and lit(app.editor, "error") == ["("]
    assert "never closed" in app.window.verdict.text.text() and "stale" in app.window.verdict.text.text()
    app.type(app.editor, ")")
    assert cells(app.panes["Store"].table) == [("x", "1, 2")] and not app.window.verdict.isVisible()


def test_without_following_an_edit_leaves_the_result_stale_until_asked(app):
    app.load("1")
    app.press("Ctrl+Shift+L")
    app.type(app.editor, "2")
    assert app.snapshot.source.text == "1"
    app.click(app.window.verdict.buttons[0])
    assert app.snapshot.source.text == "21"


def test_the_editor_indents_colours_and_matches_brackets(app):
    app.press("Ctrl+N")
    for line in ("(define (f x)", "(if x", '"(" 2))'):
        app.type(app.editor, line, settle=False)
        app.press("Return", settle=False)
    app.press("Left")
    assert app.editor.index.text == '(define (f x)\n  (if x\n      "(" 2))\n'
    assert [
        (piece.start, piece.length) for piece in app.editor.document().firstBlock().layout().formats()
    ] == [(1, 6)]
    marked = app.editor.extraSelections()
    assert [each.cursor.selectionStart() for each in marked[-2:]] == [34, 0]


def test_colours_carry_across_the_lines_of_a_comment():
    text = "#| one\ntwo (define |#\n1"
    assert [colour for *_, colour in CodeIndex(text).colours(text.index("two"), len(text))] == [
        "muted",
        "literal",
    ]


def test_positions_stay_right_after_characters_outside_the_bmp(app):
    app.load('(define s "😀😀") (string-length s)')
    app.click(app.editor.viewport(), app.source_point("(string"))
    assert app.snapshot.names.position(app.model.selection.states[0]) == "1:17"
    assert app.editor.extraSelections()[0].cursor.selectedText() == "(string-length s)"


def test_no_key_of_a_disabled_action_types_into_the_editor(app):
    app.load("(+ 1 2)")
    app.press("Ctrl+I", "Ctrl+A")
    disabled = [key for action in app.window.commands if not action.isEnabled() for key in action.shortcuts()]
    assert {"Ctrl+Return", "Ctrl+Enter", "Alt+Left"} < {key.toString() for key in disabled}
    for key in [*disabled, QKeySequence("Ctrl+Shift+Return"), QKeySequence("Alt+Return")]:
        QTest.keySequence(app.editor, key)
    assert app.model.document.text == "(+ 1 2)" and app.editor.selected() == (0, 7)


@pytest.mark.parametrize("modifiers", [Modifier.ControlModifier | Modifier.AltModifier, Modifier.AltModifier])
def test_a_character_made_with_altgr_or_option_is_typed(app, modifiers):
    app.load("")
    app.press("Ctrl+I")
    before = app.model.view, app.model.appearance.theme, app.window.docks.job
    for key, text in zip("0123456789CIKW", "}|@#~€¬{[]ćíĸ§", strict=True):
        # Qt asks the focused widget first, and looks for a shortcut only if that declines.
        asked = QKeyEvent(QEvent.Type.ShortcutOverride, ord(key), modifiers, text)
        asked.ignore()
        QApplication.sendEvent(app.editor, asked)
        assert asked.isAccepted()
        QApplication.sendEvent(app.editor, QKeyEvent(QEvent.Type.KeyPress, ord(key), modifiers, text))
    assert app.model.document.text == "}|@#~€¬{[]ćíĸ§"
    assert (app.model.view, app.model.appearance.theme, app.window.docks.job) == before
    keys = [key.toString() for action in app.window.commands for key in action.shortcuts()]
    assert [key for key in keys if re.search(r"Alt\+\d", key)] == []


def test_characters_that_qt_would_change_survive_editing_copying_and_undoing(app):
    text = "; \u2029\u2028\ufdd0\ufdd1\0\ufeff\ufffc\ufffd\uffff\xa0\x85\f😀\ufffd (car 1)\n7"
    app.load(text)
    assert app.editor.blockCount() == 2 and not app.model.document.modified
    app.press("Ctrl+I", "Right", "Right", "Right")
    app.type(app.editor, "x")
    assert app.model.document.text == text.replace("\u2029", "\u2029x")
    app.press("Ctrl+Z", "Ctrl+A", "Ctrl+X", settle=False)
    assert (QApplication.clipboard().text(), app.model.document.text) == (text, "")
    app.press("Ctrl+V", "Ctrl+V", settle=False)
    assert app.model.document.text == text + text
    app.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert app.model.document.text == text and app.snapshot.graph.size == 1


def test_find_goes_round_the_matches_and_replace_is_one_step_to_undo(app):
    text = '(define (f x) (max X x))\n(f "😀") (f 1)'
    app.load(text)
    bar = app.window.docks.program.find_bar
    app.press("Ctrl+I", "Ctrl+F")
    app.type(bar.needle, "x")
    assert (bar.count.text().strip(), app.editor.selected().start) == ("1 of 4", text.index("x"))
    app.press("Return", "Shift+F3", "Shift+F3")
    assert bar.count.text().strip() == "4 of 4"
    app.press("Ctrl+H")
    app.click(bar.whole)
    app.click(bar.case)
    app.type(bar.replacement, r"\1")
    app.click(bar.every)
    assert app.model.document.text == text.replace(" x", r" \1")
    app.press("Ctrl+F", "Esc", "Ctrl+Z")
    assert app.model.document.text == text and not bar.isVisible() and not app.editor.matches
    app.press("Ctrl+H", "Ctrl+A")
    app.type(bar.needle, "1")
    app.click(bar.one)
    assert app.model.document.text.endswith(r'(f "😀") (f \1)')


def test_go_to_line_and_to_definition(app):
    text = "(define x 1)\n(define (f x)\n  x)\n(f x)"
    app.load(text)
    app.press("Ctrl+L")
    app.type(app.window.focusWidget(), "3:3")
    app.press("Return", "F12")
    assert app.editor.selected() == (text.index("x)"), text.index("x)") + 1)
    app.click(app.editor.viewport(), app.source_point("x)"), Modifier.ControlModifier)
    assert app.editor.selected() == (8, 9)
    app.press("Ctrl+L")
    app.type(app.window.focusWidget(), "99")
    app.press("Return")
    app.type(app.editor, "(f ")
    app.press("Left", "F12")
    assert app.model.run.error and app.editor.selected().start == text.index("f x")


def test_comments_are_toggled_by_the_line(app):
    text = "(f\n  1\n\n    2\n  3)"
    app.load(text)
    app.press("Ctrl+I", "Down", "Shift+Down", "Shift+Down", "Shift+Down", "Ctrl+/")
    assert app.model.document.text == "(f\n  ;; 1\n\n  ;;   2\n  3)"
    app.press("Ctrl+/")
    assert app.model.document.text == text
