"""Messages above the graph. They never block the window."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QToolButton, QWidget

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.explosion import culprits
from engine.drawing.shapes import blend
from explorer.model.run import Goal
from explorer.model.workspace import Notice, Workspace
from explorer.widgets.plain import label, row

_CHOICES = 2


class Banner(QWidget):
    def __init__(self, model: Workspace, name: str, closable: bool = True) -> None:
        super().__init__()
        self._model = model
        self.notice: Notice | None = None
        self.setObjectName("banner")
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(80)
        self.buttons = [QPushButton() for _ in range(_CHOICES)]
        for number, button in enumerate(self.buttons):
            button.clicked.connect(lambda _=False, number=number: self._choose(number))
        close = QToolButton()
        close.setText("✕")
        close.setToolTip("Dismiss")
        close.setAccessibleName("Dismiss")
        close.clicked.connect(lambda: self.present(None))
        layout = row(self.text, *self.buttons, close, margins=(10, 4))
        layout.setStretchFactor(self.text, 1)
        self.setLayout(layout)
        close.setVisible(closable)
        model.appearance.changed.connect(lambda: self.present(self.notice))
        self.hide()

    def _choose(self, number: int) -> None:
        if notice := self.notice:
            self.present(None)
            notice.choices[number][1]()

    def present(self, notice: Notice | None) -> None:
        self.notice = notice
        if notice:
            theme = self._model.appearance.colours
            self.setStyleSheet(
                f"#banner {{ background: {blend(theme['paper'], theme[notice.severity], 0.14)}; }}"
            )
            self.text.setText(notice.text[:600])
            for number, button in enumerate(self.buttons):
                button.setVisible(number < len(notice.choices))
                button.setText(notice.choices[number][0] if number < len(notice.choices) else "")
        self.setVisible(notice is not None)


class RunBanner(Banner):
    """Says what is the matter with the result in view: an error, staleness, a limit or a breakpoint."""

    def __init__(self, model: Workspace, show_error: Callable[[SourceError], None]) -> None:
        super().__init__(model, "State of the result", closable=False)
        self._show_error = show_error
        self._blame: tuple[Snapshot, str] | None = None
        model.run.status_changed.connect(self._refresh)

    def _refresh(self) -> None:
        notice = self._notice()
        if (notice and notice.text) != (self.notice and self.notice.text):
            self.present(notice)

    def _notice(self) -> Notice | None:
        run, snapshot = self._model.run, self._model.snapshot
        if (error := run.error) and self._model.document.text.strip():
            kept = " The last good result is shown, and is stale." * run.stale
            if isinstance(error, SourceError) and error.file != run.options.policy:
                return Notice(
                    f"{error.line}:{error.column}: {error.message}.{kept}",
                    "error",
                    (("Show", lambda: self._show_error(error)),),
                )
            return Notice(f"{error}.{kept}", "error")
        if run.stale and not run.waiting:
            return Notice(
                "The text has changed, so this result is stale.", "warning", (("Analyse again", run.finish),)
            )
        if run.hit:
            return Notice(f"Stopped because {run.hit}.", "accent", (("Go on", run.finish),))
        if snapshot is None or not snapshot.stopped or run.waiting:
            return None
        if self._blame is None or self._blame[0] is not snapshot:
            self._blame = snapshot, ""
            self._model.worker.submit("culprits", lambda: (snapshot, culprits(snapshot)), self._blamed)
        choices = [
            ("Go on", run.go_on),
            *[("Use the global store", self._widen)] * (snapshot.options.store != "global"),
        ]
        return Notice(
            f"Stopped at the limit of {snapshot.stopped}; the result is partial. {self._blame[1]}",
            "warning",
            tuple(choices),
        )

    def _blamed(self, blame: tuple[Snapshot, str]) -> None:
        self._blame = blame
        self._refresh()

    def _widen(self) -> None:
        run = self._model.run
        run.options = replace(run.options, store="global", gc=False)
        run.restart(Goal())
