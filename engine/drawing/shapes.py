"""How a laid-out picture looks, as plain shapes. The window and every export draw these."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from math import hypot
from typing import NamedTuple

from engine.base.shipped import RESOURCES
from engine.drawing.geometry import MARGIN, Geometry, Point, Rect, Route
from engine.drawing.picture import (
    FONT_SIZE,
    LINE,
    PADDING,
    SMALL_SIZE,
    Link,
    Marks,
    Node,
    Picture,
    text_width,
)

Colours = Mapping[str, str]
Dashes = tuple[float, ...]
FONTS = ("DejaVu Sans Mono", "Menlo", "Consolas", "Liberation Mono", "monospace")
DIMMED = 0.35
"""The opacity of what is off the chosen path."""


@cache
def colours(theme: str) -> Colours:
    themes: dict[str, Colours] = tomllib.loads((RESOURCES / "themes.toml").read_text(encoding="utf-8"))
    return themes[theme]


class Box(NamedTuple):
    rect: Rect
    radius: float
    fill: str | None
    stroke: str | None
    width: float = 1.0
    dashes: Dashes = ()


class Text(NamedTuple):
    """`at` is the left end of the baseline."""

    at: Point
    text: str
    size: float
    colour: str
    bold: bool = False


class Curve(NamedTuple):
    points: tuple[Point, ...]
    colour: str
    width: float
    dashes: Dashes = ()


class Triangle(NamedTuple):
    points: tuple[Point, Point, Point]
    colour: str


Shape = Box | Text | Curve | Triangle

LINES: dict[str, tuple[str, float, Dashes]] = {
    "push": ("push", 2.2, ()),
    "pop": ("pop", 1.7, (6, 3)),
    "epsilon": ("epsilon", 1.1, ()),
    "raise": ("warning", 2.0, (9, 2)),
    "summary": ("summary", 1.8, (8, 3, 2, 3)),
    "implied": ("implied", 1.0, (2, 3)),
    "spurious": ("error", 1.8, (2, 3)),
}
"""Each kind of link's colour, width and dashes."""
LINE_NAMES = {"epsilon": "ε", "spurious": "spurious return", "raise": "raise → handler"}
"""For legends, where the kind is not the name."""


def box_shapes(title: str, rect: Rect, theme: Colours) -> Iterator[Shape]:
    yield Box(rect, 8, theme["box"], theme["line"])
    yield Text((rect.x + MARGIN - 3, rect.y + 17), title, SMALL_SIZE + 1, theme["muted"], bold=True)


def node_shapes(node: Node, rect: Rect, theme: Colours) -> Iterator[Shape]:
    pending = node.age == "pending"
    fill = theme["added" if node.age == "added" else "node" if node.role in ("state", "merged") else "group"]
    yield Box(
        rect,
        5,
        fill,
        theme[node.tone or ("accent" if pending else "outline")],
        2.2 if node.tone else 1.3 if pending else 1.1,
        (4, 3) if pending else (),
    )
    if node.final:
        yield Box(rect.grown(-3), 3, None, theme["outline"])
    if node.root:
        x, y = rect.x - 2, rect.centre[1]
        yield Triangle(((x, y), (x - 9, y - 6), (x - 9, y + 6)), theme["text"])
    for row, (tag, text) in enumerate(node.lines):
        x, y = rect.x + PADDING, rect.y + PADDING / 2 + LINE * row + 13
        if tag:
            yield Text((x, y), tag, SMALL_SIZE, theme["muted"])
        faint = pending or (node.role == "group" and (row > 0 or text[:1].isdigit()))
        yield Text(
            (x + node.indent, y),
            text,
            FONT_SIZE,
            theme["muted" if faint else "text"],
            node.role == "group" and not faint,
        )
    for row, (colour, text) in enumerate(node.notes, len(node.lines)):
        yield Text(
            (rect.x + PADDING, rect.y + PADDING / 2 + LINE * row + 12), text, SMALL_SIZE, theme[colour]
        )


def link_shapes(link: Link, route: Route, theme: Colours) -> Iterator[Shape]:
    name, width, dashes = LINES[link.kind]
    if link.tone:
        name, width = link.tone, max(width, 2.2)
    elif link.calls:
        width = min(width, 1.4)
    colour = blend(theme[name], theme["paper"], 0.5) if link.age == "pending" else theme[name]
    if link.age == "added":
        yield Curve(route.points, theme["added"], width + 6)
    yield Curve(route.points, colour, width, dashes)
    (x, y), tip = route.points[-1], route.tip
    length = hypot(tip[0] - x, tip[1] - y) or 1.0
    dx, dy = (tip[0] - x) / length * 4, (tip[1] - y) / length * 4
    yield Triangle((tip, (x - dy, y + dx), (x + dy, y - dx)), colour)
    if link.label and route.label:
        span = text_width(link.label, SMALL_SIZE)
        if link.loose:
            yield Box(
                Rect(route.label[0] - span / 2 - 2, route.label[1] - 7, span + 4, 15), 3, theme["paper"], None
            )
        yield Text((route.label[0] - span / 2, route.label[1] + 4), link.label, SMALL_SIZE, theme[name])


