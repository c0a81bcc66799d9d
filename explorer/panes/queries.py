"""Asks whether a run can match a pattern, and shows the path if it can."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QLineEdit, QPushButton

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.query import answer, find
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Workspace
from explorer.widgets.pane import Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table

_HELP = (
    "Events: enter f · call 3:5 · call 3:5 to f · return from f · return to 3:5 · "
    "at 3:5 · line 3 · end · any · not E · E within f\n"
    "Join them with spaces, ... (a gap), |, ( ), *, + and ?. "
    "Or right-click a call or a procedure in the source."
)
_ANSWERS = {
    "possible": "Possible, along this path.",
    "never": "Never.",
    "unknown": "Not so far; run to the end for an answer.",
}


class QueriesPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Queries")
        self.pattern = QLineEdit(placeholderText="enter g within f")
        self.pattern.setAccessibleName("Pattern")
        self.answer = ElidedLabel("heading")
        self.table = Table(model.appearance, "Witness", {"Step": 24, "At": 8, "State": 0})
        self._asked = ""
        self._follows = False
        button = QPushButton("Ask")
        top = row(self.pattern, button, self.answer)
        top.setStretchFactor(self.pattern, 1)
        top.setStretchFactor(self.answer, 1)
        self.setLayout(column(top, self.table))
        for signal in (self.pattern.returnPressed, button.clicked):
            signal.connect(lambda: self._put(self.pattern.text()))
        model.query_asked.connect(self._put)
        model.document.replaced.connect(lambda another: self._put("" if another else self._asked))

    def _put(self, pattern: str) -> None:
        self._asked, self._follows = pattern, True
        self.pattern.setText(pattern)
        self.invalidate()

    def empty(self) -> None:
        self.answer.say("")
        self.table.fill([], placeholder=_HELP)

    def refresh(self, snapshot: Snapshot) -> None:
        pattern = self._asked
        self.empty()
        if pattern.strip() and not self.model.run.progress:
            self.answer.say("Searching…")
            self.ask(
                lambda: [find(snapshot, pattern)],
                lambda found: self._show(snapshot, found[0]),
                failed=self._failed,
            )

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, SourceError):
            self.model.report(error)
            return
        self.answer.say(f"Column {error.column}: {error.message}")
        if self._follows:
            self.pattern.setSelection(error.column - 1, error.length)

    def _show(self, snapshot: Snapshot, path: list[int] | None) -> None:
        self.answer.say(_ANSWERS[answer(snapshot, path)])
        follows, self._follows = self._follows, False
        if path is None:
            if follows and self.model.selection.walk:
                self.model.select(Selection())
            return
        walk, names = Walk("Witness", snapshot, tuple(path)), snapshot.names

        def make(step: int) -> Row:
            state = walk.state_at(step)
            cells = (
                names.action(path[step - 1]) if step else "start",
                names.position(state),
                names.state(state),
            )
            return Row(cells, partial(self.model.follow, walk, step=step))

        self.table.fill(range(len(path) + 1), make)
        if follows:
            self.model.follow(walk)
