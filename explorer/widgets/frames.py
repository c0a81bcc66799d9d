"""A stack, drawn as a row of frames with the top one first."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.drawing.picture import SMALL_SIZE
from explorer.model.appearance import Appearance
from explorer.painting import monospace


def frame_height(appearance: Appearance) -> int:
    return round(26 * appearance.scale)


def paint_frames(
    painter: QPainter,
    area: QRectF,
    frames: Sequence[Sequence[str]],
    total: int,
    appearance: Appearance,
    top: str = "",
) -> None:
    """Each frame offers its labels, longest first. `top` names a colour for the first frame."""
    theme, centred = appearance.colours, Qt.AlignmentFlag.AlignCenter
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(monospace((SMALL_SIZE + 1) * appearance.scale))
    measure, area = painter.fontMetrics().horizontalAdvance, area.adjusted(8.5, 3.5, -4, -3.5)
    brief = sum(measure(frame[0]) + 15 for frame in frames) > area.width() - 12
    x = area.left()
    for number, frame in enumerate(frames):
        text = frame[-1] if brief else frame[0]
        width = measure(text) + 12
        if x + width > area.right() - (measure("+999") if number < total - 1 else 8):
            frames = frames[:number]
            break
        painter.setPen(QColor(theme["push"]))
        painter.setBrush(QColor(theme[top if top and number == 0 else "group"]))
        painter.drawRoundedRect(QRectF(x, area.top(), width, area.height()), 3, 3)
        painter.setPen(QColor(theme["text"]))
        painter.drawText(QRectF(x, area.top(), width, area.height()), centred, text)
        x += width + 3
    if rest := f"+{total - len(frames)}" if total > len(frames) else "" if total else "empty stack":
        painter.setPen(QColor(theme["muted"]))
        painter.drawText(QRectF(x, area.top(), measure(rest) + 4, area.height()), centred, rest)
        x += measure(rest) + 6
    if total:
        painter.fillRect(QRectF(x, area.top(), 3, area.height()), QColor(theme["outline"]))
    painter.restore()