def mark_shapes(picture: Picture, geometry: Geometry, marks: Marks, theme: Colours) -> Iterator[Shape]:
    """Haloes, which lie under the links and the nodes."""
    if marks == Marks():
        return
    for index, link in enumerate(picture.links):
        for hops, colour in ((marks.real_edges, "real"), (marks.path, "path"), (marks.hops, "selection")):
            if not hops.isdisjoint(link.hops):
                yield Curve(geometry.routes[index].points, theme[colour], 9 if colour == "real" else 7)
    for node in picture.nodes:
        rect = geometry.nodes[node.key]
        for states, colour, by in (
            (marks.real_states, "real", 7),
            (marks.path_states, "path", 3.5),
            (marks.states, "accent", 3.5),
        ):
            if states and not states.isdisjoint(node.states):
                yield Box(rect.grown(by), 5 + by, theme[colour], None)


def blend(first: str, second: str, share: float) -> str:
    parts = (
        round(int(first[i : i + 2], 16) * (1 - share) + int(second[i : i + 2], 16) * share) for i in (1, 3, 5)
    )
    return "#" + "".join(f"{part:02x}" for part in parts)


class Panel(NamedTuple):
    """One graph of a figure."""

    picture: Picture
    geometry: Geometry
    marks: Marks = Marks()
    title: str = ""

    def frames(self) -> Iterator[tuple[Node, str, Rect]]:
        """Each procedure's box, with its first node and its title."""
        for index, rect in self.geometry.boxes.items():
            yield (first := self.picture.nodes[index]), self.picture.title(first) or "", rect


def panel_shapes(panel: Panel, theme: Colours) -> Iterator[Shape]:
    picture, geometry = panel.picture, panel.geometry
    faded = {name: blend(theme["paper"], colour, DIMMED) for name, colour in theme.items()}
    for _, title, rect in panel.frames():
        yield from box_shapes(title, rect, theme)
    yield from mark_shapes(picture, geometry, panel.marks, theme)
    for index, route in sorted(geometry.routes.items()):
        link = picture.links[index]
        yield from link_shapes(link, route, faded if panel.marks.dims(link) else theme)
    for node in picture.nodes:
        yield from node_shapes(node, geometry.nodes[node.key], faded if panel.marks.dims(node) else theme)


class Figure(NamedTuple):
    """Shapes within a rectangle that starts at the origin."""

    size: Point
    shapes: list[Shape]
    background: str


class Layer(NamedTuple):
    """Shapes that are on the pages from `first` to `last`."""

    first: int
    last: int
    shapes: list[Shape]


class Film(NamedTuple):
    size: Point
    layers: list[Layer]
    background: str
    length: int

    def pages(self) -> Iterator[Figure]:
        for page in range(self.length):
            shown = (layer.shapes for layer in self.layers if layer.first <= page <= layer.last)
            yield Figure(self.size, [shape for shapes in shown for shape in shapes], self.background)


def compose(panels: Sequence[Panel], theme: Colours) -> Figure:
    """The panels from left to right, each under its title and above its note."""
    shapes: list[Shape] = []
    left = height = 0.0
    for panel in panels:
        area, top = panel.geometry.area, 26.0 if panel.title else 0.0
        shapes += [moved(shape, left - area.x, top - area.y) for shape in panel_shapes(panel, theme)]
        note = panel.picture.note
        if panel.title:
            shapes.append(Text((left + 16, 24), panel.title, FONT_SIZE, theme["text"], bold=True))
        if note:
            shapes.append(Text((left + 16, top + area.height + 4), note, SMALL_SIZE, theme["muted"]))
        left += max(area.width, text_width(panel.title, FONT_SIZE) + 32, text_width(note, SMALL_SIZE) + 32)
        height = max(height, top + area.height + 16 * bool(note))
    return Figure((left, height), shapes, theme["paper"])


def moved(shape: Shape, dx: float, dy: float) -> Shape:
    match shape:
        case Box():
            return shape._replace(rect=shape.rect.moved(dx, dy))
        case Text():
            return shape._replace(at=(shape.at[0] + dx, shape.at[1] + dy))
        case _:
            return shape._replace(points=tuple((x + dx, y + dy) for x, y in shape.points))  # type: ignore[arg-type]
