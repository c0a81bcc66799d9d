"""Messages above the graph. They never block the window."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QToolButton, QWidget

from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError, PdcfaError, SourceError
from engine.clients.explosion import culprits
from engine.clients.uncalled import calls_nothing
from engine.drawing.shapes import blend
from explorer.model.run import Goal
from explorer.model.workspace import Notice, Workspace
from explorer.widgets.plain import label, row

_CHOICES = 2


class Conflict(Notice):
    """Says that a file changed under unsaved text. It goes when that is settled."""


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
        model.documents.saved.connect(self._drop_settled)
        model.documents.edited.connect(self._drop_settled)
        self.hide()

    def _drop_settled(self) -> None:
        if isinstance(self.notice, Conflict) and not any(each.conflict for each in self._model.documents.all):
            self.present(None)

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
    """What is the matter with the result in view: an error, staleness, a gap, a limit or a breakpoint."""

    def __init__(self, model: Workspace, show_error: Callable[[SourceError], None]) -> None:
        super().__init__(model, "State of the result", closable=False)
        self._show_error = show_error
        self._blame: tuple[Snapshot, str] | None = None
        model.run.status_changed.connect(self._refresh)
        model.worker.slow_changed.connect(self._refresh)

    def _refresh(self) -> None:
        notice = self._notice()
        if (notice and notice.text) != (self.notice and self.notice.text):
            self.present(notice)
        self.notice = notice

    def _notice(self) -> Notice | None:
        model, run, snapshot = self._model, self._model.run, self._model.snapshot
        if run.error and model.document.text.strip():
            return self._error(run.error)
        if run.stale and not run.waiting:
            return Notice(
                "The text has changed, so this result is stale.", "warning", (("Analyse again", run.finish),)
            )
        if snapshot is None:
            return None
        gap = self._gap(snapshot)
        if model.worker.slow and not run.waiting:
            other = Notice(
                "Still working on an answer…", choices=(("Cancel", model.worker.cancel_questions),)
            )
        elif run.hit:
            other = Notice(f"Stopped because {run.hit}.", choices=(("Go on", run.finish),))
        elif snapshot.stopped and not run.waiting:
            other = self._limit(snapshot)
        elif not gap and calls_nothing(snapshot):
            text = (
                "None of this program's procedures is called. If it is a library, unknown code may call them."
            )
            return Notice(text, choices=(("Analyse as a library", self._open),))
        else:
            return gap
        return Notice(f"{gap.text} {other.text}", gap.severity, other.choices) if gap else other

    def _error(self, error: PdcfaError) -> Notice:
        run = self._model.run
        kept = " The last good result is shown, and is stale." * run.stale
        if not isinstance(error, SourceError) or error.file == run.options.policy:
            refused = isinstance(error, OptionError) and not run.options.shares_store
            return Notice(f"{error}.{kept}", "error", (("Use the global store", self._widen),) * refused)
        where = run.error_in
        file = f"{where.name}:" if where and where is not self._model.document else ""
        text = f"{file}{error.line}:{error.column}: {error.message}.{kept}"
        return Notice(text, "error", (("Show", lambda: self._show_error(error)),))

    def _gap(self, snapshot: Snapshot) -> Notice | None:
        if not snapshot.gaps:
            return None
        (first, *others), source = snapshot.gaps, snapshot.source
        more = f", and {len(others):,} more" * bool(others)
        choices = [
            ("Show", lambda: self._show_error(source.error(first.message, first.span))),
            *[("Assume unknown code", self._open)] * (not snapshot.options.open),
        ]
        text = f"Gap at {source.at(first.span)}: {first.message}{more}. What follows is unknown, not dead."
        return Notice(text, "warning", tuple(choices))

    def _limit(self, snapshot: Snapshot) -> Notice:
        if self._blame is None or self._blame[0] is not snapshot:
            self._blame = snapshot, ""
            self._model.worker.submit("culprits", lambda: (snapshot, culprits(snapshot)), self._blamed)
        choices = [
            ("Go on", self._model.run.go_on),
            *[("Use the global store", self._widen)] * (not snapshot.options.shares_store),
        ]
        text = f"Stopped at the limit of {snapshot.stopped}; the result is partial. {self._blame[1]}"
        return Notice(text, "warning", tuple(choices))

    def _blamed(self, blame: tuple[Snapshot, str]) -> None:
        self._blame = blame
        self._refresh()

    def _widen(self) -> None:
        self._analyse_with(store="global", gc=False)

    def _open(self) -> None:
        self._analyse_with(open=True)

    def _analyse_with(self, **changes: Any) -> None:
        run = self._model.run
        run.options = replace(run.options, **changes)
        run.restart(Goal())
