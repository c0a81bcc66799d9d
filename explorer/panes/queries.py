"""Asks whether a run can match a pattern, and shows the path if it can."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QLineEdit, QPushButton

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.query import Answer, ask
from explorer.model.selection import Selection, Walk
from explorer.model.worker import Cancelled
from explorer.model.workspace import Workspace
from explorer.widgets.caveat import Sentence, hidden_button
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column, row
from explorer.widgets.table import Row, Table

_HELP = (
    "Events: enter f · call 3:5 · call 3:5 to f · return from f · return to 3:5 · "
    "at 3:5 · line 3 · end · any · not E · E within f\n"
    "Is f recursive? Ask enter f within f. "
    "Join events with spaces, ... (a gap), |, ( ), *, + and ?. "
    "Or right-click a call or a procedure in the source."
)
_ANSWERS = {"possible": "Possible, along this path", "never": "Never", "unknown": "Unknown"}


class QueriesPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Queries")
        self.pattern = QLineEdit(placeholderText="enter g within f")
        self.pattern.setAccessibleName("Pattern")
        self.answer = Sentence("heading")
        self.table = Table(model.appearance, "Witness", {"Step": 14, "Expression": 0, "In": 28})
        self._asked = ""
        self._follows = False
        button = QPushButton("Ask")
        self.cancel = hidden_button("Cancel", "Stop searching")
        self.cancel.clicked.connect(self._cancel)
        self.setLayout(column(row(self.pattern, button, self.cancel), self.answer, self.table))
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
        self.cancel.hide()
        self.table.fill([], placeholder=_HELP)

    def refresh(self, snapshot: Snapshot) -> None:
        pattern = self._asked
        self.empty()
        if pattern.strip() and not self.model.run.progress:
            self.answer.say("Searching…")
            self.cancel.show()
            self.ask(partial(ask, snapshot, pattern), partial(self._show, snapshot), failed=self._failed)
        else:
            self.stop_asking()

    def _cancel(self) -> None:
        self.stop_asking()
        self._failed(Cancelled("Cancelled."))

    def _failed(self, error: Exception) -> None:
        self.cancel.hide()
        if isinstance(error, Cancelled):
            self._asked = ""
            self.answer.say("Cancelled.")
            return
        if not isinstance(error, SourceError):
            self.answer.say("")
            self.model.report(error)
            return
        self.answer.say(f"Column {error.column}: {error.message}")
        if self._follows:
            self.pattern.setSelection(error.column - 1, error.length)

    def _show(self, snapshot: Snapshot, answer: Answer) -> None:
        word, path, notes = answer
        self.cancel.hide()
        self.answer.say(f"{_ANSWERS[word]}{': ' * bool(notes)}{'; '.join(notes)}.")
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
                names.expression(state, 60),
                names.labels.procedure(snapshot.term(state).procedure),
            )
            return Row(cells, partial(self.model.follow, walk, step=step))

        self.table.fill(range(len(path) + 1), make)
        self.table.scrollToBottom()
        if follows:
            self.model.follow(walk)
