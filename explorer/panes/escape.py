"""For each λ, whether its closures can live on the stack, and if not, the path that shows why."""

from __future__ import annotations

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent

from engine.analysis.snapshot import Snapshot
from engine.clients.escape import Escapes, Verdict
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Workspace
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_WORDS = {True: ("escapes", "path"), False: ("stack", "real"), None: ("unknown", "")}


class EscapePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Escape")
        self.table = Table(model.appearance, "Escape", {"λ": 24, "At": 8, "Closures": 10, "Why": 0})
        self.setLayout(column(self.table))

    def showEvent(self, event: QShowEvent) -> None:
        self.invalidate()

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.show_spans(())

    def empty(self) -> None:
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        def work() -> tuple[Escapes, list[Verdict]]:
            escapes = Escapes(snapshot)
            return escapes, escapes.verdicts()

        def done(answer: tuple[Escapes, list[Verdict]]) -> None:
            escapes, verdicts = answer
            self.table.fill(verdicts, partial(self._row, escapes), "The program has no λ.")
            heads = (
                (Span(v.code.span.start, v.code.span.start + 7), _WORDS[v.escapes][1])
                for v in verdicts
                if v.escapes is not None
            )
            self.model.show_spans(tuple(heads) if self.isVisible() else ())

        self.table.fill([], placeholder="Working…")
        if not self.model.run.progress:
            self.ask(work, done)

    def _row(self, escapes: Escapes, verdict: Verdict) -> Row:
        snapshot, code = escapes.snapshot, verdict.code
        lit = Selection(spans=((code.span, "selection"),))

        def show(path: list[int] | None) -> None:
            if path is not None:
                self.model.follow(
                    Walk("How it escapes", snapshot, tuple(path)), Selection(spans=((code.span, "path"),))
                )

        def choose() -> None:
            self.model.select(lit)
            if verdict.escapes:
                self.ask(lambda: verdict.path or escapes.witness(code), show, "witness")

        cells = (
            procedure_label(code.procedure, snapshot.source),
            snapshot.source.at(code.span),
            _WORDS[verdict.escapes][0],
            verdict.reason,
        )
        return Row(cells, choose, ink="warning" if verdict.escapes else "")
