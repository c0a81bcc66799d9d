"""Two analyses of the program, each run to its end: as one graph, side by side, or one difference's story."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QPushButton, QSplitter, QStackedWidget, QWidget

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.base.options import Limits, Options
from engine.clients.comparison import Comparison, counterpart
from engine.clients.ranking import Ranking, ranking_of
from engine.drawing.overlay import TONES
from engine.drawing.story import Story, tell
from engine.syntax.terms import Program
from explorer.model.run import Goal
from explorer.model.selection import Selection, Walk
from explorer.model.worker import Cancelled
from explorer.model.workspace import Workspace
from explorer.widgets.difference_view import DifferenceView
from explorer.widgets.graph_view import GraphView
from explorer.widgets.legend import Legend
from explorer.widgets.options_bar import OptionsBar
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, label, row

_SECONDS, _WORD = 20.0, 0.1
"""The limit for each side, and the time between reports of progress."""


class ComparePane(Pane):
    """The right side has the tool bar's options, and the left has its own."""

    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Compare")
        self.options = OptionsBar("Compare with", solver=False)
        self.side_by_side = QCheckBox("Side by side")
        self.side_by_side.setToolTip("Draw each analysis by itself, both at one scale")
        self.difference = DifferenceView(model)
        self.pair = [GraphView(model, "dsg", f"{side} analysis") for side in ("Left", "Right")]
        self.verdict, self.explanation = label(style="heading", wrap=True), label(wrap=True)
        self.walk, self.back = QPushButton("Walk its path"), QPushButton("Show all")
        self.walk.setToolTip("Step along a path that ends with this false return")
        self.back.setToolTip("Leave this difference (Esc)")
        self.story: Story | None = None
        self._ranking: Ranking | None = None
        self._key = ""
        self._asked: tuple[Program, Options, Options] | None = None
        self._just_opened = False
        self._titles = [ElidedLabel("heading"), ElidedLabel("heading")]
        self._note, self._legend = ElidedLabel("muted"), Legend(model.appearance)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.difference)
        self._pages.addWidget(self._two_graphs())
        top = row(label("Against", "muted"), self.options, self._note, self.side_by_side, margins=(10, 3))
        top.setStretchFactor(self._note, 1)
        headline = row(self.verdict, self.walk, self.back, margins=(10, 1))
        headline.setStretchFactor(self.verdict, 1)
        layout = column(top, headline, self._pages, row(self.explanation, margins=(10, 2)), self._legend)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)
        self.options.chosen.connect(self._choose)
        self.side_by_side.clicked.connect(lambda on: model.change_view(side_by_side=on))
        self.walk.clicked.connect(self._walk)
        self.back.clicked.connect(lambda: model.select(Selection()))
        model.view_changed.connect(self._follow_view)
        model.selection_changed.connect(self._selected)
        for view in (self.difference, *self.pair):
            view.presented.connect(self._caption)
        self._arrange()

    def _two_graphs(self) -> QSplitter:
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=1)
        for view, other, title in zip(self.pair, self.pair[::-1], self._titles, strict=True):
            view.peers.append(other)
            side = QWidget()
            side.setLayout(column(row(title, margins=(10, 2)), view))
            splitter.addWidget(side)
        splitter.setSizes([1000, 1000])
        return splitter

    @property
    def views(self) -> list[GraphView]:
        return self.pair if self._pages.currentIndex() else [self.difference]

    # Analysing

    def _choose(self, options: Options) -> None:
        self.model.against = options
        self.model.change_view(difference="")
        self.invalidate()

    def showEvent(self, event: QShowEvent) -> None:
        self._just_opened = self.model.comparison is None
        self.model.pane_wanted.emit("Differences")
        self.invalidate()

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop_asking()

    def empty(self) -> None:
        self._asked = None
        self._show(None, NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        left = self.model.against or counterpart(snapshot.options)
        wanted = (snapshot.program, left, snapshot.options)
        self.options.present(left)
        if wanted == self._asked and self.model.comparison:
            self._arrange()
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
        self._show(None, "Cancelled." if isinstance(error, Cancelled) else str(error))
        if not isinstance(error, PdcfaError | Cancelled):
            self.model.report(error)

    def _show(self, comparison: Comparison | None, message: str = "") -> None:
        self._ranking = ranking_of(comparison) if comparison else None
        self.story, self._key = None, ""
        self.explanation.setText(comparison.explanation if comparison else message)
        for number, (view, title) in enumerate(zip(self.pair, self._titles, strict=True)):
            side = comparison.sides[number] if comparison else None
            view.title = "" if side is None else f"{side.options}{'' if side.complete else ' (partial)'}"
            title.say(view.title)
            view.show_snapshot(side)
        self.difference.title = " against ".join(view.title for view in self.pair)
        self.model.set_comparison(comparison)
        self._follow_view()

    # The chosen difference

    def _follow_view(self) -> None:
        ranking, key = self._ranking, self.model.view.difference
        if ranking and key != self._key:
            self._key = key
            self.ask(lambda: (found := ranking.find(key)) and tell(ranking, found), self._tell, "story")
        self._arrange()

    def _tell(self, story: Story | None) -> None:
        self.story, model, ranking = story, self.model, self._ranking
        if story and ranking and self._key == story.difference.key and not model.selection.walk:
            chosen = story.difference
            spans = (
                (chosen.span, "selection"),
                *((end, "added") for arrow in story.arrows for end in arrow[:2]),
            )
            lit = Selection(spans=tuple(dict(spans[::-1]).items()), arrows=story.arrows, focus=chosen.span)
            model.select(
                lit if story.picture else model.at_state(ranking.sides[chosen.side], chosen.state, lit)
            )
        self._arrange()

    def _selected(self) -> None:
        if self.story and self.model.selection == Selection():
            self.story = None
            self.model.change_view(difference="")
        self._arrange()

    def _walk(self) -> None:
        story, ranking = self.story, self._ranking
        if story and ranking and story.false:
            blame, base = ranking.blames[story.difference.side], Selection(arrows=story.arrows)

            def follow(path: list[int]) -> None:
                self.model.follow(Walk("Spurious return", blame.side, tuple(path)), base)

            self.ask(partial(blame.path, story.false), follow, "walk")

    def _arrange(self) -> None:
        ranking, view = self._ranking, self.model.view
        story = self.story if ranking else None
        picture = story.picture if story and not self.model.selection.walk else None
        self.side_by_side.setChecked(view.side_by_side)
        self._pages.setCurrentIndex(view.side_by_side and picture is None)
        self.setFocusProxy(self.views[0])
        self.verdict.setText(story.sentence if story else ranking.verdict if ranking else "")
        self.explanation.setVisible(story is None)
        self.walk.setVisible(picture is not None)
        self.back.setVisible(story is not None)
        self.difference.show_ranking(ranking, picture)
        for side in self.pair:
            side.redraw()
        self._caption()

    def _caption(self) -> None:
        pictures = [view.panel.picture for view in self.views if view.panel]
        self._note.say(pictures[-1].note if pictures else "")
        kinds = {link.kind for picture in pictures for link in picture.links}
        entries = [kind for kind in ("push", "pop", "epsilon", "raise", "spurious") if kind in kinds]
        words = {}
        if self._ranking and self.views == [self.difference]:
            nodes = [node for picture in pictures for node in picture.nodes]
            used = {node.tone for node in nodes} | {tone for node in nodes for tone, _ in node.notes}
            used |= {link.tone for picture in pictures for link in picture.links}
            words = {
                tone: f"only {name}"
                for tone, name in zip(TONES, self._ranking.names, strict=True)
                if tone in used
            }
        self._legend.explain([*words, *entries], words)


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
    comparison = Comparison(sides[0], sides[1], lambda twin: Fixpoint(program, twin).run(limits))
    ranking_of(comparison)
    yield comparison
