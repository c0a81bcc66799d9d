"""The inside of one procedure's box: `dot` sets its nodes in rows, and labels go between the rows."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from engine.drawing.geometry import LABEL, MARGIN, TITLE, Point, Rect, Route, samples
from engine.drawing.graphviz import Arc, Drawn, dot

BESIDE, _BELOW = 24.0, 25.0
"""The room between the nodes of a row, and between rows."""
_Stretch = tuple[float, float]


class Row(NamedTuple):
    top: float
    bottom: float
    members: list[int]
    """From left to right."""


class Block(NamedTuple):
    """Places are measured from the top left corner."""

    size: Point
    nodes: list[Rect]
    routes: dict[int, Route]
    """An arc that would have crossed a node has none."""
    rows: list[Row]
    """For each node, its row."""


@lru_cache(maxsize=4096)
def block(
    sizes: tuple[Point, ...], arcs: tuple[Arc, ...], labels: tuple[float, ...], title: float | None
) -> Block:
    """`labels` and `title` are widths; without a title there is no frame.

    The cache is what makes a step cheap: only the procedures that changed go to `dot`.
    """
    below = _BELOW if title is not None else 2 * _BELOW
    drawn = dot(sizes, arcs, (BESIDE, below)) if len(sizes) > 1 else Drawn([(0, 0)], {})
    nodes = list(map(Rect.around, drawn.centres, sizes))
    rows = _rows(nodes)
    courses = {n: samples((*route.points, *[route.tip] * 3)) for n, route in drawn.routes.items()}
    courses = {n: course for n, course in courses.items() if _clear(course, arcs[n], nodes, rows)}
    spots = _label_spots(courses, labels, rows)
    routes = {n: drawn.routes[n]._replace(label=spots.get(n), span=labels[n]) for n in courses}
    xs = [x for node in nodes for x in (node.x, node.right)]
    xs += [x for course in courses.values() for x, _ in course]
    xs += [x + side * (labels[n] / 2 - 6) for n, (x, _) in spots.items() for side in (-1, 1)]
    ys = [rows[0].top, rows[-1].bottom, *(y for course in courses.values() for _, y in course)]
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    margin, head = (0.0, 0.0) if title is None else (MARGIN, TITLE + MARGIN / 2)
    whole = max(width, title or 0)
    dx, dy = margin + (whole - width) / 2 - min(xs), head - min(ys)
    row_of = {n: Row(row.top + dy, row.bottom + dy, row.members) for row in rows for n in row.members}
    return Block(
        (round(whole + 2 * margin), round(head + height + margin)),
        [node.moved(dx, dy) for node in nodes],
        {n: route.moved(dx, dy) for n, route in routes.items()},
        [row_of[n] for n in range(len(nodes))],
    )


def _rows(nodes: list[Rect]) -> list[Row]:
    level = defaultdict(list)
    for number in sorted(range(len(nodes)), key=lambda number: nodes[number].x):
        level[round(nodes[number].centre[1], 1)].append(number)
    return [
        Row(min(nodes[n].y for n in members), max(nodes[n].bottom for n in members), members)
        for _, members in sorted(level.items())
    ]


def _passage(course: list[Point], top: float, bottom: float) -> _Stretch | None:
    """From where to where, across, a course runs while it is between two heights."""
    xs = []
    for (x1, y1), (x2, y2) in pairwise(course):
        if (y1 > top or y2 > top) and (y1 < bottom or y2 < bottom):
            slope = (x2 - x1) / (y2 - y1) if y1 != y2 else 0
            xs += [x + slope * (min(max(y, top), bottom) - y) for x, y in ((x1, y1), (x2, y2))]
    return (min(xs), max(xs)) if xs else None


def _spanned(course: list[Point], rows: list[Row]) -> range:
    ys = [y for _, y in course]
    first = bisect_left(rows, min(ys), key=lambda row: row.bottom)
    return range(first, bisect_right(rows, max(ys), key=lambda row: row.top))


def _clear(course: list[Point], arc: Arc, nodes: list[Rect], rows: list[Row]) -> bool:
    """`dot` nearly always keeps a curve off the other nodes, but does not promise to."""
    for row in (rows[number] for number in _spanned(course, rows)):
        left, right = _passage(course, row.top, row.bottom) or (0, 0)
        for other in row.members if left or right else ():
            node = nodes[other]
            if other not in (arc.source, arc.target) and left < node.right and node.x < right:
                near = _passage(course, node.y, node.bottom)
                if near and near[0] < node.right and node.x < near[1]:
                    return False
    return True


def _label_spots(
    courses: dict[int, list[Point]], labels: tuple[float, ...], rows: list[Row]
) -> dict[int, Point]:
    """Beside its curve, between two rows, off other labels and if possible off other curves."""
    heights = [(upper.bottom + lower.top) / 2 for upper, lower in pairwise(rows)]
    passages: dict[int, list[tuple[float, _Stretch]]] = {}
    curves: defaultdict[float, list[_Stretch]] = defaultdict(list)
    for number, course in courses.items():
        spanned = _spanned(course, rows)
        near = heights[max(spanned.start - 1, 0) : spanned.stop]
        found = ((y, _passage(course, y - LABEL / 2, y + LABEL / 2)) for y in near)
        passages[number] = [(y, passage) for y, passage in found if passage]
        for y, passage in passages[number]:
            curves[y].append(passage)

    def free(left: float, width: float, others: list[_Stretch]) -> bool:
        return all(end < left - 2 or left + width + 2 < start for start, end in others)

    spots: dict[int, Point] = {}
    taken: defaultdict[float, list[_Stretch]] = defaultdict(list)
    for number in sorted((n for n in courses if labels[n]), key=lambda n: (len(passages[n]), -labels[n])):
        width, leftwards = labels[number], courses[number][-1][0] < courses[number][0][0] - 4
        places = [
            (left, y)
            for y, (start, end) in passages[number]
            for left in (end + 6, start - 6 - width)[:: -1 if leftwards else 1]
        ]
        places += [((start + end - width) / 2, y) for y, (start, end) in passages[number]]
        places = [(left, y) for left, y in places if free(left, width, taken[y])]
        for left, y in sorted(places, key=lambda place: not free(place[0], width, curves[place[1]]))[:1]:
            taken[y].append((left, left + width))
            spots[number] = (left + width / 2, y)
    return spots
