"""Sets Python up for a window that shares the process with a busy worker thread."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from engine.analysis.fixpoint import Fixpoint
from explorer.model.worker import Worker

_SWITCH = 0.0001
"""Seconds after which a waiting thread takes the GIL. Each call from Qt into Python must wait once."""
_SMALL = 20_000
_YOUNG = 60_000
"""More new objects than this are set aside, because looking through them would stall the window."""


class Interpreter(QObject):
    """The cycle collector runs only here, on the window's thread.

    On the worker it could destroy a Qt object from the wrong thread. A full collection walks every
    state of an analysis, so old analyses are first dismantled on the worker, and what is left of them is
    collected only while nothing is going on and the analyses still in use are small.
    """

    def __init__(self, parent: QObject, worker: Worker, idle: Callable[[], bool]) -> None:
        super().__init__(parent)
        self._worker, self._idle = worker, idle
        self._analyses: list[Fixpoint] = []
        self._before = gc.isenabled(), sys.getswitchinterval()
        self._quiet = 0
        self._garbage = False
        gc.disable()
        sys.setswitchinterval(_SWITCH)
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._sweep)
        self._timer.start()

    def adopt(self, fixpoint: Fixpoint) -> None:
        self._analyses.append(fixpoint)
        self._garbage, self._quiet = True, 0

    def _sweep(self) -> None:
        self._quiet = self._quiet + 1 if self._idle() else 0
        for old in [each for each in self._analyses[:-1] if not each.snapshots]:
            self._analyses.remove(old)
            self._worker.submit(old, old.dismantle, lambda _: None, lasting=True)
            self._quiet = 0
        if (
            self._garbage
            and self._quiet >= 4
            and sum(len(each.graph.edges) for each in self._analyses) < _SMALL
        ):
            self._garbage = False
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        elif gc.get_count()[0] > _YOUNG:
            gc.freeze()
        elif self._quiet or gc.get_count()[0] > _YOUNG / 2:
            # Short of that, it can wait until no picture is on its way.
            gc.collect(1)

    def close(self) -> None:
        self._timer.stop()
        gc.unfreeze()
        sys.setswitchinterval(self._before[1])
        if self._before[0]:
            gc.enable()
