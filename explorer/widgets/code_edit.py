"""A Scheme editor. Only the lines in view are coloured, so a long file opens at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextLayout,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from engine.drawing.picture import FONT_SIZE
from engine.syntax.source import Span
from explorer.model.appearance import Appearance
from explorer.painting import monospace
from explorer.widgets.arrows import draw_arrow
from explorer.widgets.exact_edit import ExactEdit

_LONGEST_COLOURED = 4000


class _Gutter(QWidget):
    def __init__(self, editor: CodeEdit) -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, theme = self._editor, self._editor.appearance.colours
        height = editor.fontMetrics().height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme["paper"]))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(editor.font())
            painter.setBrush(QColor(theme["error"]))
            for block, top in editor.visible_blocks():
                if block.blockNumber() + 1 in editor.stops:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.drawEllipse(QPointF(7, top + height / 2), 4.5, 4.5)
                painter.setPen(QColor(theme["implied"]))
                painter.drawText(
                    QRectF(0, top, self.width() - 5, height),
                    Qt.AlignmentFlag.AlignRight,
                    str(block.blockNumber() + 1),
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._editor.gutter_clicked.emit(
            self._editor.cursorForPosition(event.position().toPoint()).blockNumber() + 1
        )


class CodeEdit(ExactEdit):
    gutter_clicked = Signal(int)
    clicked = Signal(int)
    """With the offset of the character under the pointer."""
    followed = Signal(int)
    """The same, for a click with Ctrl."""

    def __init__(self, appearance: Appearance, name: str) -> None:
        super().__init__()
        self.appearance = appearance
        self.matches: Sequence[Span] = ()
        self.stops: set[int] = set()
        self.spans: Sequence[tuple[Span, str]] = ()
        self.arrows: Sequence[tuple[Span, Span, str]] = ()
        self.gutter = _Gutter(self)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._decorate)
        self.setAccessibleName(name)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setAcceptDrops(False)
        self.edited.connect(self._soon.start)
        self.cursorPositionChanged.connect(self._soon.start)
        self.verticalScrollBar().valueChanged.connect(self._decorate)
        self.updateRequest.connect(lambda _area, scrolled: scrolled and self.gutter.update())
        appearance.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.setFont(monospace(FONT_SIZE * self.appearance.scale))
        self.setTabStopDistance(8 * self.fontMetrics().horizontalAdvance(" "))
        self._soon.start()

    def annotate(
        self, spans: Sequence[tuple[Span, str]], arrows: Sequence[tuple[Span, Span, str]] = ()
    ) -> None:
        """`error` and `warning` underline, `implied` greys the text, and any other colour fills."""
        if (spans, arrows) != (self.spans, self.arrows):
            self.spans, self.arrows = spans, arrows
            self._soon.start()

    def mark_stops(self, lines: set[int]) -> None:
        if lines != self.stops:
            self.stops = lines
            self.gutter.update()

    def mark_matches(self, matches: Sequence[Span]) -> None:
        if matches or self.matches:
            self.matches = matches
            self._soon.start()

    def width_for(self, columns: int) -> int:
        """With the gutter of a file of thousands of lines, the margins and the scroll bar."""
        return round(QFontMetricsF(self.font()).horizontalAdvance("0") * (columns + 4)) + 46

    def select(self, span: Span) -> None:
        self.reveal(span)
        self.setTextCursor(self.cursor_at(*span))

    def toggle_comment(self) -> None:
        self.replace(self.index.comment_toggled(self.selected()))

    def offset_at(self, point: QPointF) -> int | None:
        """The character under a point, and not the nearest gap between two."""
        cursor = self.cursorForPosition(point.toPoint())
        rect = self.cursorRect(cursor)
        before = point.x() < rect.x() and not cursor.atBlockStart()
        if point.y() > rect.bottom() + 2 or (cursor.atBlockEnd() and not before):
            return None
        return self.index.offset(cursor.position()) - before

    def reveal(self, span: Span) -> None:
        """Scrolls to a span, and leaves the user's cursor where it is."""
        cursor = self.cursor_at(span.start)
        line, first, lines = (
            cursor.blockNumber(),
            self.verticalScrollBar().value(),
            self.viewport().height() // self.fontMetrics().lineSpacing(),
        )
        if not first <= line < first + lines - 1:
            self.verticalScrollBar().setValue(line - lines // 3)
        x, across = self.cursorRect(cursor).x(), self.horizontalScrollBar()
        wanted = min(span.end - span.start, 24) * self.fontMetrics().horizontalAdvance("0")
        if not 0 <= x < self.viewport().width() - wanted:
            x += across.value()
            across.setValue(0 if x + wanted < self.viewport().width() else x - self.viewport().width() // 3)

    def visible_blocks(self) -> Iterator[tuple[QTextBlock, float]]:
        block = self.firstVisibleBlock()
        top = self.blockBoundingGeometry(block).translated(self.contentOffset()).top()
        while block.isValid() and top <= self.viewport().height():
            yield block, top
            top += self.blockBoundingRect(block).height()
            block = block.next()

    def _decorate(self) -> None:
        width = self.fontMetrics().horizontalAdvance("9" * max(len(str(self.blockCount())), 2)) + 18
        if width != self.viewportMargins().left():
            self.setViewportMargins(width, 0, 0, 0)
        self.gutter.setGeometry(QRect(0, self.contentsRect().top(), width, self.contentsRect().height()))
        blocks = [block for block, _ in self.visible_blocks()]
        if blocks:
            start, end = (
                self.index.offset(blocks[0].position()),
                self.index.offset(blocks[-1].position() + blocks[-1].length()),
            )
            self._colour(blocks)
            self._highlight(start, end)
        self.gutter.update()
        self.viewport().update()

    def _colour(self, blocks: list[QTextBlock]) -> None:
        index, theme = self.index, self.appearance.colours
        for block in blocks:
            base = block.position()
            start, end = (index.offset(base), index.offset(base + min(block.length(), _LONGEST_COLOURED)))
            ranges = []
            for first, last, colour in index.colours(start, end):
                if last > start:
                    piece = QTextLayout.FormatRange()
                    piece.start = index.position(max(first, start)) - base
                    piece.length = index.position(min(last, end)) - base - piece.start
                    look = QTextCharFormat()
                    look.setForeground(QColor(theme[colour]))
                    piece.format = look
                    ranges.append(piece)
            if ranges != block.layout().formats():
                block.layout().setFormats(ranges)

    def _highlight(self, start: int, end: int) -> None:
        marked = [*self.spans, *((match, "added") for match in self.matches)]
        spans = [(span, colour) for span, colour in marked if span.start <= end and span.end >= start][:600]
        if (
            not self.isReadOnly()
            and self.hasFocus()
            and (pair := self.index.brackets(self.index.offset(self.textCursor().position())))
        ):
            spans += [
                (Span(at, at + 1), "error" if pair[1] is None else "line") for at in pair if at is not None
            ]
        selections = []
        for span, name in spans:
            look, colour = QTextCharFormat(), QColor(self.appearance.colours[name])
            if name in ("error", "warning"):
                look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
                look.setUnderlineColor(colour)
            elif name == "implied":
                look.setForeground(colour)
            else:
                look.setBackground(colour)
            selection = QTextEdit.ExtraSelection()
            selection.cursor, selection.format = (
                self.cursor_at(max(span.start, start), min(span.end, end)),
                look,
            )
            selections.append(selection)
        self.setExtraSelections(selections)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._soon.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.arrows:
            with QPainter(self.viewport()) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                ends = [(top, self._line_end(block)) for block, top in self.visible_blocks()]
                for number, (source, target, colour) in enumerate(self.arrows):
                    frames = self._frame(source), self._frame(target)
                    low, high = sorted(frame.top() for frame in frames)
                    clear = max((x for top, x in ends if low - 2 <= top <= high + 2), default=0.0)
                    lane = min(clear + 18, self.viewport().width() - 40) + 7 * (number % 5)
                    draw_arrow(painter, *frames, lane, QColor(self.appearance.colours[colour]))

    def _line_end(self, block: QTextBlock) -> float:
        return self.contentOffset().x() + block.layout().maximumWidth()

    def _frame(self, span: Span) -> QRectF:
        """Round the first line of a span. Far out of view, only its direction matters."""
        cursor, metrics = self.cursor_at(span.start), self.fontMetrics()
        lines = cursor.blockNumber() - self.verticalScrollBar().value()
        if abs(lines) > 150:
            return QRectF(self.viewport().width() / 2, lines * metrics.lineSpacing(), 1, 1)
        text = self.index.text[span.start : min(span.end, span.start + 60)].partition("\n")[0]
        return QRectF(self.cursorRect(cursor)).adjusted(-1, 0.5, metrics.horizontalAdvance(text), -0.5)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        plain = event.button() == Qt.MouseButton.LeftButton and not self.textCursor().hasSelection()
        if plain and (offset := self.offset_at(event.position())) is not None:
            following = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            (self.followed if following else self.clicked).emit(offset)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cursor = self.textCursor()
        if self.isReadOnly() or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab):
            super().keyPressEvent(event)
            return
        if event.modifiers() & ~(Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.KeypadModifier):
            event.ignore()
            return
        cursor.beginEditBlock()
        if event.key() == Qt.Key.Key_Tab:
            cursor.movePosition(QTextCursor.MoveOperation.StartOfBlock)
        indentation = " " * self.index.indentation(self.index.offset(cursor.selectionStart()))
        cursor.insertText("" if event.key() == Qt.Key.Key_Tab else "\n")
        rest = cursor.block().text()
        cursor.movePosition(
            QTextCursor.MoveOperation.Right,
            QTextCursor.MoveMode.KeepAnchor,
            len(rest) - len(rest.lstrip(" \t")),
        )
        cursor.insertText(indentation)
        cursor.endEditBlock()
        self.setTextCursor(cursor)
