"""The links that `dot` does not draw: calls, returns and loops.

They cross no node by construction. A link leaves its node level, or along the edge of the node's row if a
neighbour is in the way. It changes height only in the gutters, and passes a column between two of its parts.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from math import sqrt
from typing import NamedTuple

from engine.drawing.blocks import BESIDE, Block
from engine.drawing.geometry import ARROW, LABEL, MARGIN, TITLE, Pen, Point, Rect, Route, middle
from engine.drawing.picture import SMALL_SIZE, Link, text_width

GAP = 24.0
"""The least room between two parts of a column."""
_LEFT, _RIGHT = -1, 1
_TURN, _LANE, _TRACK, _CELL = BESIDE * 0.6, 4.0, 8.0, 120
_WIDEST, _TRACKS = 16, 100
"""A side has room for so many tracks, and a new one looks out for so many others."""


@dataclass(eq=False)
class Part:
    """A procedure's box, or a folded procedure."""

    first: int
    """The index of its first node in the picture."""
    numbers: dict[str, int]
    block: Block
    routes: dict[int, Route]
    """Those within it, by the link's index."""
    title: float | None
    """The width of its title."""
    column: int = 0
    x: float = 0.0
    y: float = 0.0

    @property
    def bottom(self) -> float:
        return self.y + self.block.size[1]

    def place(self, key: str) -> Rect:
        return self.block.nodes[self.numbers[key]].moved(self.x, self.y)

    def in_the_way(self, key: str, side: int) -> int:
        """The number of nodes between one of them and a side."""
        members = self.block.rows[self.numbers[key]].members
        before = members.index(self.numbers[key])
        return before if side == _LEFT else len(members) - 1 - before

    def labels(self) -> Iterator[Rect]:
        for route in self.routes.values():
            if route.label:
                yield Rect.around(route.label, (route.span, LABEL)).moved(self.x, self.y)
        if self.title:
            yield Rect(self.x + MARGIN - 3, self.y + 4, self.title, TITLE - 6)


class _End(NamedTuple):
    """Where a link meets a node, measured within the node's part."""

    part: Part
    side: int
    port: Point
    lane: float
    """The height at which it runs between the node and the side of the part."""
    spot: Point
    """The centre of the link's label, if that goes at this end."""

    @property
    def y(self) -> float:
        return self.part.y + self.lane

    def lead(self, beyond: float) -> list[Point]:
        """From `beyond` the node's edge to where it is in its lane."""
        x, y = self.part.x + self.port[0], self.part.y + self.port[1]
        turn = x + self.side * _TURN
        return [(x + self.side * beyond, y), *([(turn, y), (turn, self.y)] if y != self.y else [])]


def _hub(link: Link) -> str:
    """Links may run together if they have one target or, for pops, one source."""
    return f"{link.kind} {link.tone} {link.source if link.kind == 'pop' else link.target}"


