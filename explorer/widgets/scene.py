"""The graphics items of the part of a panel that is near the view. Those that still serve are kept."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from time import perf_counter

from PySide6.QtCore import QEasingCurve, QObject, QPointF, QTimer, QVariantAnimation
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QGraphicsScene

from engine.drawing.geometry import Point, Rect, Route
from engine.drawing.picture import Link, Marks, Node
from engine.drawing.shapes import (
    DIMMED,
    Colours,
    Panel,
    Shape,
    Text,
    Triangle,
    box_shapes,
    link_shapes,
    mark_shapes,
    node_shapes,
)
from explorer.painting import item_for

GLIDE = 140
"""Milliseconds in which a node moves to its new place."""
_AT_ONCE, _SLICE = 0.02, 0.01
"""Seconds of building before a small panel is first painted, and between any other two paintings."""
_SMALL = 250
_BOXES, _MARKS, _LINKS, _NODES = range(4)


class _Group:
    def __init__(self, scene: QGraphicsScene, shapes: Iterable[Shape], layer: int, detailed: bool) -> None:
        self.root = QGraphicsRectItem()
        self.root.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents)
        self.root.setZValue(layer)
        self.details = []
        self._items = []
        for shape in shapes:
            item = item_for(shape)
            item.setParentItem(self.root)
            self._items.append(item)
            if isinstance(shape, Text) or (isinstance(shape, Triangle) and layer == _LINKS):
                self.details.append(item)
                if not detailed:
                    item.hide()
        self.dimmed = False
        self.place: Point | None = None
        scene.addItem(self.root)

    def show_at(self, share: float) -> None:
        self.root.setOpacity(share * (DIMMED if self.dimmed else 1))


class Scene(QGraphicsScene):
    """A large panel is built over several turns of the event loop."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.panel: Panel | None = None
        self._theme: Colours = {}
        self._groups: dict[Hashable, _Group] = {}
        self._old: Panel | None = None
        """The panel from whose places the nodes have yet to glide."""
        self._seen = self._covered = Rect(0, 0, 0, 0)
        self._extents: dict[int, Rect] = {}
        self._marks: _Group | None = None
        self._detailed = True
        self._building: Iterator[None] | None = None
        self._moves: list[tuple[QGraphicsItem, QPointF, QPointF]] = []
        self._fading: list[_Group] = []
        self._builder = QTimer(self, singleShot=True, interval=1)
        self._builder.timeout.connect(self._build_some)
        self._glide = QVariantAnimation(self, startValue=0.0, endValue=1.0, duration=GLIDE)
        self._glide.setEasingCurve(QEasingCurve.Type.OutCubic)
        self._glide.valueChanged.connect(self._move)

    @property
    def built(self) -> bool:
        return self._building is None

    @property
    def settled(self) -> bool:
        return self.built and self._glide.state() != QVariantAnimation.State.Running

    def present(self, panel: Panel | None, theme: Colours) -> None:
        self._glide.stop()
        self._move(1.0)
        self._moves, self._fading = [], []
        self._old, self.panel, self._extents = self.panel, panel, {}
        if theme != self._theme or panel is None:
            for group in self._groups.values():
                self.removeItem(group.root)
            self._groups, self._theme, self._old = {}, theme, None
        self._draw_marks(panel.marks if panel else Marks())
        self._cover()

    def look_at(self, seen: Rect) -> None:
        self._seen = seen
        if not self._covered.holds(seen):
            self._cover()

    def _cover(self) -> None:
        """A margin round the view lets it move a little before more has to be built."""
        self._covered = self._seen.grown(min(self._seen.width, self._seen.height) / 3)
        self._building = self._build(self._old, self.panel) if self.panel else None
        if not self._builder.isActive():
            small = self.panel and len(self.panel.picture.nodes) <= _SMALL
            self._build_some(_AT_ONCE if small else _SLICE)

    def mark(self, marks: Marks) -> None:
        if self.panel and marks != self.panel.marks:
            self._draw_marks(marks)

    def _draw_marks(self, marks: Marks) -> None:
        if self._marks:
            self.removeItem(self._marks.root)
            self._marks = None
        if self.panel:
            self.panel = self.panel._replace(marks=marks)
            self._marks = _Group(
                self, mark_shapes(self.panel.picture, self.panel.geometry, marks, self._theme), _MARKS, True
            )
            self._dim(self._groups)

    def _dim(self, keys: Iterable[Hashable]) -> None:
        """Groups are kept under their node, or their link and its course."""
        assert self.panel
        for key in keys:
            subject = key[0] if isinstance(key, tuple) else key
            dimmed = isinstance(subject, Node | Link) and self.panel.marks.dims(subject)
            if dimmed != (group := self._groups[key]).dimmed:
                group.dimmed = dimmed
                group.show_at(1.0)

    def set_detailed(self, detailed: bool) -> None:
        """Text and arrowheads that are too small to make out are not drawn."""
        if detailed != self._detailed:
            self._detailed = detailed
            for group in self._groups.values():
                for item in group.details:
                    item.setVisible(detailed)

    def _build_some(self, seconds: float = _SLICE) -> None:
        deadline = perf_counter() + seconds
        for _ in self._building or ():
            if perf_counter() > deadline:
                self._builder.start()
                return
        self._building = self._old = None

    def _build(self, old: Panel | None, panel: Panel) -> Iterator[None]:
        picture, geometry, theme = panel.picture, panel.geometry, self._theme
        near, extents, before = self._covered.meets, self._extents, old.geometry.nodes if old else {}
        boxes = {
            (title, first.key, rect.width, rect.height): rect
            for first, title, rect in panel.frames()
            if near(rect)
        }
        nodes = [
            node
            for node in picture.nodes
            if near(geometry.nodes[node.key]) or (node.key in before and near(before[node.key]))
        ]
        links = {}
        for index, route in geometry.routes.items():
            if index not in extents:
                extents[index] = route.extent()
            if near(extents[index]):
                links[picture.links[index], route.course()] = route
            yield
        wanted = {*boxes, *links, *nodes}
        for key in [key for key in self._groups if key not in wanted]:
            self.removeItem(self._groups.pop(key).root)
            yield

        moves: list[tuple[QGraphicsItem, QPointF, QPointF]] = []
        fresh: list[_Group] = []

        def put(key: Hashable, shapes: Iterable[Shape], layer: int, at: Point, start: Point | None) -> None:
            """A new group glides only if it stands for something that was elsewhere, at `start`."""
            if (group := self._groups.get(key)) is None:
                group = self._groups[key] = _Group(self, shapes, layer, self._detailed)
                self._dim([key])
                fresh.extend([group] * (layer == _LINKS))
            if group.place != at:
                start, group.place = group.place or start, at
                group.root.setPos(*at)
                if start and start != at:
                    moves.append((group.root, QPointF(*start), QPointF(*at)))

        for box, (x, y, width, height) in boxes.items():
            put(box, box_shapes(box[0], Rect(0, 0, width, height), theme), _BOXES, (x, y), None)
        for node in nodes:
            (x, y, width, height), was = geometry.nodes[node.key], before.get(node.key)
            shapes = node_shapes(node, Rect(0, 0, width, height), theme)
            put(node, shapes, _NODES, (x, y), (was.x, was.y) if was else None)
            yield
        for key, route in links.items():
            put(key, _from_its_start(key[0], route, theme), _LINKS, route.points[0], None)
            yield
        if moves and len(nodes) <= _SMALL:
            self._moves, self._fading = moves, fresh
            self._move(0.0)
            self._glide.start()

    def _move(self, share: float) -> None:
        for item, start, end in self._moves:
            item.setPos(start + (end - start) * share)
        for group in self._fading:
            group.show_at(share * share)


def _from_its_start(link: Link, route: Route, theme: Colours) -> Iterator[Shape]:
    """Does no work unless the shapes are needed."""
    x, y = route.points[0]
    yield from link_shapes(link, route.moved(-x, -y), theme)
