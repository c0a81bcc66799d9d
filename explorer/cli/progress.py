"""A line on the terminal while an analysis takes long."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Self

from engine.analysis.fixpoint import Fixpoint

if TYPE_CHECKING:
    from rich.status import Status

_PATIENCE = 0.5


class Progress:
    def __init__(self) -> None:
        self._status: Status | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._status:
            self._status.stop()

    def update(self, fixpoint: Fixpoint) -> None:
        if fixpoint.seconds < _PATIENCE or not (sys.stderr and sys.stderr.isatty()):
            return
        if self._status is None:
            from rich.console import Console

            self._status = Console(stderr=True).status("")
            self._status.start()
        self._status.update(fixpoint.progress)
