"""The one thread on which all of the engine's work is done."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Generator, Hashable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QAbstractEventDispatcher, QObject, Qt, Signal

_COURTESY = 0.04
"""The longest that a sliced job waits for the window to finish painting, in seconds."""


class _Abandoned(BaseException):
    """Raised inside a job that nobody wants any more."""


@dataclass(eq=False)
class _Job:
    channel: Hashable
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None] | None
    slices: Generator[Any, None, None] | None = None


class Worker(QObject):
    """A job is a function, or a generator function whose slices take turns with other jobs.

    `done` gets the function's result, or each value other than None that the generator yields, on
    the window's thread. A new job on a channel replaces the old one, whose results are dropped.
    """

    crashed = Signal(object)
    _answered = Signal(object, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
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
    ) -> None:
        if self._closed:
            return
        job = self._wanted[channel] = _Job(channel, work, done, failed)
        self._queue.put(job)

    def cancel(self, channel: Hashable) -> None:
        self._wanted.pop(channel, None)

    def abandon(self) -> None:
        """Drops every job, and breaks off the one that is running.

        That may leave its data half changed, so this is only for when the analysis is thrown away.
        It is the one way to stop work that has no slices, such as a user's policy that loops.
        """
        with self._lock:
            self._wanted.clear()
            if self._running:
                self._running = None  # A second interruption could hit the next job.
                self._interrupt(ctypes.py_object(_Abandoned))

    def _interrupt(self, exception: object) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread.ident or 0), exception)

    def close(self) -> None:
        if not self._closed:
            self._dispatcher.awake.disconnect(self._window_woke)
            self._dispatcher.aboutToBlock.disconnect(self._window_rests)
        self._closed = True
        self.abandon()
        self._queue.put(None)
        self._window_idle.set()
        self._thread.join(5)

    def _serve(self) -> None:
        while not self._closed:
            with suppress(_Abandoned):
                self._turn()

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
        with self._lock:
            self._running = None
            self._interrupt(None)  # Withdraws an interruption that came too late.
        if kind != "slice" or value is not None:
            self._answered.emit(job, kind, value)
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
