"""Finds states by their source text, their procedure, a variable or a value."""

from __future__ import annotations

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit

from engine.analysis.snapshot import Snapshot
from engine.clients.search import search
from explorer.model.workspace import Workspace
from explorer.widgets.facts import state_row
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column, row
from explorer.widgets.table import Row, Table


class SearchPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Find")
        self.text = QLineEdit(
            placeholderText="A procedure, source text, a variable or a value", clearButtonEnabled=True
        )
        self.text.setAccessibleName("Find states")
        self.table = Table(
            model.appearance, "States found", {"State": 0, "At": 8, "In": 22, "Matches by": 10}
        )
        self.setLayout(column(row(self.text), self.table))
        self.setFocusProxy(self.text)
        self.text.textChanged.connect(self.invalidate)
        self.text.returnPressed.connect(self._next)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.text.selectAll()

    def _next(self) -> None:
        if len(self.table):
            number = (self.table.currentIndex().row() + 1) % len(self.table)
            self.table.point_at(number)
            self.table.choose(number)

    def empty(self) -> None:
        self.table.fill([], placeholder="Type to find states. Enter goes from one to the next.")

    def refresh(self, snapshot: Snapshot) -> None:
        text, names = self.text.text().strip(), snapshot.names

        def make(match: tuple[int, str]) -> Row:
            state, how = match
            return state_row(
                self.model,
                state,
                f"s{state} {names.expression(state, 70)}",
                names.position(state),
                names.labels.procedure(snapshot.term(state).procedure),
                how,
            )

        self.ask(
            lambda: search(snapshot, text),
            lambda found: (
                self.table.fill(
                    found,
                    make,
                    "No state matches." if snapshot.conclusive else "No state that has been found matches.",
                )
                if text
                else self.empty()
            ),
        )
