"""The analysis that the window shows: where it stands, and the commands that move it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from time import perf_counter
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.history import History
from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError, SourceError
from engine.base.options import Limits, Options
from engine.syntax.terms import Program
from explorer.model.breakpoints import Breakpoint, Watch
from explorer.model.document import Document
from explorer.model.documents import Documents
from explorer.model.edits import moved
from explorer.model.worker import Cancelled, Worker

END = sys.maxsize
_QUICK, _TYPING_PAUSE = 0.6, 250
"""An analysis of up to this many seconds follows typing, after a pause of this many milliseconds."""


class Goal(NamedTuple):
    """A tick if one is given, and otherwise the end of an iteration."""

    iteration: int = END
    tick: int | None = None
    breaks: bool = False
    patience: float = inf
    """Seconds of analysis after which it pauses."""


QUICKLY = Goal(patience=3.0)
"""For a file that has just been opened. A precise analysis always finishes, so it does not pause."""


class _News(NamedTuple):
    snapshot: Snapshot | None
    progress: str = ""
    """Empty once the goal is reached."""
    hit: Breakpoint | None = None
    tired: bool = False


class Run(QObject):
    restarted = Signal()
    """The snapshot is now of another analysis. `changed` follows."""
    changed = Signal()
    arrived = Signal()
    status_changed = Signal()
    resplit = Signal()
    tired = Signal()
    """It has paused because its goal's patience ran out."""
    crashed = Signal(object)
    begun = Signal(object)
    """With the new analysis, which replaces all earlier ones."""

    def __init__(self, parent: QObject, worker: Worker, documents: Documents) -> None:
        super().__init__(parent)
        self.options, self.limits = Options(), Limits()
        self.breakpoints: tuple[Breakpoint, ...] = ()
        self.snapshot: Snapshot | None = None
        self.error: PdcfaError | None = None
        self.error_in: Document | None = None
        self.before_split: Snapshot | None = None
        """The result that the latest split, or its undoing, replaced."""
        self.hit: Breakpoint | None = None
        self.progress = ""
        self.live = True
        self.playing = False
        self.goal: Goal | None = None
        """Where the worker is heading, if anywhere."""
        self._worker, self._documents = worker, documents
        self._fixpoint: Fixpoint | None = None
        self._preparing = 0.0
        self._beginning = False
        """The worker is making the next analysis, while `_fixpoint` may still be the last."""
        self._texts: dict[str, str] = {}
        """Those in which the splits have their positions."""
        self._beat = QTimer(self, singleShot=True, interval=500)
        self._beat.timeout.connect(lambda: self._advance(breaks=True))
        self.typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE)
        self.typing.timeout.connect(self._follow)
        documents.edited.connect(self._edited)
        documents.listed.connect(self._note_texts)

    @property
    def stale(self) -> bool:
        """The snapshot is not of the present text and options."""
        shown = self.snapshot
        return shown is not None and (
            shown.options != self.options or not self._documents.matches(shown.program)
        )

    @property
    def history(self) -> History | None:
        return self.snapshot.history if self.snapshot else None

    @property
    def total(self) -> int | None:
        """The number of iterations, once the fixed point has been reached."""
        return self._fixpoint.iterations if self._fixpoint and self._fixpoint.finished else None

    @property
    def waiting(self) -> bool:
        return self.goal is not None or self.playing or self.typing.isActive()

    @property
    def running(self) -> bool:
        return self.playing or (self.goal is not None and self.goal[:2] == (END, None))

    # Commands

    def restart(self, goal: Goal | None = None, forget: bool = False) -> None:
        """Starts afresh. Unless it is to be forgotten, the old result stays until there is a new one."""
        self._worker.abandon()
        self.typing.stop()
        self._fixpoint = None
        if forget:
            self.snapshot = self.error = self.before_split = None
            self.restarted.emit()
            self.changed.emit()
        self._begin(goal or Goal(0))

    def reset(self) -> None:
        self._stop_playing()
        self.restart()

    def configure(self, options: Options) -> None:
        """With new options, an analysis that had been run is run again."""
        if options != self.options:
            self.options, self.before_split = options, None
            self._stop_playing()
            begun = self.snapshot and self.snapshot.tick > 0
            self.restart(Goal() if begun else Goal(0))

    def split(self, *positions: str) -> None:
        """Analyses again, with the procedures or allocations at these positions split by call."""
        self._resplit(tuple(dict.fromkeys((*self.options.splits, *positions))))

    def undo_split(self, position: str | None = None) -> None:
        """The latest, unless another is named."""
        splits = self.options.splits
        self._resplit(splits[:-1] if position is None else tuple(each for each in splits if each != position))

    def _resplit(self, splits: tuple[str, ...]) -> None:
        if splits != self.options.splits:
            self.before_split = None if self.stale else self.snapshot
            self.options = replace(self.options, splits=splits)
            self._stop_playing()
            self.restart(Goal())
            self.resplit.emit()

    def toggle_live(self) -> None:
        self.live = not self.live

    def step(self) -> None:
        self._stop_playing()
        self._advance()

    def back(self) -> None:
        if self.snapshot:
            aim = self.goal.iteration if self.goal and self.goal.iteration != END else self.snapshot.iteration
            self.go(Goal(max(aim - 1, 0)))

    def step_rule(self, by: int) -> None:
        if by > 0 and self._outdated:
            self.restart(Goal(tick=1))
        elif self.snapshot:
            aim = self.goal.tick if self.goal and self.goal.tick is not None else self.snapshot.tick
            self.go(Goal(tick=max(aim + by, 0)))

    def go(self, goal: Goal) -> None:
        self._stop_playing()
        if self._fixpoint:
            self._seek(goal)
        else:
            self.restart(goal)

    def play(self) -> None:
        self.playing = True
        if self.snapshot and self.snapshot.complete and not self._outdated:
            self._seek(Goal(0))
        else:
            self._advance(breaks=True)

    def finish(self) -> None:
        self._stop_playing()
        (self.restart if self._outdated else self._seek)(Goal(breaks=True))

    def pause(self) -> None:
        racing = self.running and not self.playing
        self._stop_playing()
        if racing and self._fixpoint:
            self._seek(Goal(tick=self._fixpoint.ticks))
        elif racing:
            self.restart()
        self.status_changed.emit()

    def go_on(self) -> None:
        """Past a limit, with the limits doubled."""
        states, memory = self.limits.max_states, self.limits.max_memory
        self.limits = replace(self.limits, max_states=states and 2 * states, max_memory=memory and 2 * memory)
        self.finish()

    def set_speed(self, iterations_per_second: float) -> None:
        self._beat.setInterval(round(1000 / iterations_per_second))

    def set_breakpoints(self, breakpoints: tuple[Breakpoint, ...]) -> None:
        self.breakpoints = tuple(dict.fromkeys(breakpoints))
        self.status_changed.emit()

    def toggle(self, breakpoint: Breakpoint) -> None:
        others = tuple(each for each in self.breakpoints if each != breakpoint)
        self.set_breakpoints(others if breakpoint in self.breakpoints else (*others, breakpoint))

    def close(self) -> None:
        self._stop_playing()
        self.typing.stop()

    # Following the text

    def _present_texts(self) -> dict[str, str]:
        return {
            name: each.text for name, each in {"": self._documents.main, **self._documents.others}.items()
        }

    def _note_texts(self) -> None:
        self._texts = self._present_texts()

    def _edited(self) -> None:
        splits = tuple(dict.fromkeys(moved(self.options.splits, self._texts, self._present_texts())))
        self.options, self.before_split = replace(self.options, splits=splits), None
        self._note_texts()
        self._stop_playing()
        self.typing.start()
        self.status_changed.emit()

    def _follow(self) -> None:
        shown = self.snapshot
        cost = self._preparing + (self._fixpoint.seconds if self._fixpoint else 0)
        if shown and not self.stale and self._fixpoint and self._fixpoint.system is shown.system:
            self._fail(None)
        elif self.live and cost < _QUICK:
            midway = shown and shown.iteration > 0 and not shown.complete
            self._begin(Goal(shown.iteration) if shown and midway else Goal())
        else:
            self._worker.submit("reading", self._documents.reader(self.options.open), self._read, self._fail)

    def _read(self, program: Program) -> None:
        self._documents.follow(program)
        self._fail(None)

    # The worker's part

    @property
    def _outdated(self) -> bool:
        fixpoint = self._fixpoint
        return fixpoint is None or not self._documents.matches(fixpoint.system.program)

    def _stop_playing(self) -> None:
        self.playing = False
        self._beat.stop()

    def _advance(self, breaks: bool = False) -> None:
        shown, aim = self.snapshot, self.goal.iteration if self.goal else END
        if self.goal and aim != END and self._fixpoint is None:
            self.goal = Goal(aim + 1, breaks=breaks)
        elif self._outdated or shown is None or shown.history is None:
            self.restart(Goal(1, breaks=breaks))
        else:
            self._seek(Goal(aim + 1 if aim != END else shown.iteration + shown.ends_iteration, breaks=breaks))

    def _begin(self, goal: Goal) -> None:
        self._note_texts()
        options, shown = self.options, self.snapshot and self.snapshot.program
        known = shown if shown and shown.open == options.open and self._documents.matches(shown) else None
        read = self._documents.reader(options.open)

        def work() -> tuple[Fixpoint, float]:
            started = perf_counter()
            fixpoint = Fixpoint(known or read(), options, watched=True)
            fixpoint.names.labels.prepare()
            return fixpoint, perf_counter() - started

        def done(made: tuple[Fixpoint, float]) -> None:
            self._fixpoint, self.error, self._beginning = made[0], None, False
            self._documents.follow(made[0].system.program)
            self._preparing = max(made[1], self._preparing if known else 0)
            self.begun.emit(made[0])
            self._seek(self.goal or goal)

        self.goal, self.hit, self.progress = (
            goal,
            None,
            "Finding which calls to tell apart…" if options.budgeted else "Reading the program…",
        )
        self._beginning = True
        self._worker.submit("run", work, done, self._fail)
        self.status_changed.emit()

    def _seek(self, goal: Goal) -> None:
        if self._beginning:
            # A job for the old analysis would replace the one that makes the new.
            self.goal = goal
            self.status_changed.emit()
            return
        fixpoint, limits, shown = self._fixpoint, self.limits, self.snapshot
        assert fixpoint
        start = shown.tick if shown and shown.system is fixpoint.system else 0
        breakpoints = self.breakpoints if goal.breaks else ()

        def broke(error: Exception) -> None:
            self._fixpoint = None
            self._fail(error)

        self.goal, self.hit = goal, None
        self._worker.submit(
            "run",
            lambda: _travel(fixpoint, limits, goal, Watch(fixpoint, breakpoints, start)),
            self._receive,
            broke,
        )
        self.status_changed.emit()

    def _receive(self, news: _News) -> None:
        self.progress, self.hit = news.progress, news.hit
        if not news.progress:
            self.goal = None
        if snapshot := news.snapshot:
            fresh = self.snapshot is None or self.snapshot.system is not snapshot.system
            self.snapshot = snapshot
            if news.hit or snapshot.complete or snapshot.stopped:
                self._stop_playing()
            if fresh:
                self.restarted.emit()
            self.changed.emit()
        if not news.progress:
            self.arrived.emit()
            if news.tired:
                self.tired.emit()
            if self.playing:
                self._beat.start()
        self.status_changed.emit()

    def _fail(self, error: Exception | None) -> None:
        if isinstance(error, Cancelled):
            return
        self.error = error if isinstance(error, PdcfaError) else None
        self.error_in = self._documents.of_error(error) if isinstance(error, SourceError) else None
        if error:
            self._stop_playing()
            self._worker.cancel("run")
            self.goal, self.progress, self._beginning = None, "", False
        if error and not self.error:
            self.crashed.emit(error)
        self.status_changed.emit()


