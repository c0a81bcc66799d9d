"""A text box that gives back exactly the characters that it was given, and edits them by offset."""

from __future__ import annotations

import re
from collections.abc import Sequence

from PySide6.QtCore import QMimeData, Signal
from PySide6.QtGui import QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QPlainTextEdit

from engine.syntax.source import Span
from explorer.widgets.code_index import CodeIndex

_STAND_IN = "\ufffd"
_ODD = re.compile("([\0\u2028\u2029\ud800-\udfff\ufdd0\ufdd1\ufeff\ufffc-\uffff])")
"""What Qt would drop, or take for a line break or an object. Each shows as the stand-in."""
_ORIGINAL = QTextFormat.Property.UserProperty.value
"""The property of a stand-in's format that holds its character, so that it follows edits and undoing."""


class ExactEdit(QPlainTextEdit):
    edited = Signal()
    """`index` has another text."""

    def __init__(self) -> None:
        super().__init__()
        self.index = CodeIndex("")
        self._loading = False
        self.textChanged.connect(self._reindex)

    def _reindex(self) -> None:
        if self._loading:
            return
        # toPlainText would turn no-break spaces into plain ones.
        index = CodeIndex(self.document().toRawText().replace("\u2029", "\n"))
        if _STAND_IN in index.text:
            cursor = QTextCursor(self.document())

            def original(match: re.Match[str]) -> str:
                cursor.setPosition(index.position(match.end()))
                code = cursor.charFormat().property(_ORIGINAL)
                return _STAND_IN if code is None else chr(code)

            index = CodeIndex(re.sub(_STAND_IN, original, index.text))
        if index.text != self.index.text:
            self.index = index
            self.edited.emit()

    def load(self, text: str) -> None:
        """Starts on another text, with nothing to undo."""
        odd, self._loading = _ODD.search(text), True
        self.setPlainText("" if odd else text)
        if odd:
            _insert(QTextCursor(self.document()), text)
            self.document().clearUndoRedoStacks()
            self.moveCursor(QTextCursor.MoveOperation.Start)
        self._loading = False
        self._reindex()

    def cursor_at(self, start: int, end: int | None = None) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(self.index.position(start))
        cursor.setPosition(
            self.index.position(start if end is None else end), QTextCursor.MoveMode.KeepAnchor
        )
        return cursor

    def offset_of(self, line: int, column: int) -> int:
        """The nearest that the text has."""
        block = self.document().findBlockByNumber(min(max(line, 1), self.blockCount()) - 1)
        start, end = (self.index.offset(block.position() + more) for more in (0, block.length() - 1))
        return min(start + max(column, 1) - 1, end)

    def selected(self) -> Span:
        cursor = self.textCursor()
        return Span(self.index.offset(cursor.selectionStart()), self.index.offset(cursor.selectionEnd()))

    def replace(self, changes: Sequence[tuple[Span, str]]) -> None:
        """Makes changes, given in the order of the text, as one step to undo."""
        if self.isReadOnly():
            return
        index, cursor = self.index, QTextCursor(self.document())
        cursor.beginEditBlock()
        for span, text in reversed(changes):
            cursor.setPosition(index.position(span.start))
            cursor.setPosition(index.position(span.end), QTextCursor.MoveMode.KeepAnchor)
            _insert(cursor, text)
        cursor.endEditBlock()

    def createMimeDataFromSelection(self) -> QMimeData:
        data = super().createMimeDataFromSelection()
        data.text()  # Qt fills it in lazily, and would do so after this text was set.
        data.setText(self.index.text[slice(*self.selected())])
        return data

    def insertFromMimeData(self, source: QMimeData) -> None:
        if source.hasText() and not self.isReadOnly():
            cursor = self.textCursor()
            _insert(cursor, source.text())
            self.setTextCursor(cursor)


def _insert(cursor: QTextCursor, text: str) -> None:
    cursor.beginEditBlock()
    cursor.removeSelectedText()
    for number, piece in enumerate(_ODD.split(text)):
        look = QTextCharFormat()
        if number % 2:
            look.setProperty(_ORIGINAL, ord(piece))
        cursor.insertText(_STAND_IN if number % 2 else piece, look)
    cursor.endEditBlock()
