"""Places and curves, in points, with y growing downwards."""

from __future__ import annotations

from collections.abc import Sequence
from math import dist, hypot
from typing import NamedTuple

MARGIN, TITLE, ARROW, LABEL = 14.0, 22.0, 8.0, 14.0
Point = tuple[float, float]


class Route(NamedTuple):
    """A start point and three more for each cubic piece. The arrow runs from the last to `tip`."""

    points: tuple[Point, ...]
    tip: Point
    label: Point | None = None
    """The centre of its label. None if another link's label serves for both, or there is no room."""
    span: float = 0.0
    """The width of its label."""

    def moved(self, dx: float, dy: float) -> Route:
        points = tuple([(x + dx, y + dy) for x, y in self.points])
        label = self.label and (self.label[0] + dx, self.label[1] + dy)
        return Route(points, (self.tip[0] + dx, self.tip[1] + dy), label, self.span)

    def extent(self) -> Rect:
        """A rectangle that holds the curve, its arrow and its label."""
        x, y = self.label or self.tip
        half = self.span / 2
        xs, ys = zip(
            *self.points, self.tip, (x - half, y - LABEL / 2), (x + half, y + LABEL / 2), strict=True
        )
        left, top = min(xs), min(ys)
        return Rect(left, top, max(xs) - left, max(ys) - top)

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

    @property
    def bottom(self) -> float:
        return self.y + self.height

    def meets(self, other: Rect) -> bool:
        (x, y, width, height), (left, top, across, down) = self, other
        return x < left + across and left < x + width and y < top + down and top < y + height

    def holds(self, other: Rect) -> bool:
        return (
            self.x <= other.x
            and self.y <= other.y
            and other.right <= self.right
            and other.bottom <= self.bottom
        )

    def moved(self, dx: float, dy: float) -> Rect:
        return Rect(self.x + dx, self.y + dy, self.width, self.height)

    def grown(self, by: float) -> Rect:
        return Rect(self.x - by, self.y - by, self.width + 2 * by, self.height + 2 * by)


class Geometry(NamedTuple):
    nodes: dict[str, Rect]
    boxes: dict[int, Rect]
    """By the index of the box's first node."""
    routes: dict[int, Route]
    """By the link's index in the picture."""
    area: Rect = Rect(-16, -16, 32, 32)
    """Holds all of these, with a margin."""


def _between(start: Point, end: Point, distance: float) -> Point:
    share = distance / (hypot(end[0] - start[0], end[1] - start[1]) or 1.0)
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


class Pen:
    """Builds a route from straight lines, rounded corners and level bends."""

    def __init__(self, start: Point) -> None:
        self._points = [start]

    def line(self, end: Point) -> None:
        if end != self._points[-1]:
            self._points += (self._points[-1], end, end)

    def bend(self, end: Point) -> None:
        """Leaves level and arrives level, within the rectangle that the two ends span."""
        (x, y), half = self._points[-1], (self._points[-1][0] + end[0]) / 2
        if (x, y) != end:
            self._points += ((half, y), (half, end[1]), end)

    def through(self, corners: Sequence[Point], radius: float) -> None:
        """Straight to the last point, by way of the others."""
        for before, corner, after in zip((self._points[-1], *corners), corners, corners[1:], strict=False):
            reach = min(radius, dist(before, corner) / 2, dist(corner, after) / 2)
            self.line(_between(corner, before, reach))
            self._points += (corner, corner, _between(corner, after, reach))
        self.line(corners[-1])

    def route(self, tip: Point) -> Route:
        return Route(tuple(self._points), tip)


def samples(points: Sequence[Point], each: int = 8) -> list[Point]:
    """Points along a curve, `each` for a piece."""
    found = [points[0]]
    for a, b, c, d in zip(points[::3], points[1::3], points[2::3], points[3::3], strict=False):
        for step in range(1, each + 1):
            t = step / each
            p, q, r, s = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
            found.append(
                (p * a[0] + q * b[0] + r * c[0] + s * d[0], p * a[1] + q * b[1] + r * c[1] + s * d[1])
            )
    return found


def middle(points: tuple[Point, ...]) -> Point:
    pieces = len(points) // 3
    if pieces % 2 == 0:
        return points[len(points) // 2]
    a, b, c, d = points[pieces // 2 * 3 : pieces // 2 * 3 + 4]
    return (a[0] + 3 * b[0] + 3 * c[0] + d[0]) / 8, (a[1] + 3 * b[1] + 3 * c[1] + d[1]) / 8
