"""Programs with several files and with macros, and splits that follow their edits."""

import pytest

from explorer.model.edits import moved
from tests.explorer.driver import cells, lit

LIBRARY = "(define (first-of x)\n  (car x))\n"


def test_each_file_has_a_tab_and_marks_selections_and_errors_cross_them(launch, tmp_path):
    (tmp_path / "lib.scm").write_text(LIBRARY)
    (main := tmp_path / "main.scm").write_text('(load "lib.scm")\n(display (first-of (read)))')
    app = launch(main)
    app.press("Ctrl+Return")
    program = app.window.docks.program
    assert [program.tabs.tabText(n) for n in range(3)] == ["main.scm", "lib.scm", "A-normal form"]
    app.click(app.editor.viewport(), app.source_point("first-of"))
    app.press("F12")
    other = program.editor
    assert (
        other.index.text == LIBRARY and other.selected() == (9, 17) and lit(other, "warning") == ["(car x)"]
    )
    app.click(other.viewport(), other.cursorRect(other.cursor_at(LIBRARY.index("car"))).center())
    state = app.panes["State"]
    assert [row[:3] for row in cells(state.backtrace)] == [
        ("first-of", "(car x)", "lib.scm:2"),
        ("top level", "(first-of (read))", "line 2"),
    ]
    app.click_row(state.backtrace, 1)
    assert program.editor is app.editor and lit(app.editor, "path") == ["(first-of (read))"]
    app.click_row(state.backtrace, 0)
    app.press("Ctrl+I", "Ctrl+End")
    app.type(other, "(")
    assert (lit(other, "error"), lit(app.editor, "error")) == (["("], [])
    assert program.tabs.tabText(1) == "• lib.scm"
    app.press("Ctrl+Z")
    app.editor.load("1")
    app.settle()
    assert program.tabs.count() == 2


def test_a_macros_expansion_is_there_to_look_at(app):
    tabs = app.window.docks.program.tabs
    assert tabs.count() == 2
    app.load("(define-syntax twice (syntax-rules () ((_ e) (begin e e))))\n(twice (display 1))\n(twice 2)")
    app.menu(app.editor.viewport(), app.source_point("twice (d"), "Show the expansion of (twice (d")
    pane = app.panes["Expansions"]
    assert tabs.currentWidget() is pane and "(begin (display 1) (display 1))" in pane.editor.index.text
    assert lit(pane.editor, "selection") == [";; 2:1  (twice (display 1))"]


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("; new\n(define (f) 1)\n(define (g) 2)", ["2:1", "3:1"]),
        ("(define (f) 1)\n(define (h) 3)\n(define (g) 2)", ["1:1", "3:1"]),
        ("(define (f) 100)\n(define (g) 2)", ["1:1", "2:1"]),
        ("(define (f) 1)\n(define (g) 2) (g)", ["1:1", "2:1"]),
        ("(define (f) 1)\n", ["1:1"]),
        ("(define (g) 2)", ["1:1"]),
    ],
)
def test_positions_follow_an_edit(after, expected):
    before = "(define (f) 1)\n(define (g) 2)"
    assert sorted(set(moved(["1:1", "2:1"], {"": before}, {"": after}))) == expected
    assert list(moved(["a:b.scm:2:1"], {"a:b.scm": before}, {"a:b.scm": "\n" + before})) == ["a:b.scm:3:1"]


def test_a_split_shows_what_it_changed_follows_an_edit_and_can_be_undone(app):
    app.load("(define (id x) x)\n(define a (id 3))\n(define b (id 'four))\n(+ a 1)")
    app.click_node("x")
    app.press("Ctrl+Shift+K")
    pane = app.panes["Splits"]
    assert pane.isVisible() and pane.summary.text().startswith("Split: 2 variables changed, 1 alarm fewer")
    assert ("a", "3   (was 3, 'four)") in cells(pane.table) and cells(pane.table)[0][0] == "id"
    app.press("Ctrl+I", "Return")
    assert app.snapshot.options.splits == ("2:1",) and app.model.findings.alarms == 0
    app.click(pane.undo)
    assert app.snapshot.options.splits == () and pane.summary.text().startswith("Undone")
    assert app.model.findings.alarms == 1


def test_a_precise_analysis_says_which_calls_it_told_apart_and_keeps_its_store_readable(app):
    app.load("(define (f x) (if (pair? x) (car x) x))\n(f 3) (f (list 4)) 0", precise=True)
    assert cells(app.show("Splits").table) == [("f", "2 activations")]
    store = app.panes["Store"].table
    (number,) = (n for n in range(len(store)) if store.row(n).cells[0] == "x")
    app.click_row(store, number)
    assert {("x", "3, pair (list 4)"), ("#1 (f 3)", "3"), ("#2 (f (list 4))", "pair (list 4)")} < set(
        cells(store)
    )
