import pytest

from tests.explorer.driver import cells, lit
from tests.programs import OPENING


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
