"""The problems of the result in view, which the editors mark and which decide whether Problems is shown."""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import problems
from engine.clients.splits import splittings
from engine.syntax.terms import Remark
from explorer.model.run import Run
from explorer.model.worker import Worker

_PAUSE = 300
"""Milliseconds that a step's problems wait, so that they hold up neither its picture nor the next step."""


class Findings(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, worker: Worker, run: Run) -> None:
        super().__init__(parent)
        self._worker, self._run = worker, run
        self.problems: list[tuple[str, Remark]] = []
        """Those of the last result stay until there are new ones, so that typing does not move the panes."""
        self.alarms = 0
        """How many of them are possible errors."""
        self.splits = False
        """Whether the analysis told some calls of a procedure apart, or had to merge them."""
        self._of: Snapshot | None = None
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._refresh)
        run.changed.connect(self._moved)

    @property
    def marks(self) -> list[tuple[str, Remark]]:
        """The problems, if they hold of the result in view."""
        shown = self._run.snapshot
        same = shown and self._of and self._of.system is shown.system and self._of.tick <= shown.tick
        return self.problems if same else []

    @property
    def counted(self) -> int | None:
        """The alarms, once they are those of the very moment in view."""
        return self.alarms if self._of is self._run.snapshot else None

    def _moved(self) -> None:
        snapshot = self._run.snapshot
        if snapshot is None:
            self._refresh()
        else:
            # Even the problems of a finished analysis let its picture go first.
            self._pause.start(0 if snapshot.complete or snapshot.stopped else _PAUSE)

    def _refresh(self) -> None:
        snapshot = self._run.snapshot
        if snapshot is None:
            self._worker.cancel("problems")
            self._show(None, [], False)
        elif not self._run.progress:
            self._worker.submit(
                "problems",
                lambda: (problems(snapshot), bool(splittings(snapshot))),
                lambda found: self._show(snapshot, *found),
            )

    def _show(self, snapshot: Snapshot | None, found: list[tuple[str, Remark]], splits: bool) -> None:
        self._of, self.problems, self.splits = snapshot, found, splits
        self.alarms = sum(kind == "error" for kind, _ in found)
        self.changed.emit()
