"""Arrows between pieces of source, which keep off the text."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

_BEND = 6


def draw_arrow(painter: QPainter, source: QRectF, target: QRectF, lane: float, colour: QColor) -> None:
    """Frames both ends. Between two lines, it runs along their edges and up or down at x = `lane`."""
    painter.setPen(colour)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for rect in (source, target):
        painter.drawRoundedRect(rect, 3, 3)
    if source == target:
        return
    if abs(source.top() - target.top()) < 2:
        start, tip = (QPointF(rect.center().x(), rect.top()) for rect in (source, target))
        path, along = QPainterPath(start), QPointF(0, 1)
        path.cubicTo(start - QPointF(0, 14), tip - QPointF(0, 14), tip)
    else:
        down = source.top() < target.top()
        # Arrows leave below and arrive above, so that those of a chain do not lie on each other.
        start, tip = source.bottomRight() - QPointF(2, 0), target.topRight() + QPointF(0, 1)
        if abs(tip.y() - start.y()) < 2 * _BEND:
            tip = target.bottomRight() - QPointF(0, 1)
        x, bend = max(lane, start.x() + 12, tip.x() + 16), _BEND if down else -_BEND
        path, along = QPainterPath(start), QPointF(-1, 0)
        path.lineTo(x - _BEND, start.y())
        path.quadTo(x, start.y(), x, start.y() + bend)
        path.lineTo(x, tip.y() - bend)
        path.quadTo(x, tip.y(), x - _BEND, tip.y())
        path.lineTo(tip)
    painter.strokePath(path, QPen(colour, 1.4))
    across = QPointF(along.y(), along.x()) * 3
    painter.setBrush(colour)
    painter.drawPolygon([tip, tip - along * 6.5 + across, tip - along * 6.5 - across])