def _travel(fixpoint: Fixpoint, limits: Limits, goal: Goal, watch: Watch) -> Iterator[_News | None]:
    """Pictures of a long run come ever more rarely, so that they take a bounded share of its time."""
    history = fixpoint.history
    assert history
    started, picture_due, word_due, tried = perf_counter(), 0.4, 0.1, False
    while True:
        if goal.tick is not None:
            known = goal.tick if goal.tick <= fixpoint.ticks else None
        else:
            known = history.ends[goal.iteration] if goal.iteration < len(history.ends) else None
        newest = fixpoint.ticks if known is None else known
        if hit := watch.first(newest):
            yield _News(fixpoint.snapshot(hit[0]), hit=hit[1])
            return
        if known is not None or fixpoint.finished or (tried and fixpoint.stopped):
            yield _News(fixpoint.snapshot(newest))
            return
        if fixpoint.seconds > goal.patience and not fixpoint.system.options.precise:
            yield _News(fixpoint.snapshot(), tired=True)
            return
        elapsed = perf_counter() - started
        if elapsed > picture_due:
            picture_due = 2.2 * elapsed
            yield _News(fixpoint.snapshot(), fixpoint.progress)
        elif elapsed > word_due:
            word_due = elapsed + 0.1
            yield _News(None, fixpoint.progress)
        elif tried:
            yield None
        near = goal.tick is not None and goal.tick <= fixpoint.ticks + 1
        fixpoint.advance(
            limits, fixpoint.iterations + 1 if near else goal.iteration if goal.tick is None else END
        )
        tried = True
