"""Tables that share a pane."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter

from explorer.widgets.table import Table

_SIDE_BY_SIDE = 900


class Halves(QSplitter):
    """Side by side in a wide pane, and otherwise stacked. An empty table takes no room, unless all are."""

    def __init__(self, *tables: Table) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        self._tables = tables
        for table in tables:
            self.addWidget(table)
            table.model().modelReset.connect(self._share)
        self.setSizes([1000] * len(tables))

    def _share(self) -> None:
        shown = [table for table in self._tables if len(table)] or self._tables[:1]
        for table in self._tables:
            table.setVisible(table in shown)

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide = self.width() >= _SIDE_BY_SIDE
        self.setOrientation(Qt.Orientation.Horizontal if wide else Qt.Orientation.Vertical)
        super().resizeEvent(event)
