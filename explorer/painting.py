"""Shapes as Qt's stock graphics items, which paint without calling back into Python."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPainterPath,
    QPdfWriter,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QGraphicsScene, QGraphicsSimpleTextItem

from engine.drawing.shapes import FONTS, Box, Curve, Dashes, Figure, Shape, Text

_MAX_PIXELS, _MAX_SIDE = 60_000_000, 30_000


def monospace(pixels: float, bold: bool = False) -> QFont:
    font = QFont(list(FONTS))
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPixelSize(round(pixels))
    font.setBold(bold)
    return font


@cache
def _font(size: float, bold: bool) -> tuple[QFont, float]:
    """Unhinted, so that text keeps its width at every zoom."""
    font = monospace(size, bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font, QFontMetricsF(font).ascent()


@cache
def _pen(colour: str | None, width: float = 1.0, dashes: Dashes = ()) -> QPen:
    if colour is None:
        return QPen(Qt.PenStyle.NoPen)
    pen = QPen(QColor(colour), width)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    if dashes:
        pen.setDashPattern([length / width for length in dashes])
    return pen


@cache
def _brush(colour: str | None) -> QBrush:
    return QBrush(QColor(colour)) if colour else QBrush()


def item_for(shape: Shape) -> QGraphicsItem:
    if isinstance(shape, Text):
        font, ascent = _font(shape.size, shape.bold)
        text = QGraphicsSimpleTextItem(shape.text)
        text.setFont(font)
        text.setBrush(_brush(shape.colour))
        text.setPos(shape.at[0], shape.at[1] - ascent)
        return text
    path = QPainterPath()
    if isinstance(shape, Box):
        path.addRoundedRect(*shape.rect, shape.radius, shape.radius)
        pen, fill = _pen(shape.stroke, shape.width, shape.dashes), shape.fill
    elif isinstance(shape, Curve):
        points = shape.points
        path.moveTo(*points[0])
        for start in range(1, len(points) - 2, 3):
            path.cubicTo(*points[start], *points[start + 1], *points[start + 2])
        pen, fill = _pen(shape.colour, shape.width, shape.dashes), None
    else:
        path.addPolygon(QPolygonF([QPointF(*point) for point in shape.points]))
        pen, fill = _pen(None), shape.colour
    item = QGraphicsPathItem(path)
    item.setPen(pen)
    item.setBrush(_brush(fill))
    return item


def paint(shapes: Iterable[Shape], size: tuple[float, float], device: QPaintDevice, background: str) -> None:
    scene = QGraphicsScene()
    for shape in shapes:
        scene.addItem(item_for(shape))
    with QPainter(device) as painter:
        area = QRectF(0, 0, device.width(), device.height())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(area, QColor(background))
        scene.render(painter, area, QRectF(0, 0, *size))


def render(figure: Figure, extension: str) -> bytes:
    """A figure as PDF, or as PNG at twice its size where that fits."""
    width, height = figure.size
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if extension == "pdf":
        writer = QPdfWriter(buffer)
        scale = min(0.75, 14_000 / max(width, height))  # A PDF page is at most 14,400 points wide.
        writer.setPageSize(
            QPageSize(
                QSizeF(width * scale, height * scale),
                QPageSize.Unit.Point,
                "",
                QPageSize.SizeMatchPolicy.ExactMatch,
            )
        )
        writer.setPageMargins(QMarginsF())
        writer.setCreator("pdcfa-explorer")
        paint(figure.shapes, figure.size, writer, figure.background)
    else:
        scale = min(2.0, (_MAX_PIXELS / (width * height)) ** 0.5, _MAX_SIDE / max(width, height))
        image = QImage(round(width * scale), round(height * scale), QImage.Format.Format_RGB32)
        paint(figure.shapes, figure.size, image, figure.background)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
