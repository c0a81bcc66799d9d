"""The short way from a snapshot to a figure, for callers that can wait for Graphviz."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.snapshot import Snapshot
from engine.drawing import formats
from engine.drawing.folding import fold
from engine.drawing.geometry import Geometry
from engine.drawing.layout import lay_out
from engine.drawing.outline import Outline
from engine.drawing.picture import Marks, View
from engine.drawing.shapes import Colours, Panel, compose

DATA_FORMATS = ("dot", "gv", "graphml", "json")
"""These hold the graph itself and need no layout."""
TEXT_FORMATS = ("svg", "tex", "tikz", *DATA_FORMATS)


def panel(snapshot: Snapshot, view: View, title: str = "", placed: bool = True) -> Panel:
    """A panel that is not `placed` is data: of any size, and with spurious edges only in a comparison."""
    outline = Outline(snapshot)
    picture = (
        fold(outline, view)
        if placed
        else fold(outline, replace(view, spurious=bool(title)), snapshot.graph.size)
    )
    picture = picture.noting("" if snapshot.complete else "partial result")
    return Panel(picture, lay_out(picture) if placed else Geometry({}, {}, {}), Marks(), title)


def as_text(panels: Sequence[Panel], extension: str, theme: Colours) -> str:
    match extension:
        case "svg":
            return formats.svg(compose(panels, theme))
        case "tex" | "tikz":
            return formats.tikz(compose(panels, theme))
        case "dot" | "gv":
            return formats.as_dot(panels, theme)
        case "graphml":
            return formats.graphml(panels)
        case _:
            return formats.as_json(panels)
