"""Which panes are shown, how much room they have, and the named configurations."""

import pytest
from PySide6.QtCore import QByteArray, QPoint, QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDockWidget, QMainWindow

from engine import Options
from explorer.model import run
from explorer.model.configurations import CONFIGURATIONS
from explorer.shell.docks import PLACES
from tests.explorer.driver import LARGE, LEFT, PLAIN
from tests.programs import EXPLOSIVE, OPENING


def offered(app):
    """The panes that are in view, or have a tab."""
    shelf = app.window.docks.shelf
    return {name for name in PLACES if app.panes[name].isVisible() or shelf.indexOf(app.panes[name]) >= 0}


def test_each_job_has_its_panes_and_an_empty_one_takes_no_room(app):
    assert offered(app) == set() and app.view.width() + app.editor.width() > app.window.width() - 10
    app.load(OPENING)
    assert offered(app) == {"This iteration", "Flows", "Store"}
    app.click(app.window.transport.buttons["Inspect"])
    assert offered(app) == {"Flows", "Store"}
    app.load("(define (f x) (car x)) (f (read))")
    width = app.view.width()
    app.click_node("(car x)")
    assert offered(app) == {"Problems", "Flows", "Store", "State"} and app.view.width() == width
    app.press("Ctrl+P,E", "Esc")
    assert offered(app) == {"Problems", "Flows", "Store", "Escape"} and app.panes["Escape"].isVisible()
    bar = app.window.docks.shelf.tabBar()
    app.click(bar.tabButton(bar.currentIndex(), bar.ButtonPosition.RightSide))
    assert "Escape" not in offered(app)
    app.press("Ctrl+2", "Ctrl+D")
    assert offered(app) == {"Differences"} and app.window.docks.tab() == "Compare"
    app.press("F6")
    assert app.window.docks.tab() == "ε-closure graph"


def test_the_editor_has_80_columns_in_a_large_window_and_the_graph_40_percent_of_a_small_one(app):
    app.load(LARGE + "\n" * 1000)
    app.click(app.editor.viewport(), app.source_point("(cdr x))) 3)"))
    app.click_stack(0)
    for job in (["F6"], ["F8"], ["Esc", "F7"]):
        app.window.resize(1920, 1080)
        app.press(*job)
        assert app.editor.viewport().width() >= app.editor.fontMetrics().horizontalAdvance("x" * 80) + 8
        app.window.resize(1280, 720)
        app.settle()
        assert app.window.size().toTuple() == (1280, 720)
        assert sum(view.width() * view.height() for view in app.window.docks.views()) >= 0.4 * 1280 * 720


def test_in_a_small_window_a_clicked_state_comes_to_the_front(launch):
    app = launch(size=(1280, 720))
    app.load(OPENING)
    app.click_node("x")
    assert app.panes["State"].backtrace.isVisible()
    app.press("Esc")
    assert app.panes["This iteration"].isVisible()
    app.press("Ctrl+P,Q", "Ctrl+P,E", "Ctrl+P,L", "Ctrl+P,P", "Ctrl+P,D")
    bar = app.window.docks.shelf.tabBar()
    assert bar.rect().contains(bar.tabRect(bar.currentIndex()).center())
    assert all(bar.tabRect(n).width() > bar.fontMetrics().horizontalAdvance(bar.tabText(n)) for n in range(7))


def test_a_dragged_divider_and_the_theme_are_remembered_and_can_be_reset(launch):
    first = launch()
    usual, handle = first.editor.width(), first.window.docks.whole.handle(1)
    QTest.mousePress(handle, LEFT, PLAIN, QPoint(0, 50))
    QTest.mouseMove(handle, QPoint(-200, 50))
    QTest.mouseRelease(handle, LEFT, PLAIN, QPoint(0, 50))
    first.press("Ctrl+Alt+K")
    first.close()
    second = launch()
    assert (
        second.editor.width() == pytest.approx(usual - 200, abs=5) and second.model.appearance.theme == "dark"
    )
    second.press("Ctrl+P,R")
    assert second.editor.width() == usual


def test_settings_of_version_1_keep_their_theme_and_recent_files(launch):
    old = QMainWindow()
    for name in ("Program", "State", "Store", "Details"):
        QDockWidget(old, objectName=name).hide()
    settings = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "pdcfa-explorer", "settings")
    kept = {"format": 1, "docks": old.saveState(1), "geometry": old.saveGeometry(), "theme": "dark"}
    for key, value in (kept | {"recent": ["a.scm"], "shares/editor": QByteArray(b"?")}).items():
        settings.setValue(key, value)
    settings.sync()
    app = launch()
    assert (app.model.appearance.theme, app.window.files.recent) == ("dark", ["a.scm"])
    assert app.editor.isVisible() and app.editor.width() > 600


def test_configurations_go_by_name_with_the_separate_options_behind_them(app):
    app.load(OPENING)
    bar = app.window.transport.options
    assert bar.named.currentText() == "Pushdown 0CFA" and all(each.purpose for each in CONFIGURATIONS)
    app.choose(bar.named, "Precise")
    assert app.snapshot.complete and app.snapshot.options == Options(precise=True)
    app.choose(bar.boxes["context"], "m-CFA")
    assert (
        app.snapshot.options == Options(store="frames", context="mcfa")
        and bar.named.currentText() == "Custom"
    )
    app.press("Ctrl+T,E")
    assert app.snapshot.options == Options(gc=True) and bar.named.currentText() == "Garbage-collected"
    app.choose(bar.boxes["store"], "locals in frames")
    assert bar.named.currentText() == "Locals in frames"


def test_an_analysis_that_is_not_quick_pauses_and_offers_to_go_on(app):
    app.model.document.replace(EXPLOSIVE, "explosive.scm")
    app.model.start(Options(store="per-state"), run.QUICKLY._replace(patience=0.02))
    app.settle()
    assert not app.snapshot.complete and app.window.notices.buttons[0].text() == "Run to the end"
