"""What the lines and the outlines mean, drawn with the graph's own shapes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QLabel, QSizePolicy

from engine.drawing.geometry import Rect, Route
from engine.drawing.overlay import TONES
from engine.drawing.picture import SMALL_SIZE, Link, Node, text_width
from engine.drawing.shapes import LINE_NAMES, LINES, Shape, Text, link_shapes, node_shapes
from explorer.model.appearance import Appearance
from explorer.painting import paint

_HEIGHT = 22


class Legend(QLabel):
    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance
        self._entries: dict[str, str] = {}
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(_HEIGHT)
        appearance.changed.connect(self._draw)

    def explain(self, entries: Sequence[str], tones: Mapping[str, str] | None = None) -> None:
        """An entry is a kind of link, a trait of a node, or one of `tones`, which gives its words."""
        wanted = {entry: (tones or {}).get(entry) or LINE_NAMES.get(entry, entry) for entry in entries}
        if wanted != self._entries:
            self._entries = wanted
            self.setAccessibleName("Legend: " + ", ".join(wanted.values()))
            self._draw()

    def _draw(self) -> None:
        theme, x, y = self._appearance.colours, 10.0, _HEIGHT / 2
        shapes: list[Shape] = []
        for entry, word in self._entries.items():
            if entry in LINES:
                shapes += link_shapes(
                    Link("", "", entry), Route(((x, y), (x, y), (x + 18, y), (x + 18, y)), (x + 25, y)), theme
                )
                x += 29
            else:
                x += 8 * (entry == "root")
                node = Node(
                    "",
                    (),
                    0,
                    (),
                    root=entry == "root",
                    final=entry == "final",
                    age=entry,
                    tone=entry * (entry in TONES),
                )
                shapes += node_shapes(node, Rect(x, y - 6.5, 18, 13), theme)
                x += 22
            shapes.append(Text((x, y + 4), word, SMALL_SIZE, theme["muted"]))
            x += text_width(word, SMALL_SIZE) + 11
        ratio = max(self.devicePixelRatioF(), 1)
        pixmap = QPixmap(round(x * ratio), round(_HEIGHT * ratio))
        paint(shapes, (x, _HEIGHT), pixmap, theme["paper"])
        pixmap.setDevicePixelRatio(ratio)
        self.setPixmap(pixmap)
