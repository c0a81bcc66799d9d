"""The base of panes that show something about the current snapshot."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from engine.analysis.snapshot import Snapshot
from explorer.model.worker import Cancelled
from explorer.model.workspace import Workspace
from explorer.widgets.table import Table

NOTHING_YET = "Write a program, open one, or choose one from Examples."


class Pane(QWidget):
    """A hidden pane does no work: it only remembers that it is out of date."""

    def __init__(self, model: Workspace, name: str) -> None:
        super().__init__()
        self.model = model
        self.setObjectName("sheet")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setAccessibleName(name)
        self._outdated = True
        model.run.changed.connect(self.invalidate)
        model.run.restarted.connect(self._let_go)

    def _let_go(self) -> None:
        """Rows and menus name facts by their numbers in the old analysis, so they must not act on the new.

        A visible pane keeps its rows until it has new ones, so that typing does not make it flicker.
        """
        for table in self.findChildren(Table):
            table.outdated = True
        for menu in self.findChildren(QMenu):
            menu.close()
        if not self.isVisible():
            self.empty()

    def invalidate(self) -> None:
        self._outdated = not self.isVisible()
        if self._outdated:
            return
        if snapshot := self.model.snapshot:
            self.refresh(snapshot)
        else:
            self.empty()

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self.invalidate()

    def refresh(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def empty(self) -> None:
        raise NotImplementedError

    def ask(
        self,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        channel: str = "",
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        self.model.ask((id(self), channel), work, done, failed or self._unanswered)

    def _unanswered(self, error: Exception) -> None:
        if isinstance(error, Cancelled):
            self.empty()
            self._outdated = True
            for table in self.findChildren(Table):
                table.fill([], placeholder="Cancelled.")
        else:
            self.model.report(error)

    def stop_asking(self) -> None:
        self.model.worker.cancel((id(self), ""))