class _Taken:
    """Rectangles, found again by a grid."""

    def __init__(self, rects: Iterable[Rect]) -> None:
        self._cells: defaultdict[tuple[int, int], list[Rect]] = defaultdict(list)
        for rect in rects:
            self.add(rect)

    def _around(self, rect: Rect) -> Iterator[list[Rect]]:
        for x in range(int(rect.x // _CELL), int(rect.right // _CELL) + 1):
            for y in range(int(rect.y // _CELL), int(rect.bottom // _CELL) + 1):
                yield self._cells[x, y]

    def add(self, rect: Rect) -> None:
        for cell in self._around(rect):
            cell.append(rect)

    def free(self, rect: Rect) -> bool:
        return not any(rect.meets(other) for cell in self._around(rect) for other in cell)


class Router:
    """Once the parts have their columns and heights, `arrange` sets the columns apart."""

    def __init__(self, parts: list[Part], links: dict[int, Link]) -> None:
        self._parts, self._links = parts, links
        self.part_of = {key: part for part in parts for key in part.numbers}
        self._leaving = {link.source for link in links.values() if link.kind == "pop"}
        self._arriving = {link.target for link in links.values() if link.kind == "pop"}
        self._columns: list[list[Part]] = []
        self._order: dict[Part, int] = {}
        self._drops: dict[int, tuple[float, float]] = {}
        self._ends: dict[int, tuple[_End, _End]] = {}
        self._reach: dict[tuple[Part, int], float] = {}
        """How far a part and its labels stand out to each side from the left of its column."""
        self._tracks: dict[int, float] = {}
        """For a link within a column, how far out it runs."""
        self._edges: list[dict[int, float]] = []
        """For each column and side, where the gutter begins."""
        self._lanes: dict[tuple[int, int, str], float] = {}
        self._traffic: Counter[tuple[int, int]] = Counter()

    # The ends of links

    def _end(self, link: Link, key: str, side: int, leaves: bool) -> _End:
        """Links leave below a node's middle and arrive above it, where a side has both."""
        part, way = self.part_of[key], 1 if leaves else -1
        node, row = part.block.nodes[part.numbers[key]], part.block.rows[part.numbers[key]]
        shared = link.source == link.target or key in (self._arriving if leaves else self._leaving)
        shared = shared or (link.kind == "pop" and leaves) or (side == _LEFT) == leaves
        x, y = (
            node.right if side == _RIGHT else node.x,
            node.centre[1] + way * (9 if link.loose else 5 * shared),
        )
        width, edge = text_width(link.label, SMALL_SIZE), part.block.size[0] * (side == _RIGHT)
        if blockers := part.in_the_way(key, side):
            lane = (row.bottom if leaves else row.top) + way * (1 + 2.5 * min(blockers, 3))
            start = edge + side * 4
        else:
            lane, start = y, side * max(side * x + ARROW + 4, side * edge - width - 4)
        return _End(part, side, (x, y), lane, (start + side * width / 2, lane + way * (LABEL / 2 + 2)))

    def rise(self, link: Link) -> float:
        """The height of its target's part at which a link to the next column is level."""
        return self._end(link, link.source, _RIGHT, True).y - self._end(link, link.target, _LEFT, False).lane

    def _sides(self, link: Link, leaning: Counter[str]) -> tuple[int, int]:
        source, target = self.part_of[link.source], self.part_of[link.target]
        if source.column != target.column:
            return (_RIGHT, _LEFT) if source.column < target.column else (_LEFT, _RIGHT)
        side = _LEFT if link.loose or leaning[link.target] < 0 else _RIGHT
        return side, side

    def _leanings(self) -> Counter[str]:
        """The links to a node from its own column all take the side on which fewer have a node in the way."""
        leaning = Counter[str]()
        for link in self._links.values():
            if not link.loose and self.part_of[link.source].column == self.part_of[link.target].column:
                for key, side in product((link.source, link.target), (_LEFT, _RIGHT)):
                    leaning[link.target] -= side * bool(self.part_of[key].in_the_way(key, side))
        return leaning

    def _drop(self, link: Link) -> tuple[float, float] | None:
        """Where a link can leave and arrive, if it can go straight down to the next part of its column."""
        upper, lower = self.part_of[link.source], self.part_of[link.target]
        if link.loose or upper.column != lower.column or self._order[lower] != self._order[upper] + 1:
            return None
        source, target = upper.place(link.source), lower.place(link.target)
        low, high = max(target.x + 10, MARGIN + 4 + lower.title if lower.title else 0), target.right - 10
        if low > high or lower.block.rows[lower.numbers[link.target]] != lower.block.rows[0]:
            return None
        end = min(max((max(source.x, target.x) + min(source.right, target.right)) / 2, low), high)
        start = min(max(end, source.x + 10), source.right - 10)
        for part, shaft in (
            (upper, Rect(start - 4, source.bottom + 0.1, 8, upper.bottom - source.bottom)),
            (lower, Rect(end - 2, lower.y, 4, target.y - lower.y - 0.1)),
        ):
            if any(map(shaft.meets, (*map(part.place, part.numbers), *part.labels()))):
                return None
        return start, end

    def _labelled_end(self, index: int) -> _End:
        """The pops from one state differ, and so do the links from a folded procedure."""
        link = self._links[index]
        return self._ends[index][link.kind == "pop" or link.source.startswith("group")]

    # Columns

    def arrange(self, columns: list[list[Part]]) -> None:
        self._columns = columns
        self._order = {part: number for column in columns for number, part in enumerate(column)}
        self._choose_ends()
        crossings, steepest = Counter[int](), [0.0] * len(columns)
        loops: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for index, (source, target) in self._ends.items():
            first, last = sorted((source.part.column, target.part.column))
            if first == last:
                loops[first, source.side].append(index)
            for gutter in () if self._links[index].loose else range(first, last):
                crossings[gutter] += 1
                steepest[gutter] = max(steepest[gutter], abs(source.y - target.y))
        x = -self._parts[0].block.nodes[0].centre[0]
        for number, column in enumerate(columns):
            left, right = (self._lay_tracks(column, side, loops[number, side]) for side in (_LEFT, _RIGHT))
            x += left * bool(number)
            for part in column:
                part.x = x
            self._edges.append({_LEFT: x - left, _RIGHT: x + right})
            # In steps, so that most new links move nothing.
            wanted = min(7 * sqrt(crossings[number]), 80) + min(steepest[number] / 20, 48)
            x += right + 24 + wanted // 16 * 16

    def _choose_ends(self) -> None:
        self._reach = {(p, side): p.block.size[0] * (side == _RIGHT) for p in self._parts for side in (-1, 1)}
        dropped, leaning = set(), self._leanings()
        for index, link in self._links.items():
            if self.part_of[link.source] not in dropped and (drop := self._drop(link)):
                self._drops[index] = drop
                dropped.add(self.part_of[link.source])
                continue
            out, into = self._sides(link, leaning)
            self._ends[index] = (
                self._end(link, link.source, out, True),
                self._end(link, link.target, into, False),
            )
            if link.label and not link.loose:
                part, side, _, _, (x, _) = self._labelled_end(index)
                far = side * x + text_width(link.label, SMALL_SIZE) / 2
                self._reach[part, side] = max(self._reach[part, side], far)

    def _lay_tracks(self, column: list[Part], side: int, loops: list[int]) -> float:
        """Gives the links along one side of a column their tracks, short ones innermost.

        The result is how far out the side reaches. Loose links get what room there happens to be.
        """
        bundles = defaultdict(list)
        for index in loops:
            bundles[self._links[index].loose, _hub(self._links[index])].append(index)
        stretches = []
        for (loose, _), indices in bundles.items():
            ends = [end for index in indices for end in self._ends[index]]
            top, bottom = min(end.y for end in ends), max(end.y for end in ends)
            places = [self._order[end.part] for end in ends]
            clear = max(self._reach[part, side] for part in column[min(places) : max(places) + 1])
            stretches.append((loose, bottom - top, top, bottom, clear + ARROW + 8, indices))
        reach = widest = max(self._reach[part, side] for part in column) + ARROW
        laid: list[tuple[float, float, float]] = []
        for loose, _, top, bottom, least, indices in sorted(stretches):
            inner = (out for start, end, out in laid[-_TRACKS:] if start <= bottom + 4 and top <= end + 4)
            out = min(max(least, max(inner, default=-_TRACK) + _TRACK), widest + _TRACK * _WIDEST)
            laid.append((top, bottom, out))
            self._tracks.update(dict.fromkeys(indices, out))
            reach = reach if loose else max(reach, out + 2)
        return reach

    def _passage(self, number: int, aim: float, hub: str) -> float:
        """The nearest height at which a column can be passed. Links of one hub share a lane."""
        column = self._columns[number]
        gap = bisect_left(column, aim, key=lambda part: (part.y + part.bottom) / 2)
        if (number, gap, hub) not in self._lanes:
            low = column[gap - 1].bottom + 6 if gap else float("-inf")
            high = column[gap].y - 6 if gap < len(column) else float("inf")
            if not low <= aim <= high:
                offset = _LANE * (self._traffic[number, gap] % (min(high - low, 60) // _LANE + 1))
                aim = low + offset if aim < low else high - offset
                self._traffic[number, gap] += 1
            self._lanes[number, gap, hub] = aim
        return self._lanes[number, gap, hub]

    # Routes

    def _across(self, link: Link, source: _End, target: _End) -> Route:
        side, first, last = source.side, source.part.column, target.part.column
        start, *lead = source.lead(0)
        pen = Pen(start)
        pen.through([*lead, (self._edges[first][side], source.y)], 6)
        aim = source.y if link.kind == "pop" else target.y
        for number in range(first + side, last, side):
            y = self._passage(number, aim, _hub(link))
            pen.bend((self._edges[number][-side], y))
            pen.line((self._edges[number][side], y))
        pen.bend((self._edges[last][-side], target.y))
        pen.through(target.lead(ARROW)[::-1], 6)
        return pen.route(target.lead(0)[0])

    def _around(self, index: int, source: _End, target: _End) -> Route:
        side, number = source.side, source.part.column
        x = source.part.x + side * self._tracks[index]
        if 0 <= number + side < len(self._columns):
            x = side * min(side * x, side * self._edges[number + side][-side])
        start, *lead = source.lead(0)
        pen = Pen(start)
        pen.through([*lead, (x, source.y), (x, target.y), *target.lead(ARROW)[::-1]], 10)
        return pen.route(target.lead(0)[0])

    def _down(self, index: int) -> Route:
        link = self._links[index]
        upper, lower = self.part_of[link.source], self.part_of[link.target]
        start, end = (upper.x + x for x in self._drops[index])
        top, y = lower.place(link.target).y, upper.bottom + 8
        pen = Pen((start, upper.place(link.source).bottom))
        pen.through([*([(start, y), (end, y)] if start != end else []), (end, top - ARROW)], 6)
        return pen.route((end, top))

    def _spots(self, index: int, route: Route) -> Iterator[Point]:
        link = self._links[index]
        if index in self._drops:
            x, y = max(route.tip[0], route.points[0][0]), self.part_of[link.source].bottom + GAP / 2
            yield x + 7 + text_width(link.label, SMALL_SIZE) / 2, y
            return
        for end in () if link.loose else (self._labelled_end(index), *self._ends[index]):
            x, y = end.part.x + end.spot[0], end.part.y + end.spot[1]
            yield from ((x, y), (x, 2 * end.y - y))
        x, y = middle(route.points)
        source, target = self._ends[index]
        beside = (source.side == target.side) * source.side * (text_width(link.label, SMALL_SIZE) / 2 + 5)
        yield from ((x + beside, y), (x, y))

    def routes(self) -> dict[int, Route]:
        routes = {index: self._down(index) for index in self._drops}
        for index, (source, target) in self._ends.items():
            level = source.part.column == target.part.column
            routes[index] = (
                self._around(index, source, target)
                if level
                else self._across(self._links[index], source, target)
            )
        labelled = [index for index, link in self._links.items() if link.label]
        parts = self._parts if labelled else ()
        taken = _Taken(rect for part in parts for rect in (*map(part.place, part.numbers), *part.labels()))
        written = set()
        for index in sorted(labelled, key=lambda index: self._links[index].loose):
            text = self._links[index].label
            width = text_width(text, SMALL_SIZE)
            for spot in self._spots(index, routes[index]):
                if (spot, text) in written:
                    break
                if taken.free(rect := Rect.around(spot, (width + 2, LABEL + 1))):
                    taken.add(rect)
                    written.add((spot, text))
                    routes[index] = routes[index]._replace(label=spot, span=width)
                    break
        return routes
