"""The one thread on which all of the engine's work is done."""

from __future__ import annotations

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass, field
from queue import SimpleQueue
from time import monotonic
from typing import Any

from PySide6.QtCore import QAbstractEventDispatcher, QObject, Qt, QTimer, Signal

from engine.base.errors import PdcfaError

ANALYSIS = "run"
"""The channel whose jobs change the analysis in view. They are broken off only when it is thrown away."""
_COURTESY = 0.04
"""The longest that a sliced job waits for the window to finish painting, in seconds."""
_HEAD_START = 0.012
"""The longest that the window waits for a job that is hurried."""
_PATIENCE = 1.0
"""Seconds after which a question counts as slow."""
_TICK, _WARNINGS = 50, 9
"""Milliseconds between looks at the running job, and how many it gets to heed being broken off."""


class Cancelled(PdcfaError):
    """What a question fails with when the user gives it up."""


class _Abandoned(BaseException):
    """Raised inside a job that nobody wants any more."""


class _Parked(BaseException):
    """Stops for good a thread that swallows every exception: catching this one has to make it first."""

    def __init__(self) -> None:
        threading.Event().wait()


@dataclass(eq=False)
class _Job:
    channel: Hashable
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None] | None
    lasting: bool
    asked: float = field(default_factory=monotonic)
    slices: Generator[Any, None, None] | None = None
    doomed: bool = False
    warnings: int = 0
    answered: threading.Event = field(default_factory=threading.Event)


