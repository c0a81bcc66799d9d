"""Where the panes are: each job shows its own, and a pane with nothing to show takes no room."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QSplitter, QTabBar, QTabWidget, QWidget

from engine.drawing.shapes import Panel
from explorer.model.workspace import Workspace
from explorer.panes.breakpoints import BreakpointsPane
from explorer.panes.compare import ComparePane
from explorer.panes.dependence import DependencePane
from explorer.panes.differences import DifferencesPane
from explorer.panes.escape import EscapePane
from explorer.panes.flows import FlowsPane
from explorer.panes.graphs import GraphPane
from explorer.panes.iteration import IterationPane
from explorer.panes.problems import ProblemsPane
from explorer.panes.queries import QueriesPane
from explorer.panes.search import SearchPane
from explorer.panes.splits import SplitsPane
from explorer.panes.state import StatePane
from explorer.panes.store import StorePane
from explorer.panes.why import WhyPane
from explorer.shell.program import ProgramPane
from explorer.widgets.graph_view import GraphView
from explorer.widgets.plain import text_button

JOBS = STEP, COMPARE, INSPECT = "Step", "Compare", "Inspect"
_COLUMNS, _GRAPH, _SIDE = 80, 700, 420
"""The editor's width in characters, and the least widths in pixels for the graph and a third column."""
_MOST_FOR_EDITOR = 0.39
_FIRST_GRAPH = "Dyck state graph"
DIVIDERS = ("editor", "side", "shelf", "state")


class _Place(NamedTuple):
    make: Callable[[Workspace], QWidget]
    jobs: tuple[str, ...]
    """Those that show it. Asking for it in another job leads to the first."""
    filled: Callable[[Workspace], object] | None = None
    """Whether it has something to show. Without this test, it is there from when it is asked for."""


def _begun(model: Workspace) -> bool:
    return bool(model.snapshot and model.snapshot.tick)


def _troubled(model: Workspace) -> bool:
    """Problems also lists gaps, and what an open program assumes."""
    snapshot = model.snapshot
    return bool(model.findings.problems or (snapshot and (snapshot.gaps or snapshot.options.open)))


def _splitting(model: Workspace) -> bool:
    run, options = model.run, model.run.options
    return bool(options.splits or run.before_split or (options.budgeted and model.findings.splits))


PLACES = {
    "This iteration": _Place(IterationPane, (STEP,), _begun),
    "Differences": _Place(DifferencesPane, (COMPARE,), lambda model: model.comparison),
    "Problems": _Place(ProblemsPane, (INSPECT,), _troubled),
    "Flows": _Place(FlowsPane, (INSPECT, STEP), _begun),
    "Store": _Place(
        StorePane, (INSPECT, STEP), lambda model: model.snapshot and model.snapshot.moment.growths
    ),
    "State": _Place(StatePane, (INSPECT, STEP, COMPARE), lambda model: model.selection.states),
    "Splits": _Place(SplitsPane, (INSPECT,), _splitting),
    "Breakpoints": _Place(BreakpointsPane, (STEP,), lambda model: model.run.breakpoints),
    "Why": _Place(WhyPane, (INSPECT, STEP)),
    "Queries": _Place(QueriesPane, (INSPECT,)),
    "Escape": _Place(EscapePane, (INSPECT,)),
    "Dependence": _Place(DependencePane, (INSPECT,)),
    "Find": _Place(SearchPane, (INSPECT, STEP)),
}
_AT_THE_SIDE = ("State", "Store")


