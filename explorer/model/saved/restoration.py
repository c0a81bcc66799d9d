"""Takes a window back to where an exploration was saved."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

from PySide6.QtCore import QObject

from engine.analysis.snapshot import Snapshot
from engine.base.options import Limits
from engine.drawing.picture import Camera
from explorer.model.real_run import show_real_run
from explorer.model.run import Goal
from explorer.model.saved.choices import selection_in
from explorer.model.saved.finding import Finder
from explorer.model.saved.format_1 import translated
from explorer.model.saved.record import Exploration
from explorer.model.selection import Selection
from explorer.model.workspace import Notice, Workspace


class Viewer(Protocol):
    """A view of a graph."""

    snapshot: Snapshot | None

    def camera(self) -> Camera | None: ...

    def set_camera(self, camera: Camera) -> None: ...


class Restoration(QObject):
    """Each stage waits for the analysis, or for the worker, and then starts the next.

    It gives up as soon as the user takes the analysis elsewhere.
    """

    def __init__(self, model: Workspace, views: Callable[[], Sequence[Viewer]]) -> None:
        super().__init__(model)
        self._model, self._views = model, views
        self._on_arrival: Callable[[Snapshot], None] | None = None
        self._on_comparison: Callable[[], None] | None = None
        model.run.arrived.connect(self._arrived)
        model.comparison_changed.connect(self._compared)
        model.documents.main.replaced.connect(self._stop)
        model.documents.edited.connect(self._stop)

    def begin(self, saved: Exploration) -> None:
        """The documents must hold the exploration's texts already."""
        model, moment = self._model, saved.moment
        self._saved = saved
        model.start(saved.options, Goal() if moment.complete else Goal(moment.iteration))
        model.against = saved.against
        model.run.set_breakpoints(saved.breakpoints)
        self._allow(moment.size)
        self._on_arrival = self._translate
        if saved.tab:
            model.pane_wanted.emit(saved.tab)
        if saved.policy:
            advice = "To load it, choose Analysis ▸ Own allocator."
            model.noticed.emit(
                Notice(f"This was explored with the policy {saved.policy}. {advice}", "warning")
            )

    def _allow(self, states: int) -> None:
        """The user may have gone on past the usual limit."""
        run = self._model.run
        if run.limits.max_states and states > max(run.limits.max_states, Limits().max_states or 0) + 1000:
            run.limits = replace(run.limits, max_states=states)

    def _stop(self) -> None:
        self._on_arrival = self._on_comparison = None
        self._model.worker.cancel(self)

    def _arrived(self) -> None:
        stage, self._on_arrival, snapshot = self._on_arrival, None, self._model.snapshot
        if stage and snapshot and snapshot.options == self._saved.options:
            stage(snapshot)

    def _compared(self) -> None:
        if (stage := self._on_comparison) and self._model.comparison:
            self._on_comparison = None
            stage()

    def _ask(self, snapshot: Snapshot, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        def answered(answer: object) -> None:
            shown = self._model.snapshot
            if shown and shown.tick == snapshot.tick and self._model.run.goal is None:
                done(answer)

        self._model.ask(self, work, answered, self._model.report)

    def _go(self, goal: Goal, stage: Callable[[Snapshot], None]) -> None:
        self._on_arrival = stage
        self._model.run.go(goal)

    # The stages

    def _translate(self, snapshot: Snapshot) -> None:
        def done(saved: Exploration) -> None:
            self._saved = saved
            self._allow(saved.moment.size)
            self._locate(snapshot)

        moment = self._saved.moment
        if (
            snapshot.complete
            or snapshot.stopped
            or (not moment.complete and snapshot.iteration >= moment.iteration)
        ):
            self._ask(snapshot, lambda: translated(self._saved), done)

    def _locate(self, snapshot: Snapshot, final: bool = False) -> None:
        def done(found: tuple[int | None]) -> None:
            if found[0] is None:
                self._go(Goal(), lambda last: self._locate(last, final=True))
            elif found[0] != snapshot.tick:
                self._go(Goal(tick=found[0]), self._await_comparison)
            else:
                self._await_comparison(snapshot)

        self._ask(snapshot, lambda: (Finder(snapshot).tick(self._saved, final),), done)

    def _await_comparison(self, snapshot: Snapshot) -> None:
        """A witness and the cameras of Compare are in its analyses, which take their own time."""
        saved = self._saved
        needed = saved.selection.path_in in ("left", "right") or any(saved.cameras)
        if saved.tab == "Compare" and needed and self._model.comparison is None:
            self._on_comparison = lambda: self._find(snapshot)
        else:
            self._find(snapshot)

    def _find(self, snapshot: Snapshot) -> None:
        model, saved = self._model, self._saved
        sides = model.comparison.sides if model.comparison else ()

        def work() -> tuple[Selection, dict[str, Any], str]:
            finder = Finder(snapshot)
            return (
                selection_in(finder, saved.selection, sides),
                finder.view(saved.folding),
                finder.note(saved),
            )

        def done(found: tuple[Selection, dict[str, Any], str]) -> None:
            if saved.real_run and snapshot.complete:
                show_real_run(model, lambda: self._show(*found))
            else:
                self._show(*found)

        self._ask(snapshot, work, done)

    def _show(self, selection: Selection, view: dict[str, Any], note: str) -> None:
        model, saved = self._model, self._saved
        if saved.selection.path_in == "real run" and (walk := model.selection.walk):
            model.walk_to(min(saved.selection.step, len(walk.hops)))
        else:
            model.select(selection)
        if selection.states and saved.tab != "Compare":
            model.pane_wanted.emit("State")
        model.change_view(**view)
        for viewer, shot in zip(self._views(), saved.cameras, strict=False):
            # A view has no snapshot until its first picture has been laid out.
            if shot and (shown := viewer.snapshot or model.snapshot):
                aims = Finder(shown).states(shot.state) if shot.state else [None]
                for state in aims[:1]:
                    viewer.set_camera(Camera(shot.zoom, shot.x, shot.y, state))
        if note := f"{saved.adaptation} {note}".strip():
            model.noticed.emit(Notice(note, "warning"))
