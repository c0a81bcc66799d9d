"""An analysis iteration by iteration, on the layout of its last one."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError
from engine.drawing.figures import caveat
from engine.drawing.folding import Plan, follow
from engine.drawing.layout import lay_out
from engine.drawing.outline import Outline
from engine.drawing.picture import FONT_SIZE, SMALL_SIZE, Link, Node, Picture, View, text_width
from engine.drawing.shapes import (
    Colours,
    Film,
    Layer,
    Panel,
    Text,
    box_shapes,
    link_shapes,
    moved,
    node_shapes,
)

_EACH_STATE = 150
"""In a larger graph, the states of one expression share a node."""
MOST_DRAWINGS = 60_000
"""Of a node on a page."""


class Births:
    """The iteration that found each state and hop."""

    def __init__(self, snapshot: Snapshot) -> None:
        history, now = snapshot.history, snapshot.moment
        assert history
        moments = [*(history.moments[tick] for tick in history.ends if tick < snapshot.tick), now]
        self.states = [min(moment.states, now.states) for moment in moments]
        self.edges = [min(moment.edges, now.edges) for moment in moments]
        self._summaries = [min(moment.summaries, now.summaries) for moment in moments]
        self.last = len(moments) - 1

    def state(self, state: int) -> int:
        return bisect_right(self.states, state)

    def hop(self, hop: int) -> int:
        return bisect_right(self._summaries, ~hop) if hop < 0 else bisect_right(self.edges, hop)

    def of(self, subject: Node | Link) -> int:
        """A spurious return is worked out from the whole graph, so it comes last."""
        if isinstance(subject, Node):
            return self.state(min(subject.states))
        return min(map(self.hop, subject.hops), default=self.last)


def final_picture(snapshot: Snapshot, view: View) -> Picture:
    """Unfolded unless the view asks for procedures, and without chains, whose lines come one by one."""
    outline, size = Outline(snapshot), snapshot.graph.size
    if view.grouping == "procedures":
        plan = Plan(True, outline.shown(view))
    else:
        plan = Plan(view.grouping == "auto" and size > _EACH_STATE, set(outline.members), whole=True)
        view = replace(view, opened=frozenset(outline.members), closed=frozenset())
    picture = follow(outline, replace(view, revealed=frozenset(), isolated=False, focus=None), plan, size)
    dated = any(node.role in ("merged", "group") or node.notes for node in picture.nodes)
    return replace(
        picture,
        nodes=tuple(replace(node, age="") for node in picture.nodes),
        links=tuple(link._replace(age="") for link in picture.links),
    ).noting("counts and values are those of the last iteration" * dated)


def film(snapshot: Snapshot, view: View, theme: Colours) -> Film:
    """A page for the start, and one for each iteration."""
    births, picture = Births(snapshot), final_picture(snapshot, view).noting(caveat(snapshot))
    pages = births.last + 1
    if pages * len(picture.nodes) > MOST_DRAWINGS:
        raise OptionError(
            f"{pages:,} pages of {len(picture.nodes):,} nodes are too many: their product may be at most "
            f"{MOST_DRAWINGS:,}. Fold the graph into procedures, or export a page of HTML"
        )
    panel = Panel(picture, lay_out(picture))
    area, top = panel.geometry.area, 44.0
    layers = [
        layer._replace(shapes=[moved(shape, -area.x, top - area.y) for shape in layer.shapes])
        for layer in _layers(panel, births, snapshot.complete, theme)
        if layer.first <= layer.last
    ]
    captions = [_caption(births, page, snapshot.complete) for page in range(pages)]
    for page, caption in enumerate(captions):
        layers.append(Layer(page, page, [Text((16, 24), caption, FONT_SIZE, theme["text"], bold=True)]))
    remarks = [((16, 42), "dashed: just found, and pending; filled: stepped in this iteration")]
    remarks += [((16, round(top + area.height + 4)), picture.note)] * bool(picture.note)
    layers.append(Layer(0, births.last, [Text(at, text, SMALL_SIZE, theme["muted"]) for at, text in remarks]))
    widths = [text_width(text, FONT_SIZE) for text in captions] + [
        text_width(t, SMALL_SIZE) for _, t in remarks
    ]
    size = (max(area.width, max(widths) + 32), top + area.height + 16 * bool(picture.note))
    return Film(size, layers, theme["paper"], pages)


def _caption(births: Births, page: int, complete: bool) -> str:
    states, edges = births.states[page], births.edges[page]
    counts = f"{states:,} state{'s' * (states != 1)}, {edges:,} edge{'s' * (edges != 1)}"
    return (
        f"Iteration {page} of {births.last}: {counts}{', fixed point' * (complete and page == births.last)}"
    )


def _layers(panel: Panel, births: Births, complete: bool, theme: Colours) -> Iterator[Layer]:
    picture, geometry, last = panel.picture, panel.geometry, births.last
    growing = last - complete

    def ages(subject: Node | Link) -> Iterator[tuple[int, int, str]]:
        """As in the window. At the fixed point nothing is new."""
        born = births.of(subject)
        yield born, min(born, growing), "pending"
        yield born + 1, min(born + 1, growing), "added"
        yield min(born + 2, growing + 1), last, ""

    for first, title, rect in panel.frames():
        yield Layer(births.of(first), last, list(box_shapes(title, rect, theme)))
    for index, route in sorted(geometry.routes.items()):
        for start, end, age in ages(link := picture.links[index]):
            yield Layer(start, end, list(link_shapes(link._replace(age=age), route, theme)))
    for node in picture.nodes:
        for start, end, age in ages(node):
            yield Layer(
                start, end, list(node_shapes(replace(node, age=age), geometry.nodes[node.key], theme))
            )
