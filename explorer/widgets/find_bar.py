"""Find, replace and go to line, in a bar under the editor."""

from __future__ import annotations

import re
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.syntax.source import Span
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.plain import column, label, row, text_button

_DELIMITERS = r"""\s()\[\]{}"';`,"""


class FindBar(QWidget):
    def __init__(self, current: Callable[[], CodeEdit]) -> None:
        super().__init__()
        self._current = current
        self._marked: CodeEdit | None = None
        self.setObjectName("walk")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.needle, self.replacement, self.line = map(
            self._field, ("Find", "Replace with", "Line, or line:column")
        )
        self.count = label(style="muted")
        self.case = text_button("Aa", "Match case", self.search, checkable=True)
        self.whole = text_button("( )", "Whole names only", self.search, checkable=True)
        self.one = text_button("Replace", "Replace this match, and go to the next", self.replace_one)
        self.every = text_button("All", "Replace every match in this file", self.replace_all)
        back = text_button("↑", "Previous match (Shift+F3)", lambda: self.go(-1))
        on = text_button("↓", "Next match (F3)", lambda: self.go(1))
        self._finding = (self.needle, self.case, self.whole, back, on)
        self._replacing = QWidget()
        self._replacing.setLayout(row(self.replacement, self.one, self.every, margins=(6, 2)))
        close = text_button("✕", "Close (Esc)", self.end)
        top = row(self.needle, self.line, self.count, *self._finding[1:], close, margins=(6, 2))
        top.setSpacing(2)
        self.setLayout(column(top, self._replacing))
        self.needle.textEdited.connect(lambda: self.go(0))
        self.replacement.returnPressed.connect(self.replace_one)
        self.line.returnPressed.connect(self._go_to_line)
        self.hide()

    def _field(self, name: str) -> QLineEdit:
        field = QLineEdit(placeholderText=name)
        field.setAccessibleName(name)
        field.installEventFilter(self)
        return field

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        pressed = event.type() == QEvent.Type.KeyPress
        if event.key() == Qt.Key.Key_Escape:
            event.accept()
            if pressed:
                self.end()
            return True
        if pressed and watched is self.needle and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.go(-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            return True
        return False

    def begin(self, task: str) -> None:
        """`task` is `find`, `replace` or `line`."""
        editor = self._current()
        for widget in self._finding:
            widget.setVisible(task != "line")
        self.line.setVisible(task == "line")
        self._replacing.setVisible(task == "replace" and not editor.isReadOnly())
        self.show()
        chosen = editor.index.text[slice(*editor.selected())]
        if task != "line" and chosen and "\n" not in chosen:
            self.needle.setText(chosen)
        field = self.line if task == "line" else self.needle
        field.setFocus()
        field.selectAll()
        self.search()

    def end(self) -> None:
        self.hide()
        self.search()
        self._current().setFocus()

    def _matches(self) -> list[Span]:
        pattern = re.escape(self.needle.text())
        if not pattern:
            return []
        if self.whole.isChecked():
            pattern = f"(?<![^{_DELIMITERS}]){pattern}(?![^{_DELIMITERS}])"
        flags = re.NOFLAG if self.case.isChecked() else re.IGNORECASE
        return [Span(*match.span()) for match in re.finditer(pattern, self._current().index.text, flags)]

    def search(self) -> None:
        """Marks the matches in the editor that is in front."""
        editor, finding = self._current(), self.needle.isVisible()
        if self._marked:
            self._marked.mark_matches(())
        matches, self._marked = (self._matches(), editor) if finding else ([], None)
        editor.mark_matches(matches)
        place = f"{matches.index(editor.selected()) + 1:,} of " if editor.selected() in matches else ""
        found = f" {place}{len(matches):,} " if matches else " no match " * bool(self.needle.text())
        self.count.setText(found if finding else f" of {editor.blockCount():,} ")

    def forget(self, editor: CodeEdit) -> None:
        if self._marked is editor:
            self._marked = None

    def go(self, by: int) -> None:
        """To the next match, the previous one or, with 0, the first from the cursor on. It wraps round."""
        editor, matches = self._current(), self._matches()
        if by and not self.needle.text():
            self.begin("find")
        if matches:
            here = editor.selected()
            if by < 0:
                editor.select(next((m for m in reversed(matches) if m.start < here.start), matches[-1]))
            else:
                editor.select(next((m for m in matches if m.start >= here[by]), matches[0]))
        self.search()

    def replace_one(self) -> None:
        editor = self._current()
        if editor.selected() in self._matches():
            editor.replace([(editor.selected(), self.replacement.text())])
        self.go(1)

    def replace_all(self) -> None:
        matches = self._matches()
        self._current().replace([(match, self.replacement.text()) for match in matches])
        self.count.setText(f" {len(matches):,} replaced ")

    def _go_to_line(self) -> None:
        editor = self._current()
        if match := re.fullmatch(r"\s*([0-9]{1,9})(?::([0-9]{1,9}))?\s*", self.line.text()):
            offset = editor.offset_of(int(match[1]), int(match[2] or 1))
            editor.select(Span(offset, offset))
            self.end()
        else:
            self.count.setText(f" a line from 1 to {editor.blockCount():,} ")
