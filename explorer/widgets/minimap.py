"""The whole graph in a corner, while only a part of it is in view."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from engine.drawing.geometry import Geometry, Rect
from engine.drawing.shapes import Panel
from explorer.model.appearance import Appearance

_SIDE, _INSET = 116, 8
_CORNERS = ((1, 1), (1, 0), (0, 1), (0, 0))


class Minimap(QWidget):
    moved = Signal(QPointF)

    def __init__(self, canvas: QWidget, appearance: Appearance) -> None:
        super().__init__(canvas)
        self._canvas, self._appearance = canvas, appearance
        self._area = self._seen = QRectF()
        self._geometry = Geometry({}, {}, {})
        self._drawn: QPixmap | None = None
        self._to_map = QTransform()
        self._corner = _CORNERS[0]
        self.setAccessibleName("Minimap")
        self.setToolTip("The whole graph. Click or drag to move.")
        self.hide()

    def present(self, panel: Panel | None, area: QRectF) -> None:
        self._area = area
        if panel:
            scale = _SIDE / max(area.width(), area.height())
            self.resize(max(round(area.width() * scale), 24), max(round(area.height() * scale), 24))
            self._to_map = QTransform.fromScale(
                self.width() / area.width(), self.height() / area.height()
            ).translate(-area.x(), -area.y())
            self._geometry, self._drawn = panel.geometry, None

    def _origin(self, corner: tuple[int, int]) -> QPoint:
        room = self._canvas.size() - self.size()
        across, down = room.width() - 2 * _INSET, room.height() - 2 * _INSET
        return QPoint(_INSET + corner[0] * across, _INSET + corner[1] * down)

    def give_way(self, seen: QRectF, lit: Sequence[QRectF]) -> None:
        """Takes the corner of a view where it hides the least, above all of `lit`. In a tie it stays."""
        scale, view = (
            seen.width() / self._canvas.width(),
            Rect(seen.x(), seen.y(), seen.width(), seen.height()),
        )
        near = [QRectF(*rect) for rect in filter(view.meets, self._geometry.nodes.values())]

        def hidden(corner: tuple[int, int]) -> tuple[int, int]:
            origin = seen.topLeft() + QPointF(self._origin(corner)) * scale
            under = QRectF(origin, self.size().toSizeF() * scale)
            return sum(map(under.intersects, lit)), sum(map(under.intersects, near))

        self._corner = min((self._corner, *_CORNERS), key=hidden)
        self.move(self._origin(self._corner))

    def track(self, seen: QRectF) -> None:
        self._seen = seen
        self.move(self._origin(self._corner))
        self.setVisible(not self._area.isEmpty() and not seen.adjusted(-24, -24, 24, 24).contains(self._area))
        self.update()

    def _draw(self) -> QPixmap:
        theme, ratio = self._appearance.colours, self.devicePixelRatioF()
        pixmap = QPixmap(self.size() * ratio)
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(QColor(theme["window"]))
        with QPainter(pixmap) as painter:
            painter.setTransform(self._to_map)
            painter.setPen(QColor(0, 0, 0, 0))
            for rects, colour in ((self._geometry.boxes, "line"), (self._geometry.nodes, "outline")):
                painter.setBrush(QColor(theme[colour]))
                painter.drawRects([QRectF(*rect) for rect in rects.values()])
        return pixmap

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._appearance.colours
        if self._drawn is None:
            self._drawn = self._draw()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawn)
            frame = QRectF(self.rect()).adjusted(0, 0, -1, -1)
            for rect, colour in ((frame, "line"), (self._to_map.mapRect(self._seen) & frame, "accent")):
                painter.setPen(QColor(theme[colour]))
                painter.drawRect(rect)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.moved.emit(self._to_map.inverted()[0].map(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
