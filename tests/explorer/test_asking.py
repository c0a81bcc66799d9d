from tests.explorer.driver import cells, lit
from tests.programs import OPENING


def test_problems_are_listed_and_marked_in_the_source(app):
    app.load("(define (unused) 1) (car (read))")
    app.model.pane_wanted.emit("Problems")
    app.settle()
    assert cells(app.panes["Problems"].table) == [
        ("(car (read))", "the argument may not be a pair", "1"),
        ("(define (unused) 1)", "unused is never called", "1"),
    ]
    assert (lit(app.editor, "warning"), lit(app.editor, "implied")) == (
        ["(car (read))"],
        ["(define (unused) 1)"],
    )
    app.load("(guard (e ((symbol? e) 0)) (raise (read)))")
    assert ("(raise (read))", "reaches guard on line 1, and may get past", "1") in cells(
        app.show("Problems").table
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
    assert [row[1] for row in cells(table)] == ["escapes", "stack", "stack", "stack"]
    assert lit(app.editor, "path") == ["(lambda"]
    app.click_row(table, 0)
    assert app.model.selection.walk.title == "How it escapes"
    app.example("dependence.scm")
    table = app.panes["Dependence"].table
    app.click_row(table, 1)
    assert cells(table)[1][2] == "tick!" and lit(app.editor, "path") == ["(list 'empty)"]


def test_asking_why_leads_to_the_merge_and_to_the_iteration_that_caused_it(app):
    app.load(OPENING)
    app.menu(app.editor.viewport(), app.source_point("a (id 3"), "Why does a hold 4")
    why = app.panes["Why"]
    assert "merges with other values in x" in why.trail.text()
    assert [row[:2] for row in cells(why.table)] == [
        ("4", "starts on line 1"),
        ("→ x", "merges with 3"),
        ("→ a", "returned by id"),
        ("a holds 4", "returned by id"),
    ]
    assert [(OPENING[a.start], OPENING[b.start]) for a, b, _ in app.editor.arrows] == [("4", "x"), ("x", "a")]
    app.click_row(why.table, 5)
    assert [row[0] for row in cells(why.table)[4:]] == ["edge s3 → s4  pop a", "x holds 4"]
    app.click_row(why.table, 7)
    assert cells(why.table)[6][0] == "state s5 (id 4)" and lit(app.editor, "selection") == ["x"]
    app.menu(why.table.viewport(), app.row_point(why.table, 7), "Go to the iteration")
    assert app.snapshot.iteration == 6 and ("a", "3") in cells(app.show("Store").table)


def test_an_error_leads_to_its_value_and_to_a_split_that_removes_it_until_that_is_undone(app):
    app.load("(define (id x) x) (define a (id 'no)) (+ (id 1) 1)")
    problems = app.show("Problems")
    app.click_row(problems.table, 1)
    app.click(problems.why)
    why = app.panes["Why"]
    assert why.trail.text().startswith("(+ (id 1) 1) may fail on 'no") and lit(app.editor, "real") == ["'no"]
    app.click(why.split)
    assert app.snapshot.options.splits == ("1:1",) and app.model.findings.alarms == 0
    assert "no longer has this error" in app.show("Why").trail.text()
    app.click(why.undo)
    assert app.snapshot.options.splits == () and "may fail on 'no" in app.show("Why").trail.text()


def test_each_pane_names_a_gap_first_and_claims_nothing_past_it(app):
    app.load("(define (f) 1) (define (g) 2) (f) (no-such-library) (g)")
    for name in ("Problems", "Escape", "Dependence"):
        caveat = app.show(name).caveat
        assert caveat.isVisible() and "no-such-library" in caveat.text()
    assert cells(app.panes["Dependence"].table) == [
        ("f", "none found", "unknown"),
        ("  g", "no call found", ""),
    ]
    queries = app.show("Queries")
    app.type(queries.pattern, "enter g")
    app.press("Return")
    assert queries.answer.text().startswith("Unknown") and "no-such-library" in queries.answer.text()


def test_a_search_can_be_cancelled_and_asked_again(app):
    app.load(OPENING)
    queries = app.show("Queries")
    app.type(queries.pattern, "enter id ... end")
    app.press("Return", settle=False)
    app.click(queries.cancel)
    assert (queries.answer.text(), len(queries.table)) == ("Cancelled.", 0)
    queries.pattern.setFocus()
    app.press("Return")
    assert queries.answer.text().startswith("Possible") and not queries.cancel.isVisible()
