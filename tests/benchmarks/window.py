"""The window's responsiveness. It uses the display if there is one, and otherwise paints offscreen."""

import os
import random
import statistics
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from time import perf_counter

import psutil
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine import Options
from engine.drawing.picture import View
from explorer.model.run import Goal
from explorer.model.selection import Selection
from explorer.widgets.table import Row
from tests.benchmarks.command_line import COMPILER
from tests.benchmarks.measuring import process, table
from tests.benchmarks.scaling import independent
from tests.explorer.driver import LEFT, PLAIN, Driver, home_in, pause, wait_until
from tests.programs import EXPLOSIVE


def spread(times):
    ordered = sorted(1000 * each for each in times)
    return f"median {statistics.median(ordered):.0f}, p99 {ordered[len(ordered) * 99 // 100]:.0f}, worst {ordered[-1]:.0f} ms"


def gaps(action):
    """The times between the ticks of a 5 ms timer while something goes on."""
    ticks, timer = [perf_counter()], QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(perf_counter()))
    timer.start()
    action()
    timer.stop()
    return spread(b - a for a, b in pairwise([*ticks, perf_counter()]))


def until_drawn(app, action):
    """Seconds until every answer is in and the picture is painted; the glide comes on top."""
    started = perf_counter()
    action()
    wait_until(lambda: not app.model.busy and app.view.drawing.built, 120)
    QApplication.sendPostedEvents()
    app.view.viewport().repaint()
    return perf_counter() - started


def begin(app, path, options, goal):
    app.model.document.replace(path.read_text(encoding="utf-8"), path.name)
    app.model.start(options, goal)


def steps(app, path, view, options):
    begin(app, path, options, Goal(0))
    app.model.view = view
    app.settle()
    while not app.snapshot.complete and app.snapshot.graph.size <= 200:
        yield until_drawn(app, lambda: app.press("F10", settle=False))
        app.settle()


def frames(app):
    viewport = app.view.viewport()
    QTest.mousePress(viewport, LEFT, PLAIN, QPoint(5, 5))
    for step in range(120):
        started = perf_counter()
        QTest.mouseMove(viewport, QPoint(5 + step, 5 + step))
        app.view.zoom_by(1.02 if step < 60 else 0.98)
        viewport.repaint()
        yield perf_counter() - started
    QTest.mouseRelease(viewport, LEFT, PLAIN, QPoint(5, 5))


def rows(app, corpus):
    yield from real_programs(app, corpus, Options(), [])
    for name, *figures in real_programs(app, corpus, Options(precise=True), ["--precise"]):
        yield f"{name}, `--precise`", *figures
    yield from extremes(app)


def real_programs(app, corpus, options, flags):
    model, draw, regex = app.model, random.Random(0), corpus / "reachability/jfp/regex.scm"
    for name, grouping in (
        ("Step to picture, regex.scm up to 200 states", "auto"),
        ("the same with every state unfolded", "states"),
    ):
        yield name, spread(steps(app, regex, View(grouping=grouping), options)), "100 ms"

    seconds = []

    def run_compiler():
        seconds.append(until_drawn(app, lambda: begin(app, corpus / COMPILER, options, Goal())))

    yield "Event-loop gaps, opening and running compiler.scm", gaps(run_compiler), "p99 50, worst 200 ms"
    alone = process("analyze", corpus / COMPILER, "--json", *flags)[0]
    yield (
        "That run against the command line",
        f"{seconds[0]:.1f} s against {alone:.1f} s ({seconds[0] / alone:.1f}×)",
        "2×",
    )
    yield "Memory of the window after it", f"{psutil.Process().memory_info().rss / 1e6:.0f} MB", ""

    def stacks(state):
        pane, started = app.panes["State"], perf_counter()
        model.select(Selection((state,)))
        wait_until(lambda: pane.title.text().startswith(f"s{state} "))
        pane.repaint()
        elapsed = perf_counter() - started
        app.settle()
        return elapsed

    yield (
        "Click to stacks, 60 random states of compiler.scm",
        spread(map(stacks, draw.sample(range(app.snapshot.graph.size), 60))),
        "200 ms",
    )
    app.press("Esc", "Ctrl+7", "Ctrl+0")
    yield (
        "Pan and zoom, compiler.scm as it opens",
        f"{1 / statistics.mean(frames(app)):.0f} frames a second",
        "30",
    )
    yield (
        "Event-loop gaps, laying out all its procedures",
        gaps(lambda: (app.press("Ctrl+9", settle=False), app.settle(120))),
        "p99 50, worst 200 ms",
    )
    app.press("Ctrl+0")
    yield (
        f"Pan and zoom, all {len(app.view.panel.picture.nodes):,} procedures",
        f"{1 / statistics.mean(frames(app)):.0f} frames a second",
        "30",
    )


def extremes(app):
    model, draw = app.model, random.Random(0)
    app.load(independent(500))
    pause(3)  # Freeing the last analysis would count as part of a jump.
    jumps = [until_drawn(app, lambda: model.run.go(Goal(draw.randrange(model.run.total)))) for _ in range(40)]
    app.press("Ctrl+Return")
    yield f"Jump to an iteration, {app.snapshot.graph.size:,} states", spread(jumps), "200 ms"

    big, started = app.panes["Store"].table, perf_counter()
    big.fill(range(100_000), lambda number: Row((str(number), "value")))
    big.scrollToBottom()
    big.repaint()
    yield (
        "Fill a table of 100,000 rows and scroll to its end",
        f"{1000 * (perf_counter() - started):.0f} ms",
        "",
    )

    def explode():
        model.document.replace(EXPLOSIVE, "explosive.scm")
        model.start(Options(store="per-state"), Goal())
        app.settle(120)

    yield "Event-loop gaps, an explosion to 300,000 states", gaps(explode), "p99 50, worst 200 ms"
    yield (
        "Event-loop gaps, resetting it and freeing its memory",
        gaps(lambda: (app.press("Shift+F5"), pause(3.5))),
        "",
    )


def measure(corpus):
    headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    application = QApplication(["pdcfa", *["-platform", "offscreen"] * headless])
    with tempfile.TemporaryDirectory() as folder, home_in(Path(folder)):
        app = Driver(size=(1400, 860))
        try:
            table((f"Window ({application.platformName()})", "Measured", "Target"), rows(app, corpus))
        finally:
            app.close()
