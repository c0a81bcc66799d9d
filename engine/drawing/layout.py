"""Places a picture: each procedure from top to bottom, and the procedures as a tree of calls.

A callee stands in the column to the right of the caller that found it, or below it if it `hangs`.
Neither the columns nor the order within them depend on sizes, so unfolding a procedure only makes room:
what is above it and to its left stays where it is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.drawing.blocks import block
from engine.drawing.geometry import Geometry, Rect
from engine.drawing.graphviz import Arc
from engine.drawing.picture import SMALL_SIZE, Link, Node, Picture, text_width
from engine.drawing.routing import GAP, Part, Router


def lay_out(picture: Picture) -> Geometry:
    """The root's node is centred on the origin, so that it stays put as the graph grows."""
    geometry = Geometry({}, {}, {})
    if not picture.nodes:
        return geometry
    parts = _parts(picture)
    routed = {index for part in parts for index in part.routes}
    outer = {i: link for i, link in enumerate(picture.links) if link.kind != "order" and i not in routed}
    router = Router(parts, outer)
    router.arrange(_columns(parts, outer, router))
    for part in parts:
        geometry.nodes.update((key, part.place(key)) for key in part.numbers)
        geometry.routes.update((index, route.moved(part.x, part.y)) for index, route in part.routes.items())
        if part.title is not None:
            geometry.boxes[part.first] = Rect(part.x, part.y, *part.block.size)
    geometry.routes.update(router.routes())
    return geometry._replace(area=_area(geometry))


def _area(geometry: Geometry) -> Rect:
    points = [(0.0, 0.0)]
    for rect in (*geometry.nodes.values(), *geometry.boxes.values()):
        points += ((rect.x - 10, rect.y), (rect.right, rect.bottom))
    for route in geometry.routes.values():
        points += route.points[::3]
        if route.label:
            points += ((route.label[0] + side * route.span / 2, route.label[1]) for side in (-1, 1))
    xs, ys = zip(*points, strict=True)
    return Rect(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)).grown(16)


def _parts(picture: Picture) -> list[Part]:
    """Copies of a procedure that meet only by calls, such as those of two contexts, get a box each."""
    nodes = picture.nodes
    index = {node.key: number for number, node in enumerate(nodes)}
    leader = [0] * len(nodes) if picture.diagram else list(range(len(nodes)))

    def find(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    def onward(link: Link) -> bool:
        source, target = nodes[index[link.source]], nodes[index[link.target]]
        if link.loose or link.kind in ("pop", "raise") or source is target:
            return False
        return source.procedure == target.procedure and not link.enters

    inner = {n: link for n, link in enumerate(picture.links) if picture.diagram or onward(link)}
    rests = {node.procedure: node.key for node in nodes if node.role == "group"}
    ties = [(link.source, link.target) for link in inner.values()]
    ties += [(node.key, rests[node.procedure]) for node in nodes if node.procedure in rests]
    for first, second in ties:
        low, high = sorted((find(index[first]), find(index[second])))
        leader[high] = low
    members: defaultdict[int, list[Node]] = defaultdict(list)
    for number, node in enumerate(nodes):
        members[find(number)].append(node)
    links: defaultdict[int, dict[int, Link]] = defaultdict(dict)
    for number, link in inner.items():
        links[find(index[link.source])][number] = link
    return [_part(first, each, links[first], picture.title(each[0])) for first, each in members.items()]


def _part(first: int, nodes: list[Node], links: dict[int, Link], title: str | None) -> Part:
    numbers = {node.key: number for number, node in enumerate(nodes)}
    sources = {link.source for link in links.values()}
    waiting = {link.target for link in links.values() if link.kind == "order"}

    def weight(link: Link) -> int:
        """Heavy edges make a straight spine, from which the returns hang to the side."""
        if link.kind == "summary" and link.target in waiting:
            return 1
        return 8 if link.kind == "order" or link.target in sources else 1

    width = None if title is None else text_width(title, SMALL_SIZE + 1)
    inside = block(
        tuple(node.size for node in nodes),
        tuple(
            Arc(numbers[link.source], numbers[link.target], weight(link), link.kind != "order")
            for link in links.values()
        ),
        tuple(text_width(link.label, SMALL_SIZE) for link in links.values()),
        width,
    )
    routes = {index: inside.routes[n] for n, index in enumerate(links) if n in inside.routes}
    return Part(first, numbers, inside, routes, width)


def _tree(parts: list[Part], links: dict[int, Link], router: Router) -> Iterator[tuple[Part, Link | None]]:
    """Each part with the link that found it: a caller, its callees on the right, then the one below."""
    finders: dict[Part, Link] = {}
    known = (link for link in links.values() if link.hops)
    for link in sorted(known, key=lambda link: (link.kind == "pop", max(link.hops[0], ~link.hops[0]))):
        if router.part_of[link.source].first < router.part_of[link.target].first:
            finders.setdefault(router.part_of[link.target], link)
    callees: defaultdict[Part, list[Part]] = defaultdict(list)
    for part in parts:
        if part in finders:
            callees[router.part_of[finders[part].source]].append(part)
    stack = [part for part in reversed(parts) if part not in finders]
    while stack:
        part = stack.pop()
        yield part, finders.get(part)
        below = next((callee for callee in callees[part] if finders[callee].hangs), None)
        for callee in callees[part]:
            callee.column = part.column + (callee is not below)
        stack += sorted(callees[part], key=lambda callee: callee is below)[::-1]


def _columns(parts: list[Part], links: dict[int, Link], router: Router) -> list[list[Part]]:
    """Gives each part its height: level with the call that found it, if there is room."""
    columns: list[list[Part]] = []
    for part, finder in _tree(parts, links, router):
        if part.column == len(columns):
            columns.append([])
        column = columns[part.column]
        if finder is None:
            part.y = -part.block.nodes[0].centre[1]
        elif router.part_of[finder.source].column < part.column:
            part.y = router.rise(finder)
        else:
            part.y = column[-1].y
        if column:
            part.y = max(part.y, column[-1].bottom + GAP)
        column.append(part)
    return columns
