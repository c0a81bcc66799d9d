"""Small widgets in which text is only ever text. Qt would otherwise take `<b>` or `&x` as markup."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

import qtawesome
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.drawing.shapes import Colours, blend


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setObjectName(style)
    made.setWordWrap(wrap)
    return made


class ElidedLabel(QLabel):
    """One line that gives way when there is no room, and keeps the whole text in its tool tip."""

    def __init__(self, style: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def say(self, text: str) -> None:
        self.setText(text)
        self.setToolTip(tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        with QPainter(self) as painter:
            painter.drawText(
                area,
                self.alignment(),
                self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width()),
            )


def text_button(
    text: str, explanation: str, act: Callable[[], object], checkable: bool = False
) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(explanation)
    button.setAccessibleName(explanation)
    button.setCheckable(checkable)
    button.clicked.connect(lambda: act())
    return button


def tip(text: str) -> str:
    return f'<p style="white-space: pre-wrap">{escape(text[:1500])}</p>' if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


def icon(name: str, theme: Colours, colour: str = "text") -> QIcon:
    """Painted in advance: qtawesome's own icons call back into Python each time they are drawn."""
    made = QIcon()
    for mode, shade in (
        (QIcon.Mode.Normal, theme[colour]),
        (QIcon.Mode.Disabled, blend(theme["muted"], theme["window"], 0.5)),
    ):
        made.addPixmap(qtawesome.icon(f"mdi6.{name}", color=shade).pixmap(QSize(64, 64)), mode)
    return made


Part = QWidget | QLayout | None
"""None is a stretch."""


def _filled(
    layout: QBoxLayout, parts: tuple[Part, ...], margins: tuple[int, int], spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(*margins, *margins)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margins: tuple[int, int] = (8, 4)) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margins, 6)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, (0, 0), 0)
