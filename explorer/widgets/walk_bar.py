"""Steps along the selected path, and shows the stack as frames go on and off."""

from __future__ import annotations

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QToolButton, QWidget

from engine.pushdown.graph import POP, PUSH
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.frames import frame_height, paint_frames
from explorer.widgets.plain import ElidedLabel, column, icon, label, row


class _Stack(QWidget):
    def __init__(self, model: Workspace) -> None:
        super().__init__()
        self._model = model
        self.frames: list[tuple[str, str]] = []
        self.total, self.pushed = 0, False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_frames(
                painter,
                QRectF(self.rect()),
                self.frames,
                self.total,
                self._model.appearance,
                "added" * self.pushed,
            )


def _labels(call: str) -> tuple[str, str]:
    """For where there is room, and for where there is little."""
    return call, call.lstrip("([").partition(" ")[0].rstrip(")]")


class WalkBar(QWidget):
    def __init__(self, model: Workspace) -> None:
        super().__init__()
        self._model = model
        self.setObjectName("walk")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.buttons = {name: QToolButton() for name in ("chevron-left", "chevron-right", "close")}
        words = ("Back along the path (Ctrl+,)", "Forward along the path (Ctrl+.)", "Leave the path (Esc)")
        for button, text in zip(self.buttons.values(), words, strict=True):
            button.setToolTip(text)
            button.setAccessibleName(text)
            button.setAutoRepeat(True)
        back, forward, close = self.buttons.values()
        back.clicked.connect(lambda: model.walk_to(model.selection.step - 1))
        forward.clicked.connect(lambda: model.walk_to(model.selection.step + 1))
        close.clicked.connect(lambda: model.select(Selection(model.selection.states)))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Position along the path")
        self.slider.setFixedWidth(110)
        self.slider.valueChanged.connect(model.walk_to)
        self.caption, self.stack = ElidedLabel(), _Stack(model)
        top, bottom = (
            row(back, self.slider, forward, self.caption, close, margins=(6, 1)),
            row(label("Stack, top first", "muted"), self.stack, margins=(10, 0)),
        )
        top.setStretchFactor(self.caption, 1)
        bottom.setStretchFactor(self.stack, 1)
        self.setLayout(column(top, bottom))
        for signal in (model.selection_changed, model.run.changed):
            signal.connect(self._refresh)
        model.appearance.changed.connect(self._restyle)
        self._restyle()
        self.hide()

    def _restyle(self) -> None:
        self.stack.setFixedHeight(frame_height(self._model.appearance))
        for name, button in self.buttons.items():
            button.setIcon(icon(name, self._model.appearance.colours))

    def _refresh(self) -> None:
        selection = self._model.selection
        walk, step = selection.walk, selection.step
        self.setVisible(walk is not None)
        if walk is None:
            return
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(walk.hops))
        self.slider.setValue(step)
        self.slider.blockSignals(False)
        names, graph = walk.snapshot.names, walk.snapshot.graph
        action, frames = graph.action(walk.hops[step - 1]) if step else None, walk.frames_at(step)
        move = names.action(walk.hops[step - 1]) if step else "start"
        for top in walk.frames_at(step - 1)[:1] if action == POP else ():
            if names.frame_span(top) != names.frame_span(graph.edges[walk.hops[step - 1]].frame):
                move += f", though {names.frame(top)} was on top"
        self.caption.say(
            f"{walk.title} · {step}/{len(walk.hops)}: {move} → {names.state(walk.state_at(step))}"
        )
        visible = [frame for frame in frames if names.frame_letter(frame)]
        self.stack.frames = [
            _labels(names.labels.call(walk.snapshot.built.frames[frame].let.call, 22))
            for frame in visible[:40]
        ]
        self.stack.total, self.stack.pushed = len(visible), action == PUSH
        self.stack.setAccessibleName("Stack: " + ", ".join(text for text, _ in self.stack.frames))
        self.stack.update()
