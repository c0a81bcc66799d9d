"""The window's actions, each with a menu entry, a shortcut and a tool tip."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QLineEdit,
    QMainWindow,
    QMenu,
    QPlainTextEdit,
    QWidget,
)

from explorer.model.appearance import Appearance
from explorer.widgets.plain import icon, menu_text

Test = Callable[[], object]


class Actions(QObject):
    def __init__(self, window: QMainWindow, appearance: Appearance) -> None:
        super().__init__(window)
        self._window, self._appearance = window, appearance
        self._all: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        self._checks: dict[str, Test] = {}
        self._conditions: dict[str, tuple[Test, QShortcut]] = {}
        self._menu = QMenu(window)
        appearance.changed.connect(self._restyle)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)

    def __getitem__(self, key: str) -> QAction:
        return self._all[key]

    def __iter__(self) -> Iterator[QAction]:
        return iter(self._all.values())

    def menu(self, title: str, parent: QMenu | None = None) -> QMenu:
        """Starts a menu, which gets the actions that are added next."""
        self._menu = (parent or self._window.menuBar()).addMenu(title)
        self._menu.setToolTipsVisible(True)
        self._menu.aboutToShow.connect(self.refresh)
        return self._menu

    def add(
        self,
        key: str,
        text: str,
        keys: str,
        tip: str,
        act: Callable[[], object],
        picture: str = "",
        *,
        when: Test | None = None,
        checked: Test | None = None,
    ) -> None:
        action = self._all[key] = QAction(menu_text(text), self)
        action.setShortcuts([QKeySequence(each) for each in keys.split(" ")])
        action.setToolTip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        action.setData(tip)
        action.triggered.connect(lambda: act())
        action.triggered.connect(self.refresh)
        self._menu.addAction(action)
        if picture:
            action.setIconVisibleInMenu(False)
            self.picture(key, picture)
        if checked:
            action.setCheckable(True)
            self._checks[key] = checked
        if when:
            # Qt hands a disabled action's keys to the focused widget, which may type them. This takes them.
            sink = QShortcut(self._window)
            sink.setKeys(action.shortcuts())
            sink.setEnabled(False)
            self._conditions[key] = when, sink

    def picture(self, key: str, name: str) -> None:
        self._icons[key] = name
        self._all[key].setIcon(icon(name, self._appearance.colours, "paper" if key == "step" else "text"))

    def _restyle(self) -> None:
        for key, name in self._icons.items():
            self.picture(key, name)
        self.refresh()

    def refresh(self) -> None:
        for key, (test, sink) in self._conditions.items():
            if (enabled := bool(test())) != self._all[key].isEnabled():
                self._all[key].setEnabled(enabled)
                sink.setEnabled(not enabled)
        for key, test in self._checks.items():
            self._all[key].setChecked(bool(test()))

    def _focus_moved(self, old: QWidget | None, new: QWidget | None) -> None:
        if isinstance(new, QLineEdit | QPlainTextEdit | QAbstractSpinBox):
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """AltGr arrives as Ctrl+Alt, and Option as Alt. A character made with either is typed."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            text = event.text()
            composed = text.strip() and text.isprintable() and not (text.isascii() and text.isalnum())
            if composed and event.modifiers() & Qt.KeyboardModifier.AltModifier:
                event.accept()
                return True
        return False
