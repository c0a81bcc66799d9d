"""Places a picture in two rounds of `dot`: each procedure from top to bottom, then the procedures
from left to right.

`dot` is slow on labels and back edges, so a crowded round gets the forward edges only, and the
others are drawn as plain curves. Procedures that did not change are found in `dot`'s cache.
"""

from __future__ import annotations

from collections import defaultdict
from math import hypot
from typing import NamedTuple

from engine.drawing.graphviz import Point, Route, blank, dot
from engine.drawing.picture import SMALL_SIZE, Link, Picture, text_width

MARGIN, TITLE, ARROW = 14.0, 22.0, 8.0
_CROWDED_BOX, _CROWDED = 90, 110
"""Numbers of edges past which `dot` routes only the forward ones."""


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float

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
    routes: dict[int, Route]
    """By the link's index in the picture."""


def lay_out(picture: Picture) -> Geometry:
    """The root's node is centred on the origin, so that it stays put as the graph grows."""
    if not picture.nodes:
        return Geometry({}, {}, {})
    owner = {node.key: node.procedure for node in picture.nodes}
    sizes: defaultdict[int, dict[str, Point]] = defaultdict(dict)
    for node in picture.nodes:
        sizes[node.procedure][node.key] = node.size
    inner: defaultdict[int, dict[int, Link]] = defaultdict(dict)
    outer: dict[int, Link] = {}
    for index, link in enumerate(picture.links):
        if not link.loose and owner[link.source] == owner[link.target]:
            inner[owner[link.source]][index] = link
        elif not link.loose and link.kind != "order":
            outer[index] = link
    titles = dict(picture.boxes)
    parts = {key: _procedure(nodes, inner[key], titles.get(key)) for key, nodes in sizes.items()}
    placed, routes = _between(parts, outer, owner)
    first = picture.nodes[0]
    dx, dy = (-a - b for a, b in zip(placed[first.procedure][:2], parts[first.procedure].nodes[first.key].centre, strict=True))
    geometry = Geometry({}, {}, {index: route.moved(dx, dy) for index, route in routes.items()})
    for key, part in parts.items():
        box = placed[key].moved(dx, dy)
        geometry.nodes.update({name: rect.moved(box.x, box.y) for name, rect in part.nodes.items()})
        geometry.routes.update({index: route.moved(box.x, box.y) for index, route in part.routes.items()})
        if key in titles:
            geometry.boxes[key] = box
    for index, link in enumerate(picture.links):
        if link.kind != "order" and index not in geometry.routes:
            ends = geometry.nodes[link.source], geometry.nodes[link.target]
            same = owner[link.source] == owner[link.target]
            box = placed[owner[link.source]].moved(dx, dy)
            geometry.routes[index] = _arc(*ends, box.x if link.loose else None) if same else _across(*ends)
    return geometry


class _Part(NamedTuple):
    size: Point
    nodes: dict[str, Rect]
    routes: dict[int, Route]


def _label(link: Link) -> str:
    return f" label={blank(text_width(link.label, SMALL_SIZE) + 4, 13)}" if link.label else ""


def _procedure(sizes: dict[str, Point], links: dict[int, Link], title: str | None) -> _Part:
    number = {key: index for index, key in enumerate(sizes)}
    lines = ["ranksep=0.34; nodesep=0.3; node [shape=box fixedsize=true];"]
    lines += [f"{number[key]} [width={w / 72:.3f} height={h / 72:.3f}];" for key, (w, h) in sizes.items()]
    for local, link in enumerate(links.values()):
        source, target = number[link.source], number[link.target]
        if link.kind == "order":
            lines.append(f"{source} -> {target} [style=invis weight=4];")
        elif link.kind != "pop" and (target > source or (target > 0 and link.kind == "epsilon")):
            lines.append(f"{source} -> {target} [id={local} weight={2 if link.kind == 'epsilon' else 4}];")
        elif len(links) <= _CROWDED_BOX:
            lines.append(f"{source} -> {target} [id={local} constraint=false{_label(link)}];")
    if len(sizes) == 1 and not links:
        ((width, height),) = sizes.values()
        centres, curves = {0: (width / 2, height / 2)}, {}
    else:
        (width, height), centres, curves = dot("".join(lines))
    nodes = {key: Rect(centres[number[key]][0] - w / 2, centres[number[key]][1] - h / 2, w, h) for key, (w, h) in sizes.items()}
    routes, right = {}, width
    for local, (index, link) in enumerate(links.items()):
        if local in curves:
            points, tip, label = curves[local]
            if label is None:
                x, y = _middle((*points[:-1], tip or points[-1]))
                label = (x + 5 + text_width(link.label, SMALL_SIZE) / 2, y)
                right = max(right, label[0] + text_width(link.label, SMALL_SIZE) / 2 - 6)
            routes[index] = Route(points, tip or points[-1], label)
    if title is None:
        return _Part((width, height), nodes, routes)
    whole = max(right, text_width(title, SMALL_SIZE + 1))
    dx, dy = MARGIN + (whole - right) / 2, TITLE + MARGIN / 2
    return _Part(
        (round(whole + 2 * MARGIN), round(height + dy + MARGIN)),
        {key: rect.moved(dx, dy) for key, rect in nodes.items()},
        {index: route.moved(dx, dy) for index, route in routes.items()},
    )


