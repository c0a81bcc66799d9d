"""Runs `dot` on nameless boxes. It is told sizes only, so no text of the user's is ever DOT."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from engine.drawing.geometry import Point


class Drawn(NamedTuple):
    size: Point
    centres: dict[int, Point]
    curves: dict[int, tuple[tuple[Point, ...], Point | None, Point | None]]
    """For each edge, its curve, the tip of its arrow and the centre of its label."""


def blank(width: float, height: float, ports: Sequence[int] = ()) -> str:
    """A label of the given size, with a port named `p<y>` at each of the given heights."""
    cuts = sorted({0, int(height), *ports, *(y + 1 for y in ports)})
    rows = "".join(
        f'<tr><td port="p{top}" width="{int(width)}" height="{bottom - top}" fixedsize="true"></td></tr>'
        for top, bottom in pairwise(cuts)
    )
    return f'<<table border="0" cellspacing="0" cellpadding="0">{rows}</table>>'


@lru_cache(maxsize=4096)
def dot(statements: str) -> Drawn:
    """Nodes are named by number, and edges have a numeric `id`."""
    import pygraphviz

    graph = pygraphviz.AGraph(string=f'digraph {{ node [label=""]; edge [arrowsize=0.8]; {statements} }}')
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # dot's remarks on crowded routes
        result = json.loads(graph.draw(format="json0", prog="dot"))
    left, bottom, right, top = map(float, result["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x - left, top - y

    curves = {}
    for edge in result.get("edges", ()):
        if "pos" in edge and edge.get("id"):
            words = edge["pos"].split(";")[0].split()
            tips = [point(word) for word in words if word[0] in "es"]
            points = tuple(point(word) for word in words if word[0] not in "es")
            curves[int(edge["id"])] = (
                points,
                tips[0] if tips else None,
                point(edge["lp"]) if "lp" in edge else None,
            )
    centres = {int(node["name"]): point(node["pos"]) for node in result["objects"]}
    return Drawn((right - left, top - bottom), centres, curves)
