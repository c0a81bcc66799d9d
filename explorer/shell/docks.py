"""Where the panes are."""

from __future__ import annotations

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from engine.base.errors import SourceError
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
from explorer.panes.normal_form import NormalFormPane
from explorer.panes.problems import ProblemsPane
from explorer.panes.queries import QueriesPane
from explorer.panes.search import SearchPane
from explorer.panes.source import SourcePane
from explorer.panes.state import StatePane
from explorer.panes.store import StorePane
from explorer.panes.why import WhyPane
from explorer.widgets.graph_view import GraphView

_Area = Qt.DockWidgetArea
_AREAS = {
    "Program": _Area.LeftDockWidgetArea,
    "State": _Area.RightDockWidgetArea,
    "Store": _Area.RightDockWidgetArea,
    "Details": _Area.BottomDockWidgetArea,
}
_DETAILS = (
    IterationPane,
    FlowsPane,
    ProblemsPane,
    WhyPane,
    QueriesPane,
    DifferencesPane,
    EscapePane,
    DependencePane,
    BreakpointsPane,
    SearchPane,
)


class Docks(QObject):
    def __init__(self, window: QMainWindow, model: Workspace) -> None:
        super().__init__(window)
        self._window = window
        self._source = SourcePane(model)
        self.graph_tabs: dict[str, GraphPane | ComparePane] = {
            "Dyck state graph": GraphPane(model, "dsg"),
            "ε-closure graph": GraphPane(model, "ecg"),
            "Both": GraphPane(model, "dsg", "ecg"),
            "Compare": ComparePane(model),
        }
        self.panes: dict[str, QWidget] = {}
        self._tabs: dict[str, QTabWidget] = {}
        self.graphs = self._tabbed("Graphs", dict(self.graph_tabs))
        details: list[QWidget] = [make(model) for make in _DETAILS]
        self.panes |= {"State": StatePane(model), "Store": StorePane(model)}
        contents = {
            "Program": self._tabbed(
                "Program", {"Source": self._source, "A-normal form": NormalFormPane(model)}
            ),
            "State": self.panes["State"],
            "Store": self.panes["Store"],
            "Details": self._tabbed("Details", {pane.accessibleName(): pane for pane in details}),
        }
        self.docks = {name: QDockWidget(name, window) for name in contents}
        for name, dock in self.docks.items():
            dock.setObjectName(name)
            dock.setWidget(contents[name])
        bottom = self.docks["Details"]
        bottom.setFeatures(bottom.features() | QDockWidget.DockWidgetFeature.DockWidgetVerticalTitleBar)
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        model.pane_wanted.connect(self.raise_pane)
        self._scale = model.appearance.scale
        model.appearance.changed.connect(lambda: self._rescale(model.appearance.scale))

    def _rescale(self, scale: float) -> None:
        """Larger type needs a wider editor."""
        program, factor, self._scale = self.docks["Program"], scale / self._scale, scale
        self._window.resizeDocks([program], [round(program.width() * factor)], Qt.Orientation.Horizontal)

    def _tabbed(self, name: str, panes: dict[str, QWidget]) -> QTabWidget:
        tabs = QTabWidget()
        tabs.setAccessibleName(name)
        for title, pane in panes.items():
            tabs.addTab(pane, title)
            self.panes[title], self._tabs[title] = pane, tabs
        return tabs

    def reset(self) -> None:
        window, docks = self._window, self.docks
        for name, dock in docks.items():
            dock.setFloating(False)
            window.addDockWidget(_AREAS[name], dock)
            dock.show()
        width, height = window.width(), window.height()
        window.resizeDocks(
            [docks["Program"], docks["State"]],
            [max(round(width * 0.25), 345), round(width * 0.215)],
            Qt.Orientation.Horizontal,
        )
        heights = [round(height * share) for share in (0.2, 0.5, 0.36)]
        window.resizeDocks(
            [docks["Details"], docks["State"], docks["Store"]], heights, Qt.Orientation.Vertical
        )

    def raise_pane(self, name: str) -> None:
        if name in self._tabs:
            self._tabs[name].setCurrentWidget(self.panes[name])
            if isinstance(dock := self._tabs[name].parentWidget(), QDockWidget):
                dock.show()

    def focus(self, name: str) -> None:
        self.raise_pane(name)
        (self._source.editor if name == "Source" else self.panes[name]).setFocus()

    def show_error(self, error: SourceError) -> None:
        self.focus("Source")
        editor = self._source.editor
        editor.setTextCursor(editor.cursor_at(editor.offset_of(error.line, error.column)))
        editor.centerCursor()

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
        """What the graph tab shows. A figure of an unfinished analysis says that it is one."""
        panels = []
        for view in self.views():
            if view.panel and view.snapshot:
                note = f"partial result, at iteration {view.snapshot.iteration}"
                picture = view.panel.picture.noting("" if view.snapshot.complete else note)
                panels.append(view.panel._replace(picture=picture))
        return panels
