"""`--timeout`: one limit on all that a command does.

An analysis stops by itself when the time is up. Any other work is broken off by a signal a little
later. What no signal can reach, such as Graphviz or a policy that swallows exceptions, is killed
by a parent process, which then speaks for the command.
"""

from __future__ import annotations

import _thread
import faulthandler
import json
import os
import select
import signal
import sys
import threading
from collections.abc import Callable
from time import monotonic
from typing import NoReturn, TypeVar

from explorer.cli import streams

T = TypeVar("T")
FAILED, WRONG_USAGE, PARTIAL = 1, 2, 3
_KILLED, _KILLED_PRINTING, _ORPHANED = 0.7, 0.85, 10
"""Seconds past the limit."""
_FOR_EVER = 1e6


class OutOfTime(BaseException):
    """Not an `Exception`, so that no client mistakes it for its own."""


class Deadline:
    def __init__(self, seconds: float | None, started: float) -> None:
        self.seconds = seconds if seconds is not None and seconds < _FOR_EVER else None
        self._started = started
        self._pipe: int | None = None

    def __str__(self) -> str:
        return f"{self.seconds or 0:g} s"

    def left(self, grace: float = 0) -> float:
        return float("inf") if self.seconds is None else self._started + self.seconds + grace - monotonic()

    def within(self, grace: float, work: Callable[[], T]) -> T:
        """Raises `OutOfTime` if the work goes on until `grace` seconds past the limit."""
        if self.seconds is None or threading.current_thread() is not threading.main_thread():
            return work()
        if (left := self.left(grace)) <= 0:
            raise OutOfTime
        armed = True

        def ring(*_: object) -> None:
            if armed:
                raise OutOfTime

        number = getattr(signal, "SIGALRM", signal.SIGTERM)
        before = signal.signal(number, ring)
        disarm = _alarm(left, number)
        try:
            return work()
        finally:
            armed = False
            disarm()
            signal.signal(number, before)

    def supervise(self) -> None:
        """Returns in a child process, which the parent outlives only to end it on time."""
        if self.seconds is None or not hasattr(os, "fork"):
            return
        reading, writing = os.pipe()
        if child := os.fork():
            os.close(writing)
            self._watch(child, reading)
        os.close(reading)
        self._pipe = writing
        signal.signal(signal.SIGINT, _interrupt_once)
        # In case the parent is killed first. This watchdog needs no GIL.
        faulthandler.dump_traceback_later(
            max(self.left(), 0) + _ORPHANED, exit=True, file=os.open(os.devnull, os.O_WRONLY)
        )

    def bequeath(self, answer: str) -> None:
        """Sets what is printed if the command has to be killed: nothing, once it prints for itself."""
        if self._pipe is not None:
            os.write(self._pipe, json.dumps(answer).encode() + b"\n")

    def _watch(self, child: int, pipe: int) -> NoReturn:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda number, _: os.kill(child, number))
        heard, answer = b"", ""
        while select.select([pipe], [], [], max(0, self.left(_KILLED if answer else _KILLED_PRINTING)))[0]:
            if not (more := os.read(pipe, 1 << 16)):
                status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                os._exit(status if status >= 0 else 128 - status)
            *lines, heard = (heard + more).split(b"\n")
            answer = json.loads(lines[-1]) if lines else answer
        os.kill(child, signal.SIGKILL)
        streams.tell(f"Stopped at the limit of {self}.")
        streams.emit(answer, styled=True)
        sys.exit(PARTIAL)


def _interrupt_once(*_: object) -> None:
    """Ctrl+C comes twice: from the terminal, and passed on by the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def _alarm(seconds: float, number: signal.Signals) -> Callable[[], object]:
    """Returns what calls it off. Only the system's own timer can end a sleep or a read."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, seconds)
        return lambda: signal.setitimer(signal.ITIMER_REAL, 0)
    timer = threading.Timer(seconds, _thread.interrupt_main, [number])
    timer.start()
    return timer.cancel
