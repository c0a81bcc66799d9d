"""A stack as a debugger shows it: a frame to a row, with its procedure, its call and its values."""

from __future__ import annotations

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from explorer.model.appearance import Appearance
from explorer.widgets.table import Index, Row, Table

_MARGIN, _INDENT, _MOST_LINES = 8, 14, 2
_RIGHT = Qt.TextElideMode.ElideRight
SEPARATOR = "; "
"""Between the variables of a frame, which are not broken across lines."""


class Backtrace(Table):
    """A frame's cells are its procedure, its call, its line and its values. It is as tall as its rows."""

    def __init__(self, appearance: Appearance) -> None:
        super().__init__(appearance, "Backtrace", {"Procedure": 0, "Call": 1, "Line": 1, "Values": 1})
        self.show_first_column_only()
        self.setItemDelegate(_Frames(self, appearance))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        rows = self.model()
        for signal in (rows.modelReset, rows.rowsInserted, rows.rowsRemoved, appearance.changed):
            signal.connect(self._fit)

    def value_lines(self, row: Row) -> list[str]:
        """What stands under a closed frame."""
        if row.depth or row.is_open or len(row.cells) < 4 or not row.cells[3]:
            return []
        room = (self.viewport().width() - 2 * _MARGIN - _INDENT) // self.fontMetrics().horizontalAdvance("x")
        lines: list[str] = []
        for part in row.cells[3].split(SEPARATOR):
            if lines and (len(lines) == _MOST_LINES or len(lines[-1]) + len(SEPARATOR + part) <= room):
                lines[-1] += SEPARATOR + part
            else:
                lines.append(part)
        return lines

    def _fit(self) -> None:
        line, total = self.fontMetrics().height(), 0
        for number in range(len(self)):
            row = self.row(number)
            height = line * (1 + len(self.value_lines(row))) + (4 if row.depth else 8)
            self.setRowHeight(number, height)
            total += height
        self.setFixedHeight(total + 2 * self.frameWidth())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def sizeHint(self) -> QSize:
        return QSize(100, self.height())


class _Frames(QStyledItemDelegate):
    def __init__(self, table: Backtrace, appearance: Appearance) -> None:
        super().__init__(table)
        self._table, self._appearance = table, appearance

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        row, theme, line = self._table.row(index.row()), self._appearance.colours, option.fontMetrics.height()
        chosen = option.state & QStyle.StateFlag.State_Selected
        painter.save()
        if fill := "selection" if chosen else row.fill:
            painter.fillRect(option.rect, QColor(theme[fill]))
        if not row.depth:
            painter.fillRect(
                QRect(option.rect.topLeft(), QSize(option.rect.width(), 1)), QColor(theme["line"])
            )
        area = option.rect.adjusted(_MARGIN + _INDENT * row.depth, 2 if row.depth else 4, -_MARGIN, 0)

        def write(text: str, x: int, ink: str, bold: bool = False, share: float = 1.0) -> int:
            font = QFont(option.font)
            font.setBold(bold)
            metrics = QFontMetrics(font)
            text = metrics.elidedText(text, _RIGHT, round((area.right() - x) * share))
            painter.setFont(font)
            painter.setPen(QColor(theme[ink]))
            painter.drawText(x, area.top() + metrics.ascent(), text)
            return x + metrics.horizontalAdvance(text + " ")

        write("▾" if row.is_open else "▸" if row.opens else "", area.left(), "muted")
        left = area.left() + _INDENT
        if row.depth or len(row.cells) < 4:
            write(
                "".join(row.cells[1:2]),
                write(row.cells[0] + " ", left, row.ink or "text", share=0.7),
                "muted",
            )
        else:
            procedure, call, place, _ = row.cells
            start = area.right() - option.fontMetrics.horizontalAdvance(place) - 2
            write(place, start, "muted")
            area.setRight(start - 6)
            write(call, write(procedure, left, "text", bold=True, share=0.62), "push")
            area.setRight(option.rect.right() - _MARGIN)
            for text in self._table.value_lines(row):
                area.translate(0, line)
                write(text, left, "muted")
        painter.restore()
