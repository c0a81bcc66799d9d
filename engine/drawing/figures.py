"""The short way from a snapshot to a figure, for callers that can wait for Graphviz."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from engine.analysis.snapshot import Snapshot
from engine.clients.ranking import Ranking
from engine.drawing import formats
from engine.drawing.folding import fold
from engine.drawing.geometry import Geometry
from engine.drawing.layout import lay_out
from engine.drawing.outline import Outline
from engine.drawing.overlay import overlay, paired, paired_marks
from engine.drawing.picture import Marks, Picture, View
from engine.drawing.shapes import Colours, Panel, compose
from engine.drawing.story import tell
from engine.drawing.tikz import tikz

DATA_FORMATS = ("dot", "gv", "graphml", "json")
"""These hold the graph itself and need no layout."""
TEXT_FORMATS = ("svg", "tex", "tikz", *DATA_FORMATS)
GRAPH_NAMES = {"dsg": "Dyck state graph", "ecg": "ε-closure graph"}
_REVEALED = 24


@dataclass(frozen=True)
class Subject:
    """What a figure is of: the graphs of one analysis, or its comparison with the one it is `against`."""

    snapshot: Snapshot
    view: View = field(default_factory=View)
    graphs: Sequence[str] = ("dsg",)
    against: Snapshot | None = None
    marks: Callable[[Snapshot], Marks] | None = None


def caveat(snapshot: Snapshot, dated: bool = False) -> str:
    """Why a graph may lack states that a run can reach."""
    notes = [] if snapshot.complete else ["partial result" + f", at iteration {snapshot.iteration}" * dated]
    if gaps := snapshot.gaps:
        more = f" and {len(gaps) - 1} more" * (len(gaps) > 1)
        notes.append(f"unknown beyond the gap at {snapshot.source.at(gaps[0].span)}{more}")
    return "; ".join(notes)


def panel(
    snapshot: Snapshot, view: View, title: str = "", placed: bool = True, marks: Marks | None = None
) -> Panel:
    """A panel that is not `placed` is data: of any size, and with spurious edges only in a comparison."""
    outline = Outline(snapshot)
    picture = (
        fold(outline, view)
        if placed
        else fold(outline, replace(view, spurious=bool(title)), snapshot.graph.size)
    )
    return _panel(picture.noting(caveat(snapshot)), placed, marks or Marks(), title)


def _panel(picture: Picture, placed: bool, marks: Marks, title: str) -> Panel:
    return Panel(picture, lay_out(picture) if placed else Geometry({}, {}, {}), marks, title)


def panels(subject: Subject, placed: bool = True) -> list[Panel]:
    """Data holds every state unless the view says how to fold it."""
    view, snapshot, marks = subject.view, subject.snapshot, subject.marks or (lambda _: Marks())
    if not placed and view.grouping == "auto":
        view = replace(view, grouping="states")
    if subject.against is None:
        return [
            panel(
                snapshot,
                replace(view, graph=graph),
                GRAPH_NAMES[graph] * (len(subject.graphs) > 1),
                placed,
                marks(snapshot),
            )
            for graph in subject.graphs
        ]
    sides = (subject.against, snapshot)
    if not view.side_by_side:
        return [_difference(sides, view, [marks(side) for side in sides], placed)]
    return [
        panel(side, side_view(view, marks(side)), str(side.options), placed, marks(side)) for side in sides
    ]


def _difference(sides: tuple[Snapshot, Snapshot], view: View, marks: list[Marks], placed: bool) -> Panel:
    ranking, lit = Ranking(*sides), paired_marks(marks)
    chosen = None if lit.path else ranking.find(view.difference)
    story = chosen and tell(ranking, chosen).picture
    picture = story or overlay(ranking, list(map(Outline, sides)), overlay_view(view, marks))
    return _panel(
        picture.noting(caveats(ranking)), placed, lit, f"{sides[0].options} against {sides[1].options}"
    )


def caveats(ranking: Ranking) -> str:
    """In a figure of two analyses, which has no legend to name their colours."""
    notes = [
        f"{colour}: only {name}" for colour, name in zip(("orange", "purple"), ranking.names, strict=True)
    ]
    return "; ".join(filter(None, dict.fromkeys([*notes, *map(caveat, ranking.sides)])))


def overlay_view(view: View, marks: Sequence[Marks]) -> View:
    """A path is of one side, and is shown alone."""
    views = [side_view(view, each) for each in marks]
    walked = any(each.isolated for each in views)
    shown = (paired(side, each.revealed) for side, each in enumerate(views) if each.isolated == walked)
    return replace(view, revealed=frozenset().union(*shown), isolated=walked, focus=None, graph="dsg")


def side_view(view: View, marks: Marks) -> View:
    """A view's states are numbers of the window's own analysis. In another, those that are lit stand in."""
    revealed = frozenset(sorted(marks.states)[:_REVEALED] + sorted(marks.path_states)[-10 * _REVEALED :])
    return replace(view, revealed=revealed, isolated=bool(marks.path), focus=None)


def as_text(panels: Sequence[Panel], extension: str, theme: Colours) -> str:
    match extension:
        case "svg":
            return formats.svg(compose(panels, theme))
        case "tex" | "tikz":
            return tikz(compose(panels, theme))
        case "dot" | "gv":
            return formats.as_dot(panels, theme)
        case "graphml":
            return formats.graphml(panels)
        case _:
            return formats.as_json(panels)
