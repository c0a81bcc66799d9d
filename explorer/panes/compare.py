"""Two analyses of the program side by side, each run to its end, with one selection."""

from __future__ import annotations

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.base.options import Limits, Options
from engine.clients.comparison import Comparison, counterpart
from engine.syntax.terms import Program
from explorer.model.run import Goal
from explorer.model.workspace import Workspace
from explorer.widgets.graph_view import GraphView
from explorer.widgets.legend import Legend
from explorer.widgets.options_bar import OptionsBar
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, label, row

_ARROWS = 24
_SECONDS, _WORD = 20.0, 0.1
"""The limit for each side, and the time between reports of progress."""


class ComparePane(Pane):
    """The right side has the tool bar's options, and the left has its own."""

    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Compare")
        self.options = OptionsBar("Compare with", solver=False)
        self.views = [GraphView(model, "dsg", f"{side} analysis") for side in ("Left", "Right")]
        self.explanation = label(wrap=True)
        self._titles = [ElidedLabel("heading"), ElidedLabel("heading")]
        self._asked: tuple[Program, Options, Options] | None = None
        self._just_opened = False
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=1)
        for view, title in zip(self.views, self._titles, strict=True):
            side = QWidget()
            side.setLayout(column(row(title, margins=(10, 2)), view))
            splitter.addWidget(side)
        splitter.setSizes([1100, 1000])
        legend = Legend(model.appearance, ("push", "pop", "epsilon", "spurious", "root", "final"))
        layout = column(
            row(label("Left:", "muted"), self.options, None, margins=(10, 4)),
            splitter,
            row(self.explanation, margins=(10, 2)),
            legend,
        )
        layout.setStretchFactor(splitter, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.views[0])
        self.options.chosen.connect(self._choose)

    def _choose(self, options: Options) -> None:
        self.model.against = options
        self.invalidate()

    def showEvent(self, event: QShowEvent) -> None:
        self._just_opened = self.model.comparison is None
        self.model.pane_wanted.emit("Differences")
        self.invalidate()
        self._show_arrows()

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop_asking()
        self.model.show_arrows(())

    def empty(self) -> None:
        self._asked = None
        self._show(None, NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        left = self.model.against or counterpart(snapshot.options)
        wanted = (snapshot.program, left, snapshot.options)
        self.options.present(left)
        if wanted == self._asked and self.model.comparison:
            for view in self.views:
                view.redraw()
            return
        self._asked = wanted
        self._show(None, "Analysing…")
        limits = Limits(max_states=self.model.run.limits.max_states, timeout=_SECONDS)
        self.ask(lambda: _compared(*wanted, limits), self._hear, failed=self._failed)

    def _hear(self, news: Comparison | str) -> None:
        if isinstance(news, str):
            self.explanation.setText(news)
            return
        self._show(news)
        opened, self._just_opened, own = self._just_opened, False, self.model.snapshot
        if opened and own and own.tick == 0 and news.sides[1].complete and not self.model.run.stale:
            # State and Store show the window's own analysis, which would have nothing to show yet.
            self.model.run.go(Goal())

    def _failed(self, error: Exception) -> None:
        self._show(None, str(error))
        if not isinstance(error, PdcfaError):
            self.model.report(error)

    def _show(self, comparison: Comparison | None, message: str = "") -> None:
        self.model.set_comparison(comparison)
        self.explanation.setText(comparison.explanation if comparison else message)
        for number, (view, title) in enumerate(zip(self.views, self._titles, strict=True)):
            side = comparison.sides[number] if comparison else None
            view.title = "" if side is None else f"{side.options}{'' if side.complete else ' (partial)'}"
            title.say(view.title)
            view.show_snapshot(side)
        self._show_arrows()

    def _show_arrows(self) -> None:
        comparison = self.model.comparison if self.isVisible() else None
        spurious = (
            [*comparison.spurious[0][:_ARROWS], *comparison.spurious[1][:_ARROWS]] if comparison else []
        )
        self.model.show_arrows(tuple((each.call, each.receiver, "error") for each in spurious))


def _compared(
    program: Program, left: Options, right: Options, limits: Limits
) -> Iterator[Comparison | str | None]:
    sides = []
    for options in (left, right):
        fixpoint, due = Fixpoint(program, options), _WORD
        while not (fixpoint.finished or fixpoint.stopped):
            fixpoint.advance(limits)
            if fixpoint.seconds < due:
                yield None
            else:
                due += _WORD
                yield f"Analysing with {options}, for at most {_SECONDS:g} s: {fixpoint.progress}"
        sides.append(fixpoint.snapshot())
    yield "Comparing…"
    yield Comparison(*sides)