def _between(parts: dict[int, _Part], links: dict[int, Link], owner: dict[str, int]) -> tuple[dict[int, Rect], dict[int, Route]]:
    """Every link is handed to `dot` pointing away from the root, and turned round afterwards."""
    number = {key: index for index, key in enumerate(parts)}
    depth = _depths(list(parts), [(owner[link.source], owner[link.target]) for link in links.values() if link.kind != "pop"])
    crowded = len(links) > _CROWDED
    ports: defaultdict[int, set[int]] = defaultdict(set)
    plans: dict[int, tuple[bool, list[tuple[str, int]]]] = {}
    lines, parented = [], set()
    for index, link in links.items():
        # Links leave a little below a node's middle and arrive a little above it.
        ends = [(key, round(parts[owner[key]].nodes[key].centre[1]) + shift) for key, shift in ((link.source, 5), (link.target, -5))]
        ranks = [(depth[owner[key]], number[owner[key]]) for key, _ in ends]
        backward = ranks[0] > ranks[1]
        (near, near_y), (far, far_y) = ends = ends[::-1] if backward else ends
        if crowded:
            if abs(ranks[0][0] - ranks[1][0]) == 1 and owner[far] not in parented:
                parented.add(owner[far])
                lines.append(f"{number[owner[near]]} -> {number[owner[far]]};")
            continue
        ports[owner[near]].add(near_y)
        ports[owner[far]].add(far_y)
        plans[index] = backward, ends
        weight = 1 if backward else 3
        lines.append(f"{number[owner[near]]}:p{near_y}:e -> {number[owner[far]]}:p{far_y}:w [id={index} dir=none weight={weight}{_label(link)}];")
    nodes = [f"{number[key]} [label={blank(*part.size, sorted(ports[key]))}];" for key, part in parts.items()]
    settings = f"rankdir=LR; ranksep={1.2 if crowded else 0.45}; nodesep=0.2; node [shape=plain];" + "splines=false;" * crowded
    _, centres, curves = dot(settings + "".join(nodes + lines))
    placed = {key: Rect(*(c - s / 2 for c, s in zip(centres[number[key]], part.size, strict=True)), *part.size) for key, part in parts.items()}
    routes = {}
    for index, (backward, ends) in plans.items():
        if index in curves:
            (near, near_y), (far, far_y) = ends
            start = (placed[owner[near]].x + parts[owner[near]].nodes[near].right, placed[owner[near]].y + near_y)
            end = (placed[owner[far]].x + parts[owner[far]].nodes[far].x, placed[owner[far]].y + far_y)
            points, _, label = curves[index]
            routes[index] = _joined(end, points[::-1], start, label) if backward else _joined(start, points, end, label)
    return placed, routes


def _depths(keys: list[int], calls: list[tuple[int, int]]) -> dict[int, int]:
    callees = defaultdict(list)
    for caller, callee in calls:
        callees[caller].append(callee)
    depth: dict[int, int] = {}
    for start in keys:
        queue = [] if start in depth else [start]
        depth.setdefault(start, 0)
        for key in queue:
            for callee in callees[key]:
                if callee not in depth:
                    depth[callee] = depth[key] + 1
                    queue.append(callee)
    return depth


def _joined(start: Point, points: tuple[Point, ...], tip: Point, label: Point | None) -> Route:
    """Extends a curve between two boxes, in level lines, to the nodes inside them."""
    first, last = (points[0][0], start[1]), (points[-1][0], tip[1])
    end = _short_of(tip, points[-2] if abs(last[0] - tip[0]) < ARROW else last)
    if abs(last[0] - tip[0]) < ARROW:
        return Route((start, start, first, first, *points[1:-1], end), tip, label)
    return Route((start, start, first, first, *points[1:-1], last, last, end, end), tip, label)


def _short_of(tip: Point, before: Point) -> Point:
    length = hypot(tip[0] - before[0], tip[1] - before[1]) or 1.0
    return tip[0] + (before[0] - tip[0]) * ARROW / length, tip[1] + (before[1] - tip[1]) * ARROW / length


def _middle(points: tuple[Point, ...]) -> Point:
    pieces = len(points) // 3
    if pieces % 2 == 0:
        return points[len(points) // 2]
    a, b, c, d = points[pieces // 2 * 3 : pieces // 2 * 3 + 4]
    return (a[0] + 3 * b[0] + 3 * c[0] + d[0]) / 8, (a[1] + 3 * b[1] + 3 * c[1] + d[1]) / 8


def _curve(start: Point, first: Point, second: Point, tip: Point) -> Route:
    points = (start, first, second, _short_of(tip, second))
    return Route(points, tip, _middle(points))


def _arc(source: Rect, target: Rect, left: float | None) -> Route:
    """Within a procedure: round the right of its nodes or, for a loose link, round its box's left."""
    y1, y2 = source.centre[1] + 4, target.centre[1] - 4
    bulge = 36 + min(abs(y1 - y2) / 3, 110)
    if left is None:
        x = max(source.right, target.right) + bulge
        return _curve((source.right, y1), (x, y1), (x, y2), (target.right, y2))
    return _curve((source.x, y1), (left - bulge, y1), (left - bulge, y2), (target.x, y2))


def _across(source: Rect, target: Rect) -> Route:
    y1, y2 = source.centre[1] + 5, target.centre[1] - 5
    if source.right < target.x or target.right < source.x:
        x1, x2 = (source.right, target.x) if source.right < target.x else (source.x, target.right)
        return _curve((x1, y1), ((x1 + x2) / 2, y1), ((x1 + x2) / 2, y2), (x2, y2))
    return _arc(source, target, None)
