"""The tables of a comparison: totals, spurious returns, and the flow sets that differ."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from engine.analysis.snapshot import Snapshot
from engine.clients.comparison import HEADINGS
from engine.syntax.terms import Variable
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table


class DifferencesPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Differences")
        self.totals = Table(model.appearance, "Totals", {"Total": 0, "Left": 9, "Right": 9})
        self.returns = Table(model.appearance, "Spurious returns", {"Side": 5, "Spurious return": 0})
        self.flows = Table(
            model.appearance, "Flow sets that differ", {"Variable": 14, "Left": 20, "Right": 0}
        )
        splitter = QSplitter(Qt.Orientation.Horizontal, handleWidth=1)
        for table in (self.totals, self.returns, self.flows):
            splitter.addWidget(table)
        splitter.setSizes([330, 420, 420])
        self.setLayout(column(splitter))
        model.comparison_changed.connect(self.invalidate)

    def empty(self) -> None:
        self.totals.fill([])
        self.returns.fill([], placeholder="Open the Compare tab above the graph.")
        self.flows.fill([])

    def refresh(self, snapshot: Snapshot) -> None:
        comparison = self.model.comparison
        if comparison is None:
            self.empty()
            return
        source = comparison.sides[0].source

        def spurious_row(item: tuple[int, int]) -> Row:
            side, number = item
            each = comparison.spurious[side][number]
            call, receiver = (f"{source.snippet(span, 22)} {source.at(span)}" for span in each[:2])
            return Row(
                (("left", "right")[side], f"{call} returns to {receiver}"),
                partial(self.model.show_witness, comparison.sides[side], number),
            )

        def flow_row(item: tuple[Variable, list[str], list[str]]) -> Row:
            variable, left, right = item
            cells = (f"{variable.name} {source.at(variable.span)}", "  ".join(left), "  ".join(right))
            return Row(
                tuple(cell[:300] for cell in cells),
                partial(self.model.select, Selection(spans=((variable.span, "selection"),))),
                copied=lambda: cells,
            )

        figures = [
            [f"{n:,}" if isinstance(n, int) else f"{n:.3f}" for n in totals] for totals in comparison.totals
        ]
        self.totals.fill([Row(cells) for cells in zip(HEADINGS, *figures, strict=True)])
        spurious = [
            (side, n) for side, found in enumerate(comparison.spurious) for n in range(len(found))[:100_000]
        ]
        complete = all(side.complete for side in comparison.sides)
        self.returns.fill(
            spurious, spurious_row, "Every call returns only to itself." if complete else "None so far."
        )
        self.flows.fill(
            comparison.differences,
            flow_row,
            "Every variable has the same flow set on both sides." if complete else "None so far.",
        )
