"""What only one side of a comparison has, the costliest first, and the totals of both."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QCheckBox

from engine.analysis.snapshot import Snapshot
from engine.clients.comparison import HEADINGS, Totals
from engine.clients.ranking import Difference, Ranking, ranking_of
from engine.drawing.overlay import TONES
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.pane import Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table

_WHOLE = 100_000
"""A width at which no set of values is summed up."""


class DifferencesPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Differences")
        self.ranked = Table(
            model.appearance, "Differences, the costliest first", {"What": 24, "Difference": 0}
        )
        self.totals = Table(model.appearance, "Totals", {"Total": 0, "Left": 14, "Right": 14})
        self.show_totals = QCheckBox("Totals")
        self.show_totals.setToolTip("Show the sizes and the scores of both analyses")
        self.show_totals.toggled.connect(self._share)
        self._advice = ElidedLabel("muted")
        self._items: list[Difference | Row] = []
        foot = row(self._advice, self.show_totals, margins=(8, 2))
        foot.setStretchFactor(self._advice, 1)
        self.setLayout(column(self.ranked, self.totals, foot))
        self._share()
        model.comparison_changed.connect(self.invalidate)
        model.view_changed.connect(self._point)

    def _share(self) -> None:
        self.totals.setVisible(self.show_totals.isChecked())

    def empty(self) -> None:
        self._items = []
        self.totals.fill([])
        self.ranked.fill([], placeholder="Compare lists here what only one of two analyses has.")

    def refresh(self, snapshot: Snapshot) -> None:
        comparison = self.model.comparison
        if comparison is None:
            self.empty()
            return
        ranking = ranking_of(comparison)
        self._items = []
        for (kind, side), found in ranking.groups.items():
            count = len(comparison.spurious[side]) if kind == "return" else sum(map(ranking.amount, found))
            listed = f" ({len(found):,} listed)" * (kind == "return" and len(found) < count)
            heading = f"{count:,} {ranking.noun(kind, side, count)} with {ranking.names[side]}{listed}"
            self._items += [Row((heading, ""), ink=TONES[side], heading=True), *found]
        self.ranked.fill(self._items, partial(self._row, ranking), ranking.verdict)
        self._advice.say("Choose one to see how it comes about." * bool(self._items))
        figures = list(map(_figures, comparison.sides, comparison.totals))
        self.totals.rename(["Total", *ranking.names])
        self.totals.fill([Row(cells) for cells in zip(HEADINGS, *figures, strict=True)])
        self.totals.fit_rows(len(HEADINGS))
        self._point()

    def _row(self, ranking: Ranking, difference: Difference) -> Row:
        subject = ranking.subject(difference)
        return Row(
            (subject, ranking.detail(difference)),
            partial(self._choose, difference.key),
            copied=lambda: (subject, ranking.detail(difference, _WHOLE)),
        )

    def _choose(self, key: str) -> None:
        if self.model.selection.walk:
            self.model.select(Selection())
        self.model.change_view(difference=key)

    def _point(self) -> None:
        key = self.model.view.difference
        rows = (n for n, item in enumerate(self._items) if isinstance(item, Difference) and item.key == key)
        self.ranked.point_at(next(rows, None) if key else None)


def _figures(side: Snapshot, totals: Totals) -> list[str]:
    given = ("spurious_returns", "false_flows") if side.matched else ()
    return [_figure(n) + " by design" * (name in given and n == 0) for name, n in totals._asdict().items()]


def _figure(number: float | None) -> str:
    return "unknown" if number is None else f"{number:,}" if isinstance(number, int) else f"{number:.3f}"
