"""What each procedure may read and write, and which others it does not interfere with."""

from __future__ import annotations

from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.dependence import Dependence, Dependences
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table


class DependencePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Dependence")
        self.table = Table(
            model.appearance,
            "Dependence",
            {"Procedure": 22, "Reads (green)": 0, "Writes (orange)": 30, "Independent of": 34},
        )
        self.setLayout(column(self.table))

    def empty(self) -> None:
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        def done(found: Dependences) -> None:
            self.table.fill(
                found.procedures, partial(self._row, snapshot, found), "The program has no procedure."
            )

        self.table.fill([], placeholder="Working…")
        if not self.model.run.progress:
            self.ask(lambda: Dependences(snapshot), done)

    def _row(self, snapshot: Snapshot, found: Dependences, procedure: Dependence) -> Row:
        source, span = snapshot.source, procedure.code.span
        reads, writes = found.listed(procedure.reads), found.listed(procedure.writes)
        others = [procedure_label(other.code.procedure, source) for other in found.independent(procedure)]
        cells = (
            f"{procedure_label(procedure.code.procedure, source)} {source.at(span)}",
            *("  ".join(name for name, _ in each) for each in (reads, writes)),
            "  ".join(others) if snapshot.complete else "unknown until the end",
        )
        marks = [
            (Span(s.start, min(s.end, s.start + 24)), colour)
            for each, colour in ((reads, "real"), (writes, "path"))
            for _, s in each
        ]
        choose = partial(self.model.select, Selection(spans=((span, "selection"), *marks)))
        return Row(tuple(cell[:400] for cell in cells), choose, copied=lambda: cells)
