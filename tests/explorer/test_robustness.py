import random

import psutil
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine import Limits, Options
from engine.machine.abstract import Machine
from explorer.model.examples import examples
from tests.explorer.driver import pause, wait_until
from tests.programs import EXPLOSIVE, OPENING


def explode(app):
    app.model.document.replace(EXPLOSIVE, "explosive.scm")
    app.model.start(Options(store="per-state"))
    app.settle()
    app.press("Ctrl+Return", settle=False)


def test_an_explosion_shows_progress_and_can_be_paused_reset_and_closed(app):
    explode(app)
    wait_until(lambda: "a second" in app.window.status.text.text())
    app.press("F5")
    assert not app.snapshot.complete and app.snapshot.graph.size > 100
    app.press("Ctrl+Return", "Shift+F5", settle=False)
    app.settle()
    assert app.snapshot.graph.size == 1
    app.press("Ctrl+Return", settle=False)
    wait_until(lambda: app.model.run.progress)


def test_a_limit_names_the_culprits_and_offers_both_ways_on(app):
    app.model.run.limits = Limits(max_states=500)
    explode(app)
    app.settle()
    banner = app.window.verdict
    assert (
        "limit of 500 states; the result is partial" in banner.text.text()
        and "differ most in x" in banner.text.text()
    )
    app.click(banner.buttons[0])
    assert "1,000 states" in banner.text.text()
    app.click(banner.buttons[1])
    assert (
        app.snapshot.complete and app.window.transport.options.boxes["store"].currentText() == "global store"
    )


def test_a_layout_process_that_dies_is_replaced(app):
    app.press("F10", settle=False)
    psutil.Process(app.model.layouts.process.processId()).kill()
    app.settle()
    app.press("F10")
    assert len(app.view.panel.picture.nodes) == 3


def test_an_exception_in_the_worker_is_shown_and_the_window_goes_on(launch, monkeypatch):
    app = launch()
    with monkeypatch.context() as patch:
        patch.setattr(Machine, "pop", lambda *_: 1 / 0)
        app.press("Ctrl+Return")
    assert "ZeroDivisionError" in launch.notices.pop().text and app.window.notices.isVisible()
    app.press("Ctrl+Return")
    assert app.snapshot.complete


def test_a_policy_is_loaded_by_name_and_its_faults_cost_nothing(app, tmp_path):
    app.load(OPENING)
    policy = tmp_path / "mine.py"
    for body, expected in (("return step.at", True), ("return 1 / 0", False)):
        policy.write_text(f"def allocate(variable, step, history):\n    {body}")
        app.answer(policy)
        app.press("Ctrl+Shift+O")
        assert "a [1:24]" in map(app.snapshot.names.labels.address, app.snapshot.store)
        assert expected or "mine.py:2:5: ZeroDivisionError" in app.window.verdict.text.text()
    policy.write_text("def allocate(variable, step, history):\n    while True: pass")
    app.press("Ctrl+Return", settle=False)
    pause(0.1)
    app.choose(app.window.transport.options.boxes["context"], "0CFA")
    assert app.snapshot.complete and app.snapshot.options == Options()


def test_rows_and_menus_of_an_old_analysis_do_not_act_on_the_new_one(app):
    app.load(OPENING)
    store, seen = app.panes["Store"].table, []

    def click_before_the_refill():
        app.click(store.viewport(), app.row_point(store, 3), settle=False)
        seen.append((len(store), app.model.selection.address, QApplication.activePopupWidget()))

    app.model.run.restarted.connect(click_before_the_refill)
    app.editor.setPlainText("(define x 1) x")
    store.customContextMenuRequested.emit(app.row_point(store, 3))
    assert QApplication.activePopupWidget()
    app.settle()
    assert seen == [(6, None, None)]
    app.click_row(store, 1)
    assert app.snapshot.names.address(app.model.selection.address) == "x"


def test_a_long_comparison_shows_progress_and_stops_when_its_tab_is_left(app):
    app.model.document.replace(EXPLOSIVE, "explosive.scm")
    app.model.start(Options(store="per-state"))
    app.settle()
    app.press("Ctrl+D", settle=False)
    wait_until(lambda: " pending" in app.panes["Compare"].explanation.text())
    app.press("Ctrl+1")
    assert app.model.comparison is None and not app.model.busy


