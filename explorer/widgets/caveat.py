"""What stands above an answer only while it applies: a sentence, a caveat or a button."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import doubt
from engine.syntax.printer import shortened


class Sentence(QLabel):
    """Wrapped plain text that takes no room while it is empty."""

    def __init__(self, style: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setWordWrap(True)
        self.setContentsMargins(8, 4, 8, 4)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hide()

    def say(self, text: str) -> None:
        self.setText(shortened(text, 400))
        self.setVisible(bool(text))


class Caveat(Sentence):
    def __init__(self, consequence: str) -> None:
        super().__init__("heading")
        self._consequence = consequence

    def about(self, snapshot: Snapshot | None) -> None:
        reason = doubt(snapshot) if snapshot else ""
        self.say(reason and f"{reason[0].upper()}{reason[1:]}, so {self._consequence}.")


def hidden_button(text: str, tip: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.hide()
    return button
