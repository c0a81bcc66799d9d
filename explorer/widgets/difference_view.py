"""A canvas for two analyses at once: their graphs as one, or the story of one difference."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from engine.analysis.snapshot import Snapshot
from engine.clients.ranking import Ranking
from engine.drawing.figures import caveats, overlay_view
from engine.drawing.overlay import overlay, paired, paired_marks, unpaired
from engine.drawing.picture import Link, Marks, Picture, View
from explorer.model.workspace import Workspace
from explorer.widgets.graph_view import GraphView


class DifferenceView(GraphView):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "dsg", "Difference graph")
        self._ranking: Ranking | None = None
        self._story: Picture | None = None

    def show_ranking(self, ranking: Ranking | None, story: Picture | None = None) -> None:
        if ranking is not self._ranking:
            self.show_snapshot(None)
        if story is not self._story:
            self._asked = None
        self._ranking, self._story = ranking, story
        self.show_snapshot(ranking.sides[1] if ranking else None)

    @property
    def _sides(self) -> tuple[Snapshot, Snapshot]:
        assert self._ranking
        return self._ranking.sides

    def _caveat(self) -> str:
        assert self._ranking
        return caveats(self._ranking)

    def _view_of(self, snapshot: Snapshot) -> View:
        model, walk = self._model, self._model.selection.walk
        view = overlay_view(model.view, list(map(model.marks, self._sides)))
        for number, side in enumerate(self._sides):
            if walk and walk.snapshot is side:
                return replace(view, revealed=frozenset(paired(number, walk.nearby(model.selection.step))))
        return view

    def _picture(self, snapshot: Snapshot, view: View) -> Picture:
        ranking, story = self._ranking, self._story
        if ranking is None or story:
            return story or Picture()
        return overlay(ranking, list(map(self._model.outline, ranking.sides)), view)

    def _marks(self) -> Marks:
        return paired_marks(list(map(self._model.marks, self._sides)))

    def _resolve(self, numbers: Iterable[int]) -> tuple[Snapshot, list[int]]:
        left, right = (unpaired(side, tuple(numbers)) for side in (0, 1))
        return (self._sides[1], right) if right else (self._sides[0], left)

    def _choose_spurious(self, link: Link) -> None:
        ranking, side = self._ranking, link.subject & 1
        if ranking and not self._story:
            spurious = self._model.outline(ranking.sides[side]).spurious[link.subject >> 1]
            self._model.change_view(difference=ranking.key("return", side, spurious.call, spurious.receiver))
