"""The tool bar and the status bar."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QProgressBar, QSlider, QStatusBar, QToolBar, QToolButton, QWidget

from explorer.model.workspace import Workspace
from explorer.shell.actions import Actions
from explorer.shell.docks import JOBS
from explorer.widgets.options_bar import OptionsBar
from explorer.widgets.plain import ElidedLabel, label, row
from explorer.widgets.timeline import Timeline


class TransportBar(QToolBar):
    def __init__(self, model: Workspace, actions: Actions) -> None:
        super().__init__("Analysis", movable=False, iconSize=QSize(18, 18))
        self.setObjectName("transport")
        self._model = model
        self.toggleViewAction().setVisible(False)
        self.options, self.timeline, self.position = (
            OptionsBar("Analysis"),
            Timeline(model),
            label(style="muted"),
        )
        self.buttons: dict[str, QToolButton] = {}
        for job in JOBS:
            self._add(actions, job, with_text=True).setObjectName("job")
        self.addSeparator()
        self.options.setSizePolicy(self.position.sizePolicy())
        self.addWidget(self.options)
        self.addSeparator()
        for key in ("reset", "back", "step", "rule", "run", "finish"):
            self._add(actions, key, with_text=key in ("step", "run"))
        self.buttons["step"].setObjectName("primary")
        self.buttons["run"].setMinimumWidth(74)
        self.speed = QSlider(Qt.Orientation.Horizontal)
        self.speed.setRange(-2, 12)
        self.speed.setValue(2)
        self.speed.setMaximumWidth(70)
        self.speed.setAccessibleName("Speed")
        self.speed.valueChanged.connect(self._set_speed)
        for widget in (label(" speed", "muted"), self.speed):
            self.addWidget(widget)
        self.addSeparator()
        self.addWidget(self.timeline)
        self.addWidget(self.position)
        self.options.chosen.connect(model.run.configure)
        model.run.status_changed.connect(self._refresh)
        self._set_speed(self.speed.value())

    def _add(self, actions: Actions, key: str, with_text: bool) -> QToolButton:
        self.addAction(actions[key])
        button = self.widgetForAction(actions[key])
        assert isinstance(button, QToolButton)
        if with_text:
            style = Qt.ToolButtonStyle
            button.setToolButtonStyle(
                style.ToolButtonTextOnly if key in JOBS else style.ToolButtonTextBesideIcon
            )
        self.buttons[key] = button
        return button

    def _set_speed(self, notch: int) -> None:
        rate = 2 ** (notch / 2)
        self._model.run.set_speed(rate)
        self.speed.setToolTip(f"Run at {rate:.2g} iterations a second")

    def _refresh(self) -> None:
        snapshot, run = self._model.snapshot, self._model.run
        self.options.present(self._model.run.options)
        self.position.setText(
            f" {snapshot.iteration:,} / {f'{run.total:,}' if run.total else '…'} " if snapshot else ""
        )
        self.position.setMinimumWidth(self.position.fontMetrics().horizontalAdvance(" 00 / 00 "))


def graph_tools(actions: Actions) -> QWidget:
    tools = QWidget()
    buttons = []
    for key in ("earlier", "later", "zoom out", "zoom in", "fit", "export"):
        buttons.append(QToolButton())
        buttons[-1].setDefaultAction(actions[key])
    layout = row(*buttons, margins=(4, 0))
    layout.setSpacing(0)
    tools.setLayout(layout)
    return tools


def ask_button(questions: QMenu) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setObjectName("ask")
    button.setText("Ask ▾")
    button.setToolTip("Ask something else about the program")
    button.setMenu(questions)
    return button


class StatusBar(QStatusBar):
    def __init__(self, model: Workspace) -> None:
        super().__init__(sizeGripEnabled=False)
        self._model = model
        self.text, self._file = ElidedLabel("muted"), label(style="muted")
        self.text.setContentsMargins(6, 0, 0, 0)
        self._busy = QProgressBar(maximum=0, textVisible=False)
        self._busy.setAccessibleName("Analysing")
        self._busy.setFixedSize(90, 10)
        self.addWidget(self.text, 1)
        self.addPermanentWidget(self._busy)
        self.addPermanentWidget(self._file)
        for signal in (model.run.status_changed, model.documents.saved, model.findings.changed):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        run, snapshot, saved = self._model.run, self._model.snapshot, self._model.documents.current.format
        newline = saved.newline.replace("\r", "CR").replace("\n", "LF")
        self._file.setText(f"{saved.encoding.upper()} · {newline} ")
        self._busy.setVisible(bool(run.progress))
        if run.progress or snapshot is None or snapshot.history is None:
            self.text.say(run.progress)
            return
        states, edges = snapshot.graph.size, len(snapshot.graph.edges)
        pending = states - snapshot.history.before(snapshot.iteration).states
        parts = [
            f"{states:,} state{'s' * (states != 1)}",
            f"{edges:,} edge{'s' * (edges != 1)}",
            "fixed point" if snapshot.complete else f"{pending:,} pending",
            f"{snapshot.seconds * 1000:.0f} ms" if snapshot.seconds < 1 else f"{snapshot.seconds:.1f} s",
            str(snapshot.options),
        ]
        if snapshot.conclusive and (alarms := self._model.findings.counted) is not None:
            parts.append(f"{alarms or 'no'} possible error{'s' * (alarms != 1)}")
        self.text.say(" · ".join([*parts, *["partial"] * bool(snapshot.stopped), *["stale"] * run.stale]))
