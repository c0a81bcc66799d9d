"""For each λ, whether its closures can live on the stack, and if not, the path that shows why."""

from __future__ import annotations

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent

from engine.analysis.snapshot import Snapshot
from engine.clients.escape import TAIL_CALL, Escapes, Verdict
from engine.syntax.source import Span
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Workspace
from explorer.widgets.caveat import Caveat
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_COLOURS = {"escapes": "path", "tail call": "", "unknown": "", "stack": "real"}
"""In the order of the rows."""


def _word(verdict: Verdict) -> str:
    if verdict.how == TAIL_CALL:
        return TAIL_CALL
    return {True: "escapes", False: "stack", None: "unknown"}[verdict.escapes]


class EscapePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Escape")
        self.caveat = Caveat("no closure is known to be safe on the stack")
        self.table = Table(model.appearance, "Escape", {"λ": 26, "Closures": 10, "Why": 0})
        self.setLayout(column(self.caveat, self.table))

    def showEvent(self, event: QShowEvent) -> None:
        self.invalidate()

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.show_spans(())

    def empty(self) -> None:
        self.caveat.about(None)
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        def work() -> tuple[Escapes, list[Verdict]]:
            escapes = Escapes(snapshot)
            return escapes, sorted(escapes.verdicts(), key=lambda each: list(_COLOURS).index(_word(each)))

        def done(answer: tuple[Escapes, list[Verdict]]) -> None:
            escapes, verdicts = answer
            self.caveat.about(snapshot)
            self.table.fill(verdicts, partial(self._row, escapes), "The program has no λ.")
            heads = ((v.code.span, colour) for v in verdicts if (colour := _COLOURS[_word(v)]))
            marks = tuple((Span(span.start, min(span.start + 7, span.end)), colour) for span, colour in heads)
            self.model.show_spans(marks if self.isVisible() else ())

        self.table.fill([], placeholder="Working…")
        if not self.model.run.progress:
            self.ask(work, done)

    def _row(self, escapes: Escapes, verdict: Verdict) -> Row:
        snapshot, code, labels = escapes.snapshot, verdict.code, escapes.snapshot.names.labels

        def show(path: list[int] | None) -> None:
            if path is not None:
                walk = Walk("How it escapes", snapshot, tuple(path))
                self.model.follow(walk, Selection(spans=((code.span, "path"),), focus=code.span))

        def choose() -> None:
            self.model.select(Selection(spans=((code.span, "selection"),), focus=code.span))
            if verdict.escapes:
                self.ask(partial(escapes.witness, verdict), show, "witness")

        reason = verdict.reason(lambda state: f"on {labels.line(snapshot.term(state).span)}")
        cells = (labels.procedure(code.procedure), _word(verdict), "" if verdict.escapes is None else reason)
        return Row(cells, choose)
