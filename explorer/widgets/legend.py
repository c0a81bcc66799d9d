"""What the lines and the outlines mean, drawn with the graph's own shapes."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QLabel, QSizePolicy

from engine.drawing.geometry import Rect, Route
from engine.drawing.picture import SMALL_SIZE, Link, Node, text_width
from engine.drawing.shapes import LINES, Shape, Text, link_shapes, node_shapes
from explorer.model.appearance import Appearance
from explorer.painting import paint

_WORDS = {"epsilon": "ε", "spurious": "spurious return"}
_HEIGHT = 22


class Legend(QLabel):
    def __init__(self, appearance: Appearance, entries: Sequence[str]) -> None:
        super().__init__()
        self._appearance, self._entries = appearance, entries
        self.setAccessibleName("Legend: " + ", ".join(entries))
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        appearance.changed.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        theme, x, y = self._appearance.colours, 10.0, _HEIGHT / 2
        shapes: list[Shape] = []
        for entry in self._entries:
            if entry in LINES:
                shapes += link_shapes(
                    Link("", "", entry), Route(((x, y), (x, y), (x + 18, y), (x + 18, y)), (x + 25, y)), theme
                )
                x += 29
            else:
                x += 8 * (entry == "root")
                node = Node("", (), 0, (), root=entry == "root", final=entry == "final", age=entry)
                shapes += node_shapes(node, Rect(x, y - 6.5, 18, 13), theme)
                x += 22
            word = _WORDS.get(entry, entry)
            shapes.append(Text((x, y + 4), word, SMALL_SIZE, theme["muted"]))
            x += text_width(word, SMALL_SIZE) + 11
        ratio = max(self.devicePixelRatioF(), 1)
        pixmap = QPixmap(round(x * ratio), round(_HEIGHT * ratio))
        paint(shapes, (x, _HEIGHT), pixmap, theme["paper"])
        pixmap.setDevicePixelRatio(ratio)
        self.setPixmap(pixmap)
