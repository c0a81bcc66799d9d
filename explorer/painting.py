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
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QGraphicsSimpleTextItem

from engine.drawing.shapes import FONTS, Box, Curve, Dashes, Figure, Shape, Text, Triangle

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


def _outline(shape: Box | Curve | Triangle) -> tuple[QPainterPath, QPen, QBrush]:
    path = QPainterPath()
    if isinstance(shape, Box):
        path.addRoundedRect(*shape.rect, shape.radius, shape.radius)
        return path, _pen(shape.stroke, shape.width, shape.dashes), _brush(shape.fill)
    if isinstance(shape, Curve):
        points = shape.points
        path.moveTo(*points[0])
        for start in range(1, len(points) - 2, 3):
            path.cubicTo(*points[start], *points[start + 1], *points[start + 2])
        return path, _pen(shape.colour, shape.width, shape.dashes), _brush(None)
    path.addPolygon(QPolygonF([QPointF(*point) for point in shape.points]))
    return path, _pen(None), _brush(shape.colour)


def item_for(shape: Shape) -> QGraphicsItem:
    if isinstance(shape, Text):
        font, ascent = _font(shape.size, shape.bold)
        text = QGraphicsSimpleTextItem(shape.text)
        text.setFont(font)
        text.setBrush(_brush(shape.colour))
        text.setPos(shape.at[0], shape.at[1] - ascent)
        return text
    path, pen, brush = _outline(shape)
    item = QGraphicsPathItem(path)
    item.setPen(pen)
    item.setBrush(brush)
    return item


def _draw(painter: QPainter, figure: Figure) -> None:
    """With no scene, so that it needs no particular thread."""
    device, (width, height) = painter.device(), figure.size
    painter.resetTransform()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(QRectF(0, 0, device.width(), device.height()), QColor(figure.background))
    scale = min(device.width() / width, device.height() / height)
    painter.scale(scale, scale)
    for shape in figure.shapes:
        if isinstance(shape, Text):
            painter.setFont(_font(shape.size, shape.bold)[0])
            painter.setPen(_pen(shape.colour))
            painter.drawText(QPointF(*shape.at), shape.text)
        else:
            path, pen, brush = _outline(shape)
            painter.setPen(pen)
            painter.setBrush(brush)
            painter.drawPath(path)


def paint(shapes: Iterable[Shape], size: tuple[float, float], device: QPaintDevice, background: str) -> None:
    with QPainter(device) as painter:
        _draw(painter, Figure(size, list(shapes), background))


def pdf(pages: Iterable[Figure], size: tuple[float, float]) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    scale = min(0.75, 14_000 / max(size))  # A PDF page is at most 14,400 points wide.
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(QSizeF(*size) * scale, QPageSize.Unit.Point, "", exactly))
    writer.setPageMargins(QMarginsF())
    writer.setCreator("pdcfa-explorer")
    with QPainter(writer) as painter:
        for number, page in enumerate(pages):
            if number:
                writer.newPage()
            _draw(painter, page)
    return bytes(buffer.data().data())


def png(figure: Figure) -> bytes:
    """At twice its size, where that fits."""
    width, height = figure.size
    scale = min(2.0, (_MAX_PIXELS / (width * height)) ** 0.5, _MAX_SIDE / max(width, height))
    image = QImage(round(width * scale), round(height * scale), QImage.Format.Format_RGB32)
    paint(figure.shapes, figure.size, image, figure.background)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
