"""The Dyck state graph and the ε-closure graph, alone or side by side."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from engine.analysis.snapshot import Snapshot
from engine.drawing.figures import GRAPH_NAMES
from explorer.model.workspace import Workspace
from explorer.widgets.graph_view import GraphView
from explorer.widgets.legend import Legend
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, label, row

_LINES = {"dsg": ("push", "pop", "epsilon", "summary"), "ecg": ("epsilon", "summary", "implied")}


class GraphPane(Pane):
    def __init__(self, model: Workspace, *graphs: str) -> None:
        super().__init__(model, " and ".join(GRAPH_NAMES[graph] for graph in graphs))
        self.views = [GraphView(model, graph, GRAPH_NAMES[graph]) for graph in graphs]
        self.hint = ElidedLabel("muted")
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=1)
        for view, graph in zip(self.views, graphs, strict=True):
            side = QWidget()
            view.title = GRAPH_NAMES[graph] * (len(graphs) > 1)
            side.setLayout(column(*[row(label(view.title, "heading"))] * bool(view.title), view))
            splitter.addWidget(side)
            view.presented.connect(self._advise)
            view.presented.connect(self._explain)
        splitter.setSizes([1000] * len(graphs))
        self._lines = list(dict.fromkeys(line for graph in graphs for line in _LINES[graph]))
        self._legend = Legend(model.appearance)
        self._explain()
        layout = column(row(self.hint, margins=(10, 4)), splitter, self._legend)
        layout.setStretchFactor(splitter, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.views[0])
        model.selection_changed.connect(self._advise)

    def showEvent(self, event: QShowEvent) -> None:
        self.invalidate()

    def refresh(self, snapshot: Snapshot) -> None:
        for view in self.views:
            view.show_snapshot(snapshot)

    def empty(self) -> None:
        for view in self.views:
            view.show_snapshot(None)

    def _explain(self) -> None:
        """The rarer entries are there only while the picture has them."""
        pictures = [view.panel.picture for view in self.views if view.panel]
        used = {link.kind for picture in pictures for link in picture.links}
        used |= {node.age for picture in pictures for node in picture.nodes}
        rare = [entry for entry in ("raise", "spurious", "added", "pending") if entry in used]
        self._legend.explain([*self._lines, *("root", "final")[: 2 * (len(self.views) == 1)], *rare])

    def _advise(self) -> None:
        """Says what is left out of the picture, and what to do next."""
        snapshot, panel = self.views[0].snapshot, self.views[0].panel
        if snapshot is None or panel is None:
            self.hint.say("" if self.model.run.goal else NOTHING_YET)
            return
        if snapshot.tick == 0:
            advice = "Press Step (F10) for one iteration, or Run (F5) to watch the graph grow."
        elif self.model.selection.walk:
            advice = "Walk the path with the arrows below; Esc leaves it."
        elif any(node.role == "group" for node in panel.picture.nodes):
            advice = "Double-click to unfold or fold."
        elif not self.model.selection.states:
            advice = "Click a state to see its stacks."
        else:
            advice = "Choose a stack in State to see its path, or right-click to ask why."
        self.hint.say(f"{advice} ({panel.picture.note})" if panel.picture.note else advice)
