"""The iterations so far, with the growth of the graph and the store. Drag to go to one."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QAbstractSlider, QSizePolicy

from explorer.model.run import Goal
from explorer.model.workspace import Workspace

_INSET = 6


class Timeline(QAbstractSlider):
    def __init__(self, model: Workspace) -> None:
        super().__init__()
        self._model = model
        self._curves: list[QPolygonF] = []
        self._plotted: tuple[int, int, int] | None = None
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.setMinimumSize(70, 28)
        self.setAccessibleName("Timeline")
        self.setToolTip("Drag to go to an iteration. The area plots the states, and the line the store.")
        self.actionTriggered.connect(lambda _: model.run.go(Goal(self.sliderPosition())))
        model.run.changed.connect(self._refresh)

    def _refresh(self) -> None:
        snapshot, history = self._model.snapshot, self._model.run.history
        self.setRange(0, max(len(history.ends) - 1, snapshot.iteration) if snapshot and history else 0)
        if not self.isSliderDown():
            self.setValue(snapshot.iteration if snapshot else 0)
        self.update()

    def _x(self, iteration: float) -> float:
        return _INSET + (self.width() - 2 * _INSET) * iteration / max(self.maximum(), 1)

    def _plot(self) -> list[QPolygonF]:
        history, last = self._model.run.history, self.maximum()
        if history is None or last == 0:
            return []
        if self._plotted != (key := (id(history), last, self.width())):
            numbers = sorted({last * i // 120 for i in range(121)})
            moments = [history.moments[history.ends[min(n, len(history.ends) - 1)]] for n in numbers]
            self._plotted, self._curves = key, []
            for counts in ([m.states for m in moments], [m.growths for m in moments]):
                heights = (
                    self.height() - 3 - (self.height() - 6) * count / max(counts[-1], 1) for count in counts
                )
                self._curves.append(
                    QPolygonF([QPointF(self._x(n), y) for n, y in zip(numbers, heights, strict=True)])
                )
        return self._curves

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, floor = self._model.appearance.colours, self.height() - 3
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme["accent" if self.hasFocus() else "line"]))
            painter.setBrush(QColor(theme["paper"]))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            if curves := self._plot():
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme["selection"]))
                painter.drawPolygon(
                    QPolygonF(
                        [*curves[0].toList(), QPointF(self._x(self.maximum()), floor), QPointF(_INSET, floor)]
                    )
                )
                painter.setPen(QPen(QColor(theme["pop"]), 1.2))
                painter.drawPolyline(curves[1])
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme["accent"]))
            painter.drawRoundedRect(QRectF(self._x(self.sliderPosition()) - 2, 1, 4, self.height() - 2), 2, 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(True)
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setSliderPosition(
            round((event.position().x() - _INSET) / (self.width() - 2 * _INSET) * self.maximum())
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)
