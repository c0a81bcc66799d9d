"""Places a picture in two rounds of `dot`: each procedure from top to bottom, then the procedures
from left to right.

`dot` is slow on labels and back edges, so a crowded round gets its forward edges only, and the
others are drawn as plain curves. Procedures that did not change are found in `dot`'s cache.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from engine.drawing.geometry import (
    MARGIN,
    TITLE,
    Geometry,
    Point,
    Rect,
    Route,
    across,
    arc,
    downwards,
    joined,
    middle,
)
from engine.drawing.graphviz import Drawn, blank, dot
from engine.drawing.picture import SMALL_SIZE, Link, Node, Picture, text_width

_CROWDED = 110
"""The number of links past which a round is crowded."""
_GAP, _COLUMN = 16, 560
_SHAPE = 1.4
"""The ratio of width to height that a call graph aims for."""
Links = dict[int, Link]


def lay_out(picture: Picture) -> Geometry:
    """The root's node is centred on the origin, so that it stays put as the graph grows."""
    if not picture.nodes:
        return Geometry({}, {}, {})
    links = {index: link for index, link in enumerate(picture.links) if not link.loose}
    owner = _parts(picture, links.values())
    if not picture.boxes and len(links) <= _CROWDED:
        geometry = _call_graph(picture.nodes, links)
    else:
        geometry = _in_two_rounds(picture, links, dict(owner))
    for index, link in enumerate(picture.links):
        if link.kind != "order" and index not in geometry.routes:
            ends = geometry.nodes[link.source], geometry.nodes[link.target]
            box = geometry.boxes.get(owner[link.source]) if link.loose else None
            same = owner[link.source] == owner[link.target]
            geometry.routes[index] = arc(*ends, box.x if box else None) if same else across(*ends)
    x, y = geometry.nodes[picture.nodes[0].key].centre
    return geometry.moved(-x, -y)


