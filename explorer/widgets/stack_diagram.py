"""All the stacks of a state at once: boxes from the top frame down, with recursion as a loop."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
)
from PySide6.QtWidgets import QToolTip, QWidget

from engine.clients.backtrace import Diagram, Site
from engine.drawing.picture import FONT_SIZE
from engine.drawing.shapes import blend
from explorer.model.appearance import Appearance
from explorer.painting import monospace
from explorer.widgets.plain import tip

_GAP, _LANE, _MARGIN, _PAD = 14, 9, 10, 3
_LISTED, _LANES_WIDTH = 4, 60
"""The calls that a box lists before it counts the rest, and the most room for the arrows beside it."""


class _Block(NamedTuple):
    """A box of the diagram, or the running expression above them, or the bottom of the stack under them."""

    rows: Sequence[Site | str]
    top: float
    height: float


class StackDiagram(QWidget):
    chosen = Signal(object)
    """With the site that was clicked."""

    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance
        self.diagram = Diagram([], False, True)
        self.running: Site | str = ""
        self._word: Sequence[str] = ()
        self._opened: set[int] = set()
        self._blocks: list[_Block] = []
        self._arrows: list[tuple[int, int]] = []
        self._lanes: dict[tuple[int, bool], int] = {}
        """For a block and whether an arrow to it leads back up, how far from the boxes it runs."""
        self._way: list[int] = []
        self.setAccessibleName("Diagram of all the stacks")
        appearance.changed.connect(self._arrange)

    def present(self, diagram: Diagram, running: Site | str, word: Sequence[str]) -> None:
        """What is off the stack `word` is dimmed."""
        if diagram is not self.diagram:
            self._opened = set()
        self.diagram, self.running, self._word = diagram, running, word
        self.setAccessibleDescription(
            "; ".join(" or ".join(site.text for site in box.sites[:3]) for box in diagram.boxes[:20])
        )
        self._arrange()

    def _arrange(self) -> None:
        self.setFont(monospace((FONT_SIZE - 1) * min(self._appearance.scale, 1.2)))
        boxes, line, on_stack = self.diagram.boxes, self.fontMetrics().height() + 1, set(self._word)
        contents: list[Sequence[Site | str]] = [[self.running]]
        for number, box in enumerate(boxes, 1):
            cut = len(box.sites) > _LISTED + 1 and number not in self._opened
            shown = [s for n, s in enumerate(box.sites) if not cut or n < _LISTED or s.position in on_stack]
            more = len(box.sites) - len(shown)
            contents.append([*shown, *[f"… or one of {more:,} more calls"] * bool(more)])
        contents.append(["bottom of the stack"])
        self._blocks, y = [], 2.0
        for rows in contents:
            self._blocks.append(_Block(rows, y, line * len(rows) + 2 * _PAD))
            y += self._blocks[-1].height + _GAP
        last = len(boxes) + 1
        self._arrows = [(0, last)] * self.diagram.empty
        for number, box in enumerate(boxes, 1):
            self._arrows += [(0, number)] * box.top + [(number, last)] * box.bottom
            self._arrows += [(number, under + 1) for under in box.below]
        box_of = {site.position: number for number, box in enumerate(boxes, 1) for site in box.sites}
        self._way = [0, *(box_of[letter] for letter in self._word if letter in box_of), last]
        self._lanes = _lanes(self._arrows)
        self.setFixedHeight(round(y - _GAP + 6))
        self.update()

    def _side(self, back: bool) -> tuple[float, float]:
        """The room for the arrows on the right, which lead back, or on the left, and that for each."""
        count = max((lane + 1 for (_, side), lane in self._lanes.items() if side == back), default=0)
        each = min(_LANE, _LANES_WIDTH / max(count, 1))
        return (count * each + 8 if count else 0), each

    def frame_of(self, block: int) -> QRectF:
        left, right = (_MARGIN + self._side(back)[0] for back in (False, True))
        _, top, height = self._blocks[block]
        return QRectF(left + 0.5, top + 0.5, self.width() - left - right - 1, height)

    def row_at(self, point: QPointF) -> tuple[int, Site | str] | None:
        for number, block in enumerate(self._blocks):
            if block.top <= point.y() < block.top + block.height and self.frame_of(number).contains(point):
                return number, block.rows[int((point.y() - block.top) / block.height * len(block.rows))]
        return None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if found := self.row_at(event.position()):
            if isinstance(found[1], Site):
                self.chosen.emit(found[1])
            else:
                self._opened.add(found[0])
                self._arrange()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            site = found[1] if (found := self.row_at(QPointF(event.pos()))) else ""
            text = f"{site.text}\nin {site.procedure}, at {site.position}" if isinstance(site, Site) else ""
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    def _ink(self, name: str, lit: bool) -> QColor:
        theme = self._appearance.colours
        return QColor(theme[name] if lit else blend(theme[name], theme["paper"], 0.42))

    def paintEvent(self, event: QPaintEvent) -> None:
        taken, seen = set(pairwise(self._way)), QRectF(event.rect())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            frames = [self.frame_of(number) for number in range(len(self._blocks))]
            steps = {back: self._side(back)[1] for back in (False, True)}
            for arrow in sorted(self._arrows, key=taken.__contains__):
                source, target = (frames[end] for end in arrow)
                if source.united(target).intersects(seen.adjusted(-self.width(), 0, self.width(), 0)):
                    back = arrow[1] <= arrow[0]
                    lane = self._lanes.get((arrow[1], back)) if arrow[1] != arrow[0] + 1 else None
                    out = None if lane is None else 8 + (lane + 0.6) * steps[back]
                    colour = self._ink("push" if arrow in taken else "outline", arrow in taken)
                    _arrow(painter, source, target, out, back, QPen(colour, 1.8 if arrow in taken else 1.1))
            for number, frame in enumerate(frames):
                if frame.intersects(seen):
                    self._paint_block(painter, number, frame)

    def _paint_block(self, painter: QPainter, number: int, frame: QRectF) -> None:
        rows, lit, theme = self._blocks[number].rows, number in self._way, self._appearance.colours
        inner = 0 < number < len(self._blocks) - 1
        painter.setPen(self._ink("push" if lit and inner else "outline", lit))
        painter.setBrush(QColor(theme["selection" if number == 0 else "group" if lit and inner else "paper"]))
        if number == len(self._blocks) - 1:
            painter.setPen(QColor(theme["line"]))
        painter.drawRoundedRect(frame, 4, 4)
        bold = QFont(self.font())
        bold.setBold(True)
        for place, row in enumerate(rows):
            x, y = frame.left() + 6, frame.top() + _PAD + place * (frame.height() - 2 * _PAD) / len(rows)
            if isinstance(row, str):
                pieces, on = [(row, self.font(), "muted", 1.0)], True
            else:
                pieces = [(row.procedure, bold, "text", 0.55), (row.text, self.font(), "push", 1.0)]
                on = not inner or row.position in self._word
            for text, font, ink, share in pieces:
                metrics = QFontMetricsF(font)
                text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, (frame.right() - 4 - x) * share)
                painter.setFont(font)
                painter.setPen(QColor(theme[ink]) if on else self._ink("text", False))
                painter.drawText(QPointF(x, y + metrics.ascent()), text)
                x += metrics.horizontalAdvance(text + " ")


def _lanes(arrows: Sequence[tuple[int, int]]) -> dict[tuple[int, bool], int]:
    """The arrows into one block share a lane. Short ones run innermost, so that few cross."""
    reach: dict[tuple[int, bool], tuple[int, int]] = {}
    for source, target in arrows:
        if target != source + 1:
            low, high = reach.get((target, target <= source), (target, target))
            reach[target, target <= source] = min(low, source), max(high, source)
    lanes: dict[tuple[int, bool], int] = {}
    for key, (low, high) in sorted(reach.items(), key=lambda entry: entry[1][1] - entry[1][0]):
        used = {
            lane
            for other, lane in lanes.items()
            if other[1] == key[1] and reach[other][0] < high and low < reach[other][1]
        }
        lanes[key] = min(set(range(len(used) + 1)) - used)
    return lanes


def _arrow(
    painter: QPainter, source: QRectF, target: QRectF, out: float | None, back: bool, pen: QPen
) -> None:
    """Straight down to the next box, or else `out` pixels beside the boxes."""
    if out is None:
        path = QPainterPath(QPointF(source.left() + 28, source.bottom()))
        point, along = QPointF(source.left() + 28, target.top()), QPointF(0, 1)
    else:
        edge, sign = (source.right(), 1) if back else (source.left(), -1)
        first, last, x = source.bottom() - 5, target.top() + 6, edge + sign * out
        turn = 4 if last > first else -4
        path = QPainterPath(QPointF(edge, first))
        path.lineTo(x - sign * 4, first)
        path.quadTo(x, first, x, first + turn)
        path.lineTo(x, last - turn)
        path.quadTo(x, last, x - sign * 4, last)
        point, along = QPointF(edge, last), QPointF(-sign, 0)
    path.lineTo(point - along * 5)
    painter.strokePath(path, pen)
    across = QPointF(along.y(), along.x()) * 3.4
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(pen.color())
    painter.drawPolygon([point, point - along * 6.5 + across, point - along * 6.5 - across])
