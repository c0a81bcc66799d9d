"""The theme and the size of type."""

from __future__ import annotations

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication

from engine.drawing.shapes import Colours, colours

THEMES = ("system", "light", "dark")


class Appearance(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.theme = "system"
        self.presenting = False
        QGuiApplication.styleHints().colorSchemeChanged.connect(self.changed)

    @property
    def colours(self) -> Colours:
        dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        return colours(self.theme if self.theme != "system" else "dark" if dark else "light")

    @property
    def scale(self) -> float:
        return 1.4 if self.presenting else 1.0

    def set_theme(self, theme: str) -> None:
        self.theme = theme if theme in THEMES else "system"
        self.changed.emit()

    def set_presenting(self, presenting: bool) -> None:
        self.presenting = presenting
        self.changed.emit()
