"""Applies the appearance to the whole application."""

from __future__ import annotations

from string import Template

from PySide6.QtGui import QColor, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from engine.base.shipped import RESOURCES
from engine.drawing.shapes import blend
from explorer.model.appearance import Appearance

_Role = QPalette.ColorRole
_ROLES = {
    "window": (_Role.Window, _Role.AlternateBase),
    "paper": (_Role.Base, _Role.HighlightedText),
    "node": (_Role.Button, _Role.ToolTipBase),
    "text": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText),
    "muted": (_Role.PlaceholderText,),
    "accent": (_Role.Highlight, _Role.Link, _Role.Accent),
}


def apply_theme(window: QWidget, appearance: Appearance) -> None:
    theme = appearance.colours
    palette = QPalette(QColor(theme["node"]), QColor(theme["window"]))
    for name, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(theme[name]))
    for role in _ROLES["text"]:
        palette.setColor(
            QPalette.ColorGroup.Disabled, role, QColor(blend(theme["muted"], theme["window"], 0.35))
        )
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.GeneralFont)
    font.setPointSizeF(font.pointSizeF() * (1.25 if appearance.presenting else 1))
    if QApplication.style().name() not in ("fusion", ""):
        QApplication.setStyle("fusion")
    QApplication.setPalette(palette)
    QApplication.setFont(font)
    window.setStyleSheet(
        Template((RESOURCES / "window.qss").read_text(encoding="utf-8")).safe_substitute(theme)
    )
