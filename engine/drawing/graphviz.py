"""Runs `dot` on nameless boxes. It is told sizes only, so no text of the user's is ever DOT."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from engine.drawing.geometry import Point, Route

_LARGE = 120
"""Past this many edges, `dot` spends less effort on crossings and straight lines."""


class Arc(NamedTuple):
    source: int
    target: int
    weight: int
    drawn: bool


class Drawn(NamedTuple):
    centres: list[Point]
    routes: dict[int, Route]
    """By the arc's index. One that `dot` could not route is missing."""


def dot(sizes: Sequence[Point], arcs: Sequence[Arc], apart: Point) -> Drawn:
    """From top to bottom, with `apart` between the nodes of a row and between rows."""
    import pygraphviz

    statements = [
        f"nodesep={apart[0] / 72:.3f}; ranksep={apart[1] / 72:.3f};",
        "nslimit=2; mclimit=0.3;" * (len(arcs) > _LARGE),
        'node [label="" shape=box fixedsize=true]; edge [arrowsize=0.8];',
        *(
            f"{n} [width={width / 72:.4f} height={height / 72:.4f}];"
            for n, (width, height) in enumerate(sizes)
        ),
        *(f"{arc.source} -> {arc.target} [id={n} weight={arc.weight}];" for n, arc in enumerate(arcs)),
    ]
    graph = pygraphviz.AGraph(string=f"digraph {{ {' '.join(statements)} }}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # dot's remarks on crowded routes
        result = json.loads(graph.draw(format="json0", prog="dot"))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x, -y

    routes = {}
    for edge in result.get("edges", ()):
        if edge.get("pos", "").startswith("e,") and arcs[int(edge["id"])].drawn:
            tip, *points = map(point, edge["pos"].split(";")[0].split())
            routes[int(edge["id"])] = Route(tuple(points), tip)
    centres = {int(node["name"]): point(node["pos"]) for node in result["objects"]}
    return Drawn([centres[number] for number in range(len(sizes))], routes)
