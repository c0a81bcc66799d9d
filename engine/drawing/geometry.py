"""Places and curves, in points, with y growing downwards."""

from __future__ import annotations

from math import hypot
from typing import NamedTuple

MARGIN, TITLE, ARROW = 14.0, 22.0, 8.0
Point = tuple[float, float]


class Route(NamedTuple):
    """A start point and three more for each cubic piece. The arrow runs from the last to `tip`."""

    points: tuple[Point, ...]
    tip: Point
    label: Point | None = None

    def moved(self, dx: float, dy: float) -> Route:
        points = tuple([(x + dx, y + dy) for x, y in self.points])
        label = self.label and (self.label[0] + dx, self.label[1] + dy)
        return Route(points, (self.tip[0] + dx, self.tip[1] + dy), label)

    def course(self) -> tuple[int, ...]:
        """The same for two routes that differ only in where they start, to a quarter of a point."""
        (left, top), ends = self.points[0], (self.tip, self.label or self.tip)
        return tuple([round(4 * by) for x, y in (*self.points, *ends) for by in (x - left, y - top)])


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, centre: Point, size: Point) -> Rect:
        return cls(centre[0] - size[0] / 2, centre[1] - size[1] / 2, *size)

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    @property
    def right(self) -> float:
        return self.x + self.width

    def moved(self, dx: float, dy: float) -> Rect:
        return Rect(self.x + dx, self.y + dy, self.width, self.height)


class Geometry(NamedTuple):
    nodes: dict[str, Rect]
    boxes: dict[int, Rect]
    """By the index of the box's first node."""
    routes: dict[int, Route]
    """By the link's index in the picture."""

    def absorb(self, other: Geometry) -> None:
        self.nodes.update(other.nodes)
        self.boxes.update(other.boxes)
        self.routes.update(other.routes)

    def moved(self, dx: float, dy: float) -> Geometry:
        return Geometry(
            {key: rect.moved(dx, dy) for key, rect in self.nodes.items()},
            {key: rect.moved(dx, dy) for key, rect in self.boxes.items()},
            {key: route.moved(dx, dy) for key, route in self.routes.items()},
        )


def joined(source: Rect, points: tuple[Point, ...], target: Rect, label: Point | None) -> Route:
    """Extends a curve between two boxes, in level lines, to the nodes inside them."""
    start, turn = _approach(source, points[0])
    tip, last = _approach(target, points[-1])
    lead = (start, turn, turn, points[0])
    if abs(points[-1][0] - tip[0]) < ARROW:
        return Route((*lead, *points[1:-1], _short_of(tip, points[-2])), tip, label)
    return Route((*lead, *points[1:], last, last, _short_of(tip, last)), tip, label)


def _approach(node: Rect, outside: Point) -> tuple[Point, Point]:
    """Where a level line from outside meets a node, and the point that it steers by."""
    side = 1 if outside[0] > node.centre[0] else -1
    x = node.centre[0] + side * node.width / 2
    if node.y <= outside[1] <= node.y + node.height:
        return (x, outside[1]), outside
    y = node.y if outside[1] < node.y else node.y + node.height
    return (x - side * 8, y), (x + side * 4, outside[1])


def _short_of(tip: Point, before: Point) -> Point:
    length = hypot(tip[0] - before[0], tip[1] - before[1]) or 1.0
    return tip[0] + (before[0] - tip[0]) * ARROW / length, tip[1] + (before[1] - tip[1]) * ARROW / length


def middle(points: tuple[Point, ...]) -> Point:
    pieces = len(points) // 3
    if pieces % 2 == 0:
        return points[len(points) // 2]
    a, b, c, d = points[pieces // 2 * 3 : pieces // 2 * 3 + 4]
    return (a[0] + 3 * b[0] + 3 * c[0] + d[0]) / 8, (a[1] + 3 * b[1] + 3 * c[1] + d[1]) / 8


def _curve(start: Point, first: Point, second: Point, tip: Point) -> Route:
    points = (start, first, second, _short_of(tip, second))
    return Route(points, tip, middle(points))


def arc(source: Rect, target: Rect, left: float | None) -> Route:
    """Within a procedure: round the right of its nodes or, for a loose link, round its box's left."""
    y1, y2 = source.centre[1] + 4, target.centre[1] - 4
    bulge = min(abs(y1 - y2) * 0.6, 130) + (0 if left is not None else 30)
    if left is None:
        x = max(source.right, target.right) + bulge
        return _curve((source.right, y1), (x, y1), (x, y2), (target.right, y2))
    return _curve((source.x, y1), (left - bulge, y1), (left - bulge, y2), (target.x, y2))


def across(source: Rect, target: Rect) -> Route:
    y1, y2 = source.centre[1] + 5, target.centre[1] - 5
    if source.right < target.x or target.right < source.x:
        x1, x2 = (source.right, target.x) if source.right < target.x else (source.x, target.right)
        return _curve((x1, y1), ((x1 + x2) / 2, y1), ((x1 + x2) / 2, y2), (x2, y2))
    return arc(source, target, None)


def downwards(source: Rect, target: Rect) -> Route:
    (x1, _), (x2, _), y1 = source.centre, target.centre, source.y + source.height
    route = _curve((x1, y1), (x1, (y1 + target.y) / 2), (x2, (y1 + target.y) / 2), (x2, target.y))
    return route._replace(label=(x1 + 10, y1 + MARGIN + 8))