class Worker(QObject):
    """A job is a function, or a generator function whose slices take turns with other jobs.

    `done` gets the function's result, or each value other than None that the generator yields, on
    the window's thread. A new job on a channel replaces the old one, whose results are dropped, and
    which is broken off by an exception unless it ends by itself in a moment.
    """

    crashed = Signal(object)
    slow_changed = Signal()
    _answered = Signal(object, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.slow = False
        """A question has been waiting for its answer so long that the user may want to cancel it."""
        self._wanted: dict[Hashable, _Job] = {}
        self._queue: SimpleQueue[_Job | None] = SimpleQueue()
        self._running: _Job | None = None
        self._closed = False
        # A plain lock: one with Python code in it could be left locked by an interruption.
        self._lock = threading.Lock()
        self._window_idle = threading.Event()
        self._window_idle.set()
        self._dispatcher = QAbstractEventDispatcher.instance()
        self._dispatcher.awake.connect(self._window_woke)
        self._dispatcher.aboutToBlock.connect(self._window_rests)
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._overseer = QTimer(self, interval=_TICK)
        self._overseer.timeout.connect(self._oversee)
        self._hire()

    def _hire(self) -> None:
        self._thread = threading.Thread(target=self._serve, name="pdcfa-worker", daemon=True)
        self._thread.start()

    def _window_woke(self) -> None:
        self._window_idle.clear()

    def _window_rests(self) -> None:
        self._window_idle.set()

    @property
    def busy(self) -> bool:
        return bool(self._wanted)

    def submit(
        self,
        channel: Hashable,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None] | None = None,
        lasting: bool = False,
    ) -> None:
        """A `lasting` job does not depend on the analysis, and outlives it."""
        if self._closed:
            return
        job = self._wanted[channel] = _Job(channel, work, done, failed, lasting)
        self._queue.put(job)
        if not self._overseer.isActive():
            self._overseer.start()

    def hurry(self, channel: Hashable) -> None:
        """Leaves the GIL to a job for a moment, so that its answer is dealt with before the window paints."""
        if job := self._wanted.get(channel):
            job.answered.wait(_HEAD_START)

    def cancel(self, channel: Hashable) -> None:
        self._wanted.pop(channel, None)

    def cancel_questions(self) -> None:
        """Gives up all that has been asked about the analysis, and tells each asker so."""
        for job in self._questions():
            self.cancel(job.channel)
            if job.failed:
                job.failed(Cancelled("Cancelled."))
        self._oversee()

    def _questions(self) -> list[_Job]:
        return [job for job in self._wanted.values() if job.channel != ANALYSIS and not job.lasting]

    def abandon(self) -> None:
        """Drops the jobs, and breaks off the one that is running, be it the analysis itself.

        That may leave its data half changed, so this is only for when the analysis is thrown away.
        It is the one way to stop work that has no slices, such as a user's policy that loops.
        """
        with self._lock:
            self._wanted = {channel: job for channel, job in self._wanted.items() if job.lasting}
            if (job := self._running) and not job.lasting and not job.doomed:
                job.doomed = True
                self._warn(job)

    def _oversee(self) -> None:
        with self._lock:
            job = self._running
            if job and job.doomed:
                self._warn(job)
            elif job and job.channel != ANALYSIS and self._wanted.get(job.channel) is not job:
                job.doomed = True
        slow = any(monotonic() - each.asked > _PATIENCE for each in self._questions())
        if slow != self.slow:
            self.slow = slow
            self.slow_changed.emit()
        if not (job or self._wanted):
            self._overseer.stop()

    def _warn(self, job: _Job) -> None:
        """With the lock held. A thread that sleeps, or that will not listen, is left behind."""
        frame = sys._current_frames().get(self._thread.ident or 0)
        importing = any("importlib" in each.f_code.co_filename for each, _ in traceback.walk_stack(frame))
        job.warnings += 1
        if job.warnings > _WARNINGS * (5 if importing else 1):
            self._interrupt(ctypes.py_object(_Parked))
            self._thread.name, self._running = "stuck", None
            if not self._closed:
                self._hire()
        elif job.warnings % 3 == 1 and not importing:
            # Half an import would spoil a module, and a second exception too soon could hit the handler.
            self._interrupt(ctypes.py_object(_Abandoned))

    def _interrupt(self, exception: object) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread.ident or 0), exception)

    def close(self) -> None:
        if self._closed:
            return
        self._dispatcher.awake.disconnect(self._window_woke)
        self._dispatcher.aboutToBlock.disconnect(self._window_rests)
        self._closed = True
        self.abandon()
        self._wanted.clear()
        self._queue.put(None)
        self._window_idle.set()
        while self._thread.is_alive() and self._thread.name != "stuck":
            self._thread.join(_TICK / 1000)
            self._oversee()
        self._overseer.stop()
        # Dropping the jobs that wait lets their generators clean up.
        self._queue = SimpleQueue()

    def _serve(self) -> None:
        while not self._closed and self._thread is threading.current_thread():
            try:
                self._turn()
            except _Abandoned:
                self._rest()

    def _rest(self) -> None:
        with self._lock:
            if self._thread is threading.current_thread():
                self._running = None
                self._interrupt(None)  # Withdraws an interruption that came too late.

    def _turn(self) -> None:
        job = self._queue.get()
        with self._lock:
            if job is None or self._wanted.get(job.channel) is not job:
                return
            self._running = job
        try:
            kind, value = self._work(job)
        except Exception as error:
            kind, value = "error", error
        self._rest()
        if job.doomed:
            return
        if kind != "slice" or value is not None:
            self._answered.emit(job, kind, value)
        job.answered.set()
        if kind == "slice":
            # Each of the window's calls between Qt and Python would have to win the GIL back.
            self._window_idle.wait(_COURTESY)
            self._queue.put(job)

    def _work(self, job: _Job) -> tuple[str, Any]:
        if job.slices is None:
            result = job.work()
            if not isinstance(result, Generator):
                return "result", result
            job.slices = result
        for value in job.slices:
            return "slice", value
        return "end", None

    def _deliver(self, job: _Job, kind: str, value: Any) -> None:
        if self._wanted.get(job.channel) is not job:
            return
        if kind != "slice":
            del self._wanted[job.channel]
        if kind == "error":
            (job.failed or self.crashed.emit)(value)
        elif kind != "end":
            job.done(value)