class Docks(QObject):
    """The editor stands over a shelf of tables, beside the graph. A wide window has a third column."""

    arranged = Signal()

    def __init__(self, window: QWidget, model: Workspace) -> None:
        super().__init__(window)
        self._model = model
        self.job = STEP
        self.shares: dict[str, float] = {}
        """For each divider that the user has dragged, the share of the room that it leaves its pane."""
        self.program = ProgramPane(model)
        self.graph_tabs: dict[str, GraphPane | ComparePane] = {
            _FIRST_GRAPH: GraphPane(model, "dsg"),
            "ε-closure graph": GraphPane(model, "ecg"),
            "Both": GraphPane(model, "dsg", "ecg"),
            COMPARE: ComparePane(model),
        }
        self.graphs, self.shelf = QTabWidget(), QTabWidget()
        self.graphs.setAccessibleName("Graphs")
        self.shelf.setAccessibleName("Details")
        self.shelf.setObjectName("shelf")
        for title, graph in self.graph_tabs.items():
            self.graphs.addTab(graph, title)
        self.panes: dict[str, QWidget] = {name: place.make(model) for name, place in PLACES.items()}
        for pane in self.panes.values():
            pane.setParent(self.shelf)
            pane.hide()
        self.panes |= {**self.graph_tabs, **self.program.panes}
        self.centre = QWidget()
        """Gets the graphs, with the bars above and below them."""
        self._left = _splitter(Qt.Orientation.Vertical, self.program, self.shelf)
        self._side = _splitter(Qt.Orientation.Vertical)
        self.whole = _splitter(Qt.Orientation.Horizontal, self._left, self.centre, self._side)
        self.whole.installEventFilter(self)
        self._asked: set[str] = set()
        self._front: list[str] = []
        """The panes that were brought to the front of the shelf, the latest first."""
        self._graph = _FIRST_GRAPH
        self._shown: tuple[str, list[str], list[str]] | None = None
        for splitter in (self.whole, self._left, self._side):
            splitter.splitterMoved.connect(lambda _at, handle, moved=splitter: self._dragged(moved, handle))
        self.shelf.tabBarClicked.connect(self._tab_clicked)
        self.shelf.currentChanged.connect(self._size)
        model.pane_wanted.connect(self.raise_pane)
        model.document.replaced.connect(self._forget)
        model.selection_changed.connect(self._selected)
        model.run.restarted.connect(lambda: self.close_pane("Why"))
        model.run.resplit.connect(lambda: self.raise_pane("Splits"))
        model.appearance.changed.connect(self._resized)
        for signal in (model.run.status_changed, model.comparison_changed, model.findings.changed):
            signal.connect(self._arrange)
        self._arrange()

    # Which panes are shown

    def raise_pane(self, name: str) -> None:
        """Takes the name of a pane or of a job."""
        if name in JOBS:
            self._take_up(name)
        elif name in self.graph_tabs:
            self._graph = name
            self._take_up(self.job if self.job != COMPARE else INSPECT)
            self.graphs.setCurrentWidget(self.graph_tabs[name])
        elif name in PLACES:
            self._raise(name)
            self._take_up(self.job if self.job in PLACES[name].jobs else PLACES[name].jobs[0])
        else:
            self.program.raise_pane(name)

    def open_pane(self, name: str) -> None:
        """Shows a pane even while it is empty, when it says what would fill it."""
        self._asked |= {name} & PLACES.keys()
        self.focus(name)

    def close_pane(self, name: str) -> None:
        self._asked.discard(name)
        self._arrange()

    def _raise(self, name: str) -> None:
        self._front = [name, *(other for other in self._front if other != name)]
        if PLACES[name].filled is None or name == "Breakpoints":
            self._asked.add(name)

    def _take_up(self, job: str) -> None:
        if job == COMPARE != self.job:
            self._graph = self.tab()
        if job != self.job:
            self._front = self._front[:1] if job != STEP else []
        self.job = job
        self._arrange()
        self._turn_shelf()

    def _tab_clicked(self, index: int) -> None:
        if index >= 0:
            self._raise(self._on_shelf()[index])

    def _forget(self, another_document: bool = True) -> None:
        if another_document:
            self._asked, self._front, self._graph = set(), [], _FIRST_GRAPH
            if self.job != COMPARE:
                self.graphs.setCurrentWidget(self.graph_tabs[_FIRST_GRAPH])
            self._arrange()

    def _selected(self) -> None:
        """State comes forward for a state chosen in the graph or the source, but hides no table in use."""
        selection, focused = self._model.selection, QApplication.focusWidget()
        chosen = bool(selection.states) and not (focused and self.shelf.isAncestorOf(focused))
        bare = not (selection.walk or selection.spans or selection.address is not None)
        if chosen and bare:
            self._raise("State")
        self._arrange()
        if chosen and bare:
            self._turn_shelf()

    def _arrange(self) -> None:
        model = self._model
        names = [
            name
            for name, (_, jobs, filled) in PLACES.items()
            if self.job in jobs and (name in self._asked or (filled and filled(model)))
        ]
        side = [name for name in _AT_THE_SIDE if name in names] if self._wide and self.job != COMPARE else []
        wanted = (self.job, [name for name in names if name not in side], side)
        if wanted != self._shown:
            job, self._shown = self._shown and self._shown[0], wanted
            self._fill(*wanted[1:])
            if job != self.job:
                self._show_graphs()
            self.arranged.emit()
        self._retitle()

    def _show_graphs(self) -> None:
        comparing = self.job == COMPARE
        for index in range(self.graphs.count()):
            self.graphs.setTabVisible(index, True)
        if comparing or self.tab() == COMPARE:
            self.graphs.setCurrentWidget(self.graph_tabs[COMPARE if comparing else self._graph])
        for index, name in enumerate(self.graph_tabs):
            self.graphs.setTabVisible(index, (name == COMPARE) == comparing)

    def _on_shelf(self) -> list[str]:
        return [str(self.shelf.tabBar().tabData(index)) for index in range(self.shelf.count())]

    def _fill(self, shelf: Sequence[str], side: Sequence[str]) -> None:
        focused, before = QApplication.focusWidget(), self.shelf.currentWidget()
        for name in self._on_shelf():
            if name not in shelf:
                self.shelf.removeTab(self.shelf.indexOf(self.panes[name]))
        for name in _AT_THE_SIDE:
            if name not in side and self.panes[name].parent() is self._side:
                self.panes[name].hide()
        for index, name in enumerate(shelf):
            if self.shelf.indexOf(self.panes[name]) < 0:
                self.shelf.insertTab(index, self.panes[name], name)
                self.shelf.tabBar().setTabData(index, name)
        for index, name in enumerate(side):
            self._side.insertWidget(index, self.panes[name])
            self.panes[name].show()
        self.shelf.setVisible(bool(shelf))
        self._side.setVisible(bool(side))
        if self.shelf.indexOf(before) < 0 or (self._front[:1] and self._front[0] in shelf):
            self._turn_shelf()
        self._size()
        if focused and self.whole.isAncestorOf(focused) and not focused.isVisible():
            # Qt would pass the focus on to a text field, where the next key would be typed.
            self.views()[0].setFocus()

    def _turn_shelf(self) -> None:
        shelf = self._on_shelf()
        self.shelf.setCurrentIndex(next((shelf.index(name) for name in self._front if name in shelf), 0))

    def _retitle(self) -> None:
        bar, edge, alarms = self.shelf.tabBar(), QTabBar.ButtonPosition.RightSide, self._model.findings.alarms
        for index, name in enumerate(self._on_shelf()):
            if (title := f"{name} ({alarms:,})" if name == "Problems" and alarms else name) != bar.tabText(
                index
            ):
                bar.setTabText(index, title)
            if name in self._asked and bar.tabButton(index, edge) is None:
                close = text_button("✕", f"Close {name}", partial(self.close_pane, name))
                close.setObjectName("close")
                bar.setTabButton(index, edge, close)

    # How much room each has

    @property
    def _editor_width(self) -> int:
        return self.program.editor.width_for(_COLUMNS)

    @property
    def _wide(self) -> bool:
        return self.whole.width() >= self._editor_width + _GRAPH + _SIDE

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._resized()
        return False

    def _resized(self) -> None:
        self._arrange()
        self._size()

    def _size(self) -> None:
        width, height, shares = self.whole.width(), self.whole.height(), self.shares
        left = round(width * shares.get("editor", min(self._editor_width / max(width, 1), _MOST_FOR_EDITOR)))
        side = 0 if self._side.isHidden() else round(width * shares.get("side", _SIDE / max(width, 1) * 1.08))
        self.whole.setSizes([left, width - left - side - self.whole.handleWidth() * (1 + bool(side)), side])
        editor = self.program.editor
        spare = 1 - (editor.blockCount() + 4) * editor.fontMetrics().lineSpacing() / max(height, 1)
        roomy = self.shelf.currentWidget() is self.panes["State"] and height < 800
        shelf = round(height * shares.get("shelf", 0.58 if roomy else min(max(spare, 0.4), 0.58)))
        self._left.setSizes([height - shelf, shelf])
        state = round(height * shares.get("state", 0.66))
        self._side.setSizes([state, height - state])

    def _dragged(self, splitter: QSplitter, handle: int) -> None:
        sizes = splitter.sizes()
        if splitter is self.whole:
            name, size = ("editor", sizes[0]) if handle == 1 else ("side", sizes[2])
        else:
            name, size = ("shelf", sizes[1]) if splitter is self._left else ("state", sizes[0])
        self.shares[name] = size / sum(sizes)

    def reset(self) -> None:
        self.shares = {}
        self._forget()
        self._size()

    # For the actions

    def focus(self, name: str) -> None:
        self.raise_pane(name)
        self.panes[name].setFocus()

    def tab(self) -> str:
        return self.graphs.tabText(self.graphs.currentIndex())

    def views(self) -> list[GraphView]:
        return self.graph_tabs[self.tab()].views

    def zoom(self, factor: float) -> None:
        for view in self.views():
            view.zoom_by(factor)

    def fit(self) -> None:
        for view in self.views():
            view.fit()

    def panels(self) -> list[Panel]:
        """What the graph tab shows."""
        return [figure for view in self.views() if (figure := view.figure())]


def _splitter(orientation: Qt.Orientation, *parts: QWidget) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=1)
    for part in parts:
        splitter.addWidget(part)
    return splitter