def test_a_partial_comparison_does_not_claim_that_returns_are_exact(app):
    app.model.run.limits = Limits(max_states=20)
    app.load("(define (f x) x) (display 0) " + "(display 1) " * 600 + "(f 1) (f 2) 3")
    app.press("Ctrl+D")
    pane = app.panes["Differences"]
    assert not any(side.complete for side in app.model.comparison.sides)
    assert len(pane.ranked) == 0 and "stopped at a limit" in pane.ranked.placeholder


@pytest.mark.parametrize("command", ["pause", "back"])
def test_a_command_while_an_edit_is_being_analysed_does_not_drop_that_analysis(app, command, monkeypatch):
    monkeypatch.setattr("explorer.model.run._QUICK", float("inf"))
    app.load("(define (f x) x) (f 1)")
    run = app.model.run
    app.type(app.editor, " 2 ", settle=False)
    run.typing.stop()
    run._follow()
    getattr(run, command)()
    app.settle()
    assert run.error is None and not run.stale


KEYS = [
    *["F10"] * 4, "F9", "F5", "Ctrl+Return", "Ctrl+Return", "Shift+F5", "Shift+F10", "Shift+F9", "Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+4",
    "Ctrl+R", "Ctrl+.", "Ctrl+,", "Ctrl+Shift+Y", "Ctrl+J", "Alt+Left", "Alt+Right", "Esc", "Ctrl+9", "Ctrl+7", "Ctrl+0",
    "F6", "F8", "F12", "Shift+Esc", "Ctrl+Shift+K", "Ctrl+Shift+U", "Ctrl+Shift+D",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(6))
def test_a_random_run_of_actions_leaves_no_exception_thread_or_process(app, seed, monkeypatch):
    # On a busy machine an analysis would count as too slow to follow typing, and rightly stay stale.
    monkeypatch.setattr("explorer.model.run._QUICK", float("inf"))
    draw, bar = random.Random(seed), app.window.transport.options
    app.model.run.limits = Limits(max_states=3000)

    def edit():
        app.editor.setTextCursor(app.editor.cursor_at(draw.randrange(len(app.editor.index.text) + 1)))
        app.type(app.editor, draw.choice([" ", " ", "(", " 1 ", "x"]), settle=False)

    def poke():
        view = draw.choice(app.window.docks.views())
        if view.panel and view.panel.picture.nodes:
            app.click_node(draw.choice(view.panel.picture.nodes).lines[0][1], view, settle=False)

    def table():
        tables = [
            each
            for each in app.window.findChildren(type(app.panes["Store"].table))
            if each.isVisible() and len(each)
        ]
        for each in draw.sample(tables, min(len(tables), 1)):
            app.click(each.viewport(), app.row_point(each, draw.randrange(len(each))), settle=False)

    def stack():
        stacks = app.panes["State"].stacks
        if stacks.isVisible():
            stacks.setFocus()
            app.press(draw.choice(["Up", "Down"]), settle=False)
            diagram = app.panes["State"].diagram
            app.click(
                diagram, QPoint(diagram.width() // 2, draw.randrange(1, diagram.height() + 2)), settle=False
            )

    def configure():
        box = draw.choice([bar.named, bar.named, *bar.boxes.values()])
        QTest.keyClick(box, draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def resize():
        app.window.resize(*draw.choice([(1280, 720), (1860, 780)]))

    def example():
        app.model.document.replace("", "none")
        app.window.commands[draw.choice(examples()).file].trigger()

    def key():
        app.press(draw.choice(KEYS), settle=False)

    def pane():
        app.model.pane_wanted.emit(draw.choice(list(app.panes)))

    def source():
        app.click(
            app.editor.viewport(), app.source_point(draw.choice(app.editor.index.text[-200:])), settle=False
        )

    for _ in range(200):
        draw.choices(
            [key, poke, table, stack, pane, source, configure, edit, example, resize],
            [12, 5, 5, 2, 4, 2, 2, 0.6, 0.8, 0.4],
        )[0]()
        pause(draw.choice([0, 0, 0, 0.005, 0.02]))
    if seed % 2:
        app.model.run.pause()
        app.settle()
        assert app.model.run.error or not app.model.run.stale