def _parts(picture: Picture, links: Iterable[Link]) -> dict[str, int]:
    """For each node, the index of the first node of its box.

    Copies of a procedure that do not touch, such as those of two contexts, get a box each.
    """
    index = {node.key: number for number, node in enumerate(picture.nodes)}
    leader = list(range(len(index)))

    def find(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    rests = {node.procedure: node.key for node in picture.nodes if node.role == "group"}
    ties = [(link.source, link.target) for link in links]
    ties += [(node.key, rests[node.procedure]) for node in picture.nodes if node.procedure in rests]
    for first, second in ((index[a], index[b]) for a, b in ties):
        if picture.nodes[first].procedure == picture.nodes[second].procedure:
            low, high = sorted((find(first), find(second)))
            leader[high] = low
    return {key: find(number) for key, number in index.items()}


def _label(link: Link) -> str:
    return f" label={blank(text_width(link.label, SMALL_SIZE) + 10, 13)}" if link.label else ""


def _statements(nodes: Sequence[Node], links: Links, calls: bool = False) -> Iterator[str]:
    """Within a procedure, pops and recursive calls do not decide what goes below what."""
    number = {node.key: index for index, node in enumerate(nodes)}
    onward = {link.source for link in links.values() if link.kind != "pop"}
    pushers = {link.source for link in links.values() if link.kind == "order"}
    yield "node [shape=box fixedsize=true];"
    yield from (
        f"{number[node.key]} [width={node.size[0] / 72:.3f} height={node.size[1] / 72:.3f}];"
        for node in nodes
    )
    for local, link in enumerate(links.values()):
        source, target = number[link.source], number[link.target]
        edge = f"{source} -> {target}"
        if link.kind == "order":
            yield f"{edge} [style=invis weight=8];"
        elif calls:
            yield f"{edge} [id={local}];"
        elif link.kind != "pop" and (target > source or not link.enters):
            # Heavy edges make a straight spine, from which the returns hang to the side.
            label = _label(link) if link.kind == "summary" and link.source in pushers else ""
            yield f"{edge} [id={local} weight={8 if link.target in onward and not label else 1}{label}];"
        elif len(links) <= _CROWDED:
            yield f"{edge} [id={local} constraint=false{_label(link) if link.kind == 'pop' else ''}];"


def _read(drawn: Drawn, nodes: Iterable[Node], links: Links) -> Geometry:
    routes = {}
    for local, (index, link) in enumerate(links.items()):
        if local in drawn.curves and link.kind != "order":
            points, tip, label = drawn.curves[local]
            if label and link.kind == "summary":
                # It is level with the call that it passes, where that call's own link leaves.
                label = label[0], label[1] - 9
            x, y = middle((*points[:-1], tip or points[-1]))
            routes[index] = Route(
                points, tip or points[-1], label or (x + 5 + text_width(link.label, SMALL_SIZE) / 2, y)
            )
    return Geometry(
        {node.key: Rect.around(drawn.centres[n], node.size) for n, node in enumerate(nodes)}, {}, routes
    )


def _call_graph(nodes: tuple[Node, ...], links: Links) -> Geometry:
    """Across or down, whichever fits a screen better."""
    body = "".join(_statements(nodes, links, calls=True))
    tries = (
        dot(f"{settings} {body}")
        for settings in ("rankdir=LR; ranksep=0.6; nodesep=0.16;", "ranksep=0.4; nodesep=0.2;")
    )
    return _read(min(tries, key=lambda drawn: max(drawn.size[0], drawn.size[1] * _SHAPE)), nodes, links)


class _Part(NamedTuple):
    size: Point
    inside: Geometry


def _procedure(key: int, nodes: list[Node], links: Links, title: str | None) -> _Part:
    if len(nodes) == 1 and not links:
        drawn = Drawn(nodes[0].size, {0: Rect(0, 0, *nodes[0].size).centre}, {})
    else:
        drawn = dot(f"ranksep=0.33; nodesep=0.3; {''.join(_statements(nodes, links))}")
    inside, (width, height) = _read(drawn, nodes, links), drawn.size
    if title is None:
        return _Part((round(width), round(height)), inside)
    for index, route in inside.routes.items():
        width = max(width, (route.label or route.tip)[0] + text_width(links[index].label, SMALL_SIZE) / 2 - 8)
    whole, top = max(width, text_width(title, SMALL_SIZE + 1)), TITLE + MARGIN / 2
    size = (round(whole + 2 * MARGIN), round(height + top + MARGIN))
    inside = inside.moved(MARGIN + (whole - width) / 2, top)
    inside.boxes[key] = Rect(0, 0, *size)
    return _Part(size, inside)


def _stack(parts: dict[int, _Part], links: Links, owner: dict[str, int], awaiting: set[str]) -> None:
    """Hangs a procedure below one whose last step is its only way out, which saves a column.

    The calls that are `awaiting` a return will have something below them soon, so they are left alone.
    """
    leaving = Counter(owner[link.source] for link in links.values())
    column = {key: key for key in parts}
    for index, link in list(links.items()):
        above, below = column[owner[link.source]], owner[link.target]
        if (
            link.kind == "pop"
            or link.source in awaiting
            or leaving[owner[link.source]] > 1
            or above == below
            or column[below] != below
        ):
            continue
        (upper, first), (lower, second) = parts[above], parts[below]
        source, target = first.nodes[link.source], second.nodes[link.target]
        facing = source.y + source.height + MARGIN + 2 >= upper[1] and target.y <= TITLE + MARGIN
        if not facing or upper[1] + lower[1] > _COLUMN or below == next(iter(parts)):
            continue
        width = max(upper[0], lower[0])
        first, second = (
            first.moved((width - upper[0]) / 2, 0),
            second.moved((width - lower[0]) / 2, upper[1] + _GAP),
        )
        first.absorb(second)
        first.routes[index] = downwards(first.nodes[link.source], first.nodes[link.target])
        parts[above] = _Part((width, upper[1] + _GAP + lower[1]), first)
        column.update({key: above for key, top in column.items() if top == below})
        del parts[below], links[index]
    owner.update({node: column[key] for node, key in owner.items()})


def _in_two_rounds(picture: Picture, links: Links, owner: dict[str, int]) -> Geometry:
    members: defaultdict[int, list[Node]] = defaultdict(list)
    for node in picture.nodes:
        members[owner[node.key]].append(node)
    inner: defaultdict[int, Links] = defaultdict(dict)
    outer: Links = {}
    for index, link in links.items():
        if owner[link.source] == owner[link.target]:
            inner[owner[link.source]][index] = link
        elif link.kind != "order":
            outer[index] = link
    titles = dict(picture.boxes)
    parts = {
        key: _procedure(key, nodes, inner[key], titles.get(nodes[0].procedure))
        for key, nodes in members.items()
    }
    if len(outer) <= _CROWDED:
        _stack(
            parts,
            outer,
            owner,
            {
                link.target
                for each in inner.values()
                for link in each.values()
                if link.kind in ("push", "order")
            },
        )
    apart = {index: link for index, link in outer.items() if owner[link.source] != owner[link.target]}
    placed, routes = _between(parts, apart, owner)
    geometry = Geometry({}, {}, routes)
    for key, part in parts.items():
        geometry.absorb(part.inside.moved(placed[key].x, placed[key].y))
    return geometry


def _between(
    parts: dict[int, _Part], links: Links, owner: dict[str, int]
) -> tuple[dict[int, Rect], dict[int, Route]]:
    """Every link is handed to `dot` pointing away from the root, and turned round afterwards."""
    number = {key: index for index, key in enumerate(parts)}
    depth = _depths(
        list(parts),
        [(owner[link.source], owner[link.target]) for link in links.values() if link.kind != "pop"],
    )
    crowded = len(links) > _CROWDED
    ports: defaultdict[int, set[int]] = defaultdict(set)
    plans: dict[int, tuple[bool, str, str]] = {}
    lines, parented = [], set()
    rows = {key: _rows(part.inside) for key, part in parts.items()}
    for index, link in links.items():
        ends = [
            (key, _exit(parts[owner[key]].inside.nodes[key], rows[owner[key]], shift))
            for key, shift in ((link.source, 5), (link.target, -5))
        ]
        ranks = [(depth[owner[key]], number[owner[key]]) for key, _ in ends]
        backward = ranks[0] > ranks[1]
        (near, near_y), (far, far_y) = ends[::-1] if backward else ends
        if not crowded:
            ports[owner[near]].add(near_y)
            ports[owner[far]].add(far_y)
            plans[index] = backward, near, far
            edge = f"{number[owner[near]]}:p{near_y}:e -> {number[owner[far]]}:p{far_y}:w"
            lines.append(f"{edge} [id={index} dir=none weight={1 if backward else 3}];")
        elif abs(ranks[0][0] - ranks[1][0]) == 1 and owner[far] not in parented:
            parented.add(owner[far])
            lines.append(f"{number[owner[near]]} -> {number[owner[far]]};")
    nodes = [f"{number[key]} [label={blank(*part.size, sorted(ports[key]))}];" for key, part in parts.items()]
    gutter = (
        max((text_width(link.label, SMALL_SIZE) for link in links.values()), default=0) / 2
        + 40
        + min(3 * len(links), 70)
    )
    settings = "ranksep=1.4; splines=false;" if crowded else f"ranksep={gutter / 72:.2f};"
    drawn = dot(f"rankdir=LR; nodesep=0.2; {settings} node [shape=plain]; {''.join(nodes + lines)}")
    placed = {key: Rect.around(drawn.centres[number[key]], part.size) for key, part in parts.items()}
    routes, labelled = {}, set()
    for index, (backward, near, far) in plans.items():
        if index in drawn.curves:
            first, second = (
                parts[owner[key]].inside.nodes[key].moved(*placed[owner[key]][:2]) for key in (near, far)
            )
            points = drawn.curves[index][0]
            # Links that meet at a node mostly share a label, so it stands once, where they meet.
            (x, y), width = points[0], text_width(links[index].label, SMALL_SIZE)
            spot = (max(x - width - 4, first.right + 12) + width / 2, y + (-8 if backward else 8))
            label = None if (spot, links[index].label) in labelled else spot
            labelled.add((spot, links[index].label))
            routes[index] = (
                joined(second, points[::-1], first, label)
                if backward
                else joined(first, points, second, label)
            )
    return placed, routes


def _rows(inside: Geometry) -> dict[float, list[Rect]]:
    rows = defaultdict(list)
    for rect in inside.nodes.values():
        rows[round(rect.centre[1], 2)].append(rect)
    return rows


def _exit(rect: Rect, rows: dict[float, list[Rect]], shift: int) -> int:
    """The height at which a link runs between a node and the side of its procedure's box.

    Links leave a little below the node's middle and arrive a little above it. Where the node has a
    neighbour in its row, they run along the row's edge, so that they pass no node from behind.
    """
    beside = rows[round(rect.centre[1], 2)]
    if len(beside) > 1:
        return round(
            rect.centre[1] + (max(other.height for other in beside) / 2 + 5) * (1 if shift > 0 else -1)
        )
    return round(rect.centre[1]) + shift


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
