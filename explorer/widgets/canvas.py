"""A zoomable view of a panel. It knows places and pointers, and nothing of analyses."""

from __future__ import annotations

from itertools import pairwise

from PySide6.QtCore import QEasingCurve, QEvent, QPoint, QPointF, QRectF, Qt, QVariantAnimation, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QGestureEvent, QGraphicsView, QPinchGesture

from engine.drawing.geometry import Point, Rect, Route, samples
from engine.drawing.picture import LINE, PADDING, SMALL_SIZE, Camera, Link, Node
from engine.drawing.shapes import Panel
from explorer.model.appearance import Appearance
from explorer.widgets.minimap import Minimap
from explorer.widgets.scene import GLIDE, Scene

_FARTHEST, _NO_TEXT, _COMFORTABLE, _NEAREST = 0.02, 0.3, 1.3, 5.0
_READABLE = 10.01 / SMALL_SIZE
"""The least zoom that the view chooses by itself: its smallest type is then 10 pixels."""
_ROOM, _EDGE = 1e6, 24


class Canvas(QGraphicsView):
    """Until the user pans or zooms, the camera glides to keep a growing graph in view."""

    clicked = Signal(QPoint)
    double_clicked = Signal(QPoint)

    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance
        self.drawing = Scene(self)
        self.following = True
        self.peers: list[Canvas] = []
        """Views beside this one that keep to one scale with it."""
        self._pinned: Camera | None = None
        self._area = QRectF()
        self._centre = QPointF()
        self._press: QPointF | None = None
        self._dragged = False
        self.setScene(self.drawing)
        self.setSceneRect(-_ROOM, -_ROOM, 2 * _ROOM, 2 * _ROOM)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setInteractive(False)
        self.setAcceptDrops(False)
        self.setMinimumSize(120, 100)
        self.viewport().grabGesture(Qt.GestureType.PinchGesture)
        self.minimap = Minimap(self, appearance)
        self.minimap.moved.connect(lambda point: self._steer(point, self.zoom))
        self._flight = QVariantAnimation(self, duration=GLIDE + 60)
        self._flight.setEasingCurve(QEasingCurve.Type.OutCubic)
        self._flight.valueChanged.connect(lambda at: self._look(at.topLeft(), at.width()))
        appearance.changed.connect(lambda: self.present(self.panel))
        self.present(None)

    @property
    def panel(self) -> Panel | None:
        return self.drawing.panel

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def centre(self) -> QPointF:
        return self._centre

    @property
    def settled(self) -> bool:
        return self.drawing.settled and self._flight.state() != QVariantAnimation.State.Running

    def present(self, panel: Panel | None) -> None:
        first = self.panel is None
        self.setBackgroundBrush(QColor(self._appearance.colours["paper"]))
        self.drawing.present(panel, self._appearance.colours)
        self._area = QRectF(*panel.geometry.area) if panel else QRectF()
        self.following |= panel is None
        self.minimap.present(panel, self._area)
        for view in (self, *self.peers):
            view._follow(at_once=first)

    # The camera

    def _look(self, centre: QPointF, zoom: float) -> None:
        self._centre = centre
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self.centerOn(centre)
        self.drawing.set_detailed(zoom >= _NO_TEXT)
        seen = self._seen(centre, zoom)
        self.drawing.look_at(Rect(seen.x(), seen.y(), seen.width(), seen.height()))
        self.minimap.track(seen)

    def _seen(self, centre: QPointF, zoom: float) -> QRectF:
        size = self.viewport().size()
        return QRectF(*Rect.around((centre.x(), centre.y()), (size.width() / zoom, size.height() / zoom)))

    def _fly(self, centre: QPointF, zoom: float) -> None:
        self._flight.stop()
        self.minimap.give_way(self._seen(centre, zoom), self._lit())
        if zoom == self.zoom and (centre - self._centre).manhattanLength() * zoom < 0.5:
            self.minimap.track(self._seen(self._centre, zoom))
            return
        self._flight.blockSignals(True)
        self._flight.setStartValue(QRectF(self._centre.x(), self._centre.y(), self.zoom, 1))
        self._flight.setEndValue(QRectF(centre.x(), centre.y(), zoom, 1))
        self._flight.blockSignals(False)
        self._flight.start()

    def _steer(self, centre: QPointF, zoom: float) -> None:
        self.following, self._pinned = False, None
        self._flight.stop()
        self._look(centre, zoom)

    def _destination(self) -> tuple[QPointF, float]:
        if self._flight.state() == QVariantAnimation.State.Running:
            return self._flight.endValue().topLeft(), self._flight.endValue().width()
        return self._centre, self.zoom

    def camera(self) -> Camera | None:
        """Where the user has put the view. None while it follows the graph."""
        if self.following or self.panel is None or self._pinned:
            return self._pinned
        centre, zoom = self._destination()
        return Camera(zoom, centre.x(), centre.y())

    def set_camera(self, camera: Camera | None) -> None:
        """It holds through the pictures that are still to come, until the user moves or chooses."""
        self._pinned, self.following = camera, camera is None
        self._follow(at_once=True)

    def unpin(self) -> None:
        self._pinned = None

    def _return_to(self, camera: Camera) -> None:
        centre = QPointF(camera.x, camera.y)
        for node in self.panel.picture.nodes if self.panel else ():
            if self.panel and camera.state in node.states:
                centre += QPointF(*self.panel.geometry.nodes[node.key].centre)
        self.following = False
        self._flight.stop()
        self._look(centre, min(max(camera.zoom, _FARTHEST), _NEAREST))

    @property
    def _readable(self) -> float:
        return _READABLE * max(self._appearance.scale, 1)

    def _fitting(self, area: QRectF) -> float:
        size = self.viewport().size()
        fits = min(size.width() / area.width(), size.height() / area.height())
        return max(min(fits, max(_COMFORTABLE * self._appearance.scale, self._readable)), _FARTHEST)

    def _fits(self) -> bool:
        return self._fitting(self._area) >= self._readable

    def suggested_zoom(self) -> float:
        """What shows all of the graph if that is readable."""
        return max(self._fitting(self._area), self._readable) if self.panel else _NEAREST

    def _follow(self, at_once: bool = False) -> None:
        """Shows all of the graph, or else the part that matters now, which at rest is the root's."""
        panel = self.panel
        if self._pinned:
            self._return_to(self._pinned)
            return
        if not self.following or panel is None or not panel.picture.nodes:
            self._look(self._centre, self.zoom)
            return
        zoom, area = min(view.suggested_zoom() for view in (self, *self.peers)), self._area
        seen, places = self._seen(self._centre, zoom), self._lit()
        if at_once or not places:
            seen.moveTopLeft(area.topLeft())
            seen = _including(seen, QRectF(*panel.geometry.nodes[panel.picture.nodes[0].key]))
        if places and not any(map(seen.contains, places)):
            seen.moveCenter(places[0].center())

        def within(middle: float, half: float, low: float, high: float) -> float:
            return (low + high) / 2 if 2 * half >= high - low else min(max(middle, low + half), high - half)

        x = within(seen.center().x(), seen.width() / 2, area.left(), area.right())
        y = within(seen.center().y(), seen.height() / 2, area.top(), area.bottom())
        self._fly(QPointF(x, y), zoom)
        if at_once:
            self._flight.stop()
            self._look(QPointF(x, y), zoom)

    def _lit(self) -> list[QRectF]:
        """The places of the selected nodes, or else of the newest."""
        if (panel := self.panel) is None:
            return []
        nodes = panel.picture.nodes
        lit = [n for n in nodes if not panel.marks.states.isdisjoint(n.states)]
        lit = lit or [n for n in nodes if n.age == "pending"] or [n for n in nodes if n.age]
        return [QRectF(*panel.geometry.nodes[node.key]) for node in lit]

    def fit(self) -> None:
        if self.panel:
            views = [view for view in (self, *self.peers) if view.panel]
            self.following, self._pinned = all(view._fits() for view in views), None
            self._fly(self._area.center(), min(view._fitting(view._area) for view in views))

    def bring_into_view(self, rect: Rect) -> None:
        centre, zoom = self._destination()
        if self._pinned or self._seen(centre, zoom).contains(QRectF(*rect)):
            self.minimap.give_way(self._seen(centre, zoom), self._lit())
        else:
            self.following = self.following and self._fits()
            self._follow() if self.following else self._fly(QPointF(*rect.centre), zoom)

    def keep_in_place(self, before: Rect, after: Rect) -> None:
        """Moves with a node that a new layout has moved, so that it stays where the user sees it."""
        if not self.following and not self._pinned and before != after:
            centre, zoom = self._destination()
            self._fly(centre + QPointF(after.x - before.x, after.y - before.y), zoom)

    def close_in(self, rect: Rect, seen_from: QPointF) -> None:
        """Makes a part of a large graph readable, moving as little as that takes from an earlier centre."""
        if self._fits() and self.following:
            return
        wanted = QRectF(*rect).adjusted(-_EDGE, -_EDGE, _EDGE, _EDGE)
        zoom = max(min(max(self.zoom, self._appearance.scale), self._fitting(wanted)), self._readable)
        seen = self._seen(seen_from if self.zoom >= self._readable else wanted.center(), zoom)
        self.following, self._pinned = False, None
        self._fly(_including(seen, QRectF(*rect)).center(), zoom)
        for peer in self.peers:
            peer._steer(peer._centre, zoom)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        zoom = min(max(self.zoom * factor, _FARTHEST), _NEAREST)
        offset = about - QRectF(self.viewport().rect()).center() if about else QPointF()
        self._steer(self._centre + offset / self.zoom - offset / zoom, zoom)
        for peer in self.peers if about else ():
            peer._steer(peer._centre, zoom)

    # What is under the pointer

    def node_at(self, position: QPoint) -> tuple[Node, tuple[int, ...]] | None:
        """The node, and the states of the line that is pointed at."""
        point = self.mapToScene(position)
        for node in self.panel.picture.nodes if self.panel else ():
            assert self.panel
            rect = self.panel.geometry.nodes[node.key]
            if QRectF(*rect).contains(point):
                return node, node.states_on(int((point.y() - rect.y - PADDING / 2) // LINE))
        return None

    def link_at(self, position: QPoint) -> Link | None:
        if self.panel is None:
            return None
        point, reach = self.mapToScene(position), 7 / self.zoom
        near = (
            (_distance(route, (point.x(), point.y()), reach), index)
            for index, route in self.panel.geometry.routes.items()
        )
        distance, index = min(near, default=(reach, 0))
        return self.panel.picture.links[index] if distance < reach else None

    def box_at(self, position: QPoint) -> int | None:
        """The procedure whose box is pointed at."""
        if self.panel is None:
            return None
        boxes = (
            first
            for first, rect in self.panel.geometry.boxes.items()
            if QRectF(*rect).contains(self.mapToScene(position))
        )
        return next((self.panel.picture.nodes[first].procedure for first in boxes), None)

    # Events

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._follow(at_once=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A wheel zooms. Two fingers on a touch pad pan, unless Ctrl is held."""
        if event.phase() != Qt.ScrollPhase.NoScrollPhase and not event.modifiers():
            self._steer(self._centre - QPointF(event.pixelDelta()) / self.zoom, self.zoom)
        else:
            self.zoom_by(1.0015 ** event.angleDelta().y(), event.position())

    def viewportEvent(self, event: QEvent) -> bool:
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom_by(1 + event.value(), event.position())
            return True
        if isinstance(event, QGestureEvent) and isinstance(
            pinch := event.gesture(Qt.GestureType.PinchGesture), QPinchGesture
        ):
            self.zoom_by(pinch.scaleFactor(), self.viewport().mapFromGlobal(pinch.centerPoint()))
            return True
        return super().viewportEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:
            self._press, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is not None and (
            self._dragged or (event.position() - self._press).manhattanLength() > 4
        ):
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self._steer(self._centre - (event.position() - self._press) / self.zoom, self.zoom)
            self._press, self._dragged = event.position(), True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.viewport().unsetCursor()
        pressed, self._press = self._press, None
        if pressed is not None and not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.position().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit(event.position().toPoint())


def _including(seen: QRectF, rect: QRectF) -> QRectF:
    """The view moved just far enough to hold a rectangle or, of a larger one, its top left."""
    rect = rect.adjusted(-_EDGE, -_EDGE, _EDGE, _EDGE)
    left = min(max(seen.left(), rect.right() - seen.width()), rect.left())
    top = min(max(seen.top(), rect.bottom() - seen.height()), rect.top())
    return QRectF(left, top, seen.width(), seen.height())


def _distance(route: Route, point: Point, reach: float) -> float:
    xs, ys = zip(*route.points, strict=True)
    at = complex(*point)
    if (
        route.label
        and abs(route.label[0] - point[0]) < route.span / 2 + 3
        and abs(route.label[1] - point[1]) < 7
    ):
        return 0
    if not (min(xs) - reach < point[0] < max(xs) + reach and min(ys) - reach < point[1] < max(ys) + reach):
        return reach
    points = [complex(*each) for each in samples(route.points, 12)]
    nearest = (a + (b - a) * min(max(((at - a) / (b - a)).real, 0), 1) for a, b in pairwise(points) if a != b)
    return min((abs(at - each) for each in nearest), default=reach)
