"""What may go wrong, and what is never reached."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.flows import problems
from engine.clients.places import states_at
from engine.syntax.terms import Remark
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_KINDS = {
    "error": ("may fail", "error"),
    "warning": ("warning", "warning"),
    "unreached": ("unreached", "muted"),
}


class ProblemsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Problems")
        self.table = Table(
            model.appearance, "Problems", {"Kind": 10, "At": 8, "Problem": 0, "Expression": 40}
        )
        self._error = model.run.error
        self.setLayout(column(self.table))
        model.run.status_changed.connect(self._check)

    def _check(self) -> None:
        if self._error is not self.model.run.error:
            self.invalidate()

    def _refusal(self) -> list[Row]:
        self._error = error = self.model.run.error
        if isinstance(error, SourceError):
            return [
                Row(
                    ("error", f"{error.line}:{error.column}", error.message, error.text.strip()[:80]),
                    ink="error",
                )
            ]
        return [Row(("error", "", str(error)), ink="error")] if error else []

    def empty(self) -> None:
        self.table.fill(self._refusal(), placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        source = snapshot.source

        def make(problem: tuple[str, Remark]) -> Row:
            kind, (span, message) = problem

            def choose() -> None:
                states = states_at(snapshot, span.start) if kind == "error" else []
                self.model.select(Selection(tuple(states), spans=((span, "selection"),)))

            return Row(
                (_KINDS[kind][0], source.at(span), message, source.snippet(span)), choose, ink=_KINDS[kind][1]
            )

        nothing = (
            "Nothing can go wrong, of the kinds that the analysis checks."
            if snapshot.complete
            else "None so far."
        )
        refusal = self._refusal()
        self.ask(lambda: problems(snapshot), lambda found: self.table.fill([*refusal, *found], make, nothing))
