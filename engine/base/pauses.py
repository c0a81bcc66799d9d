"""Switches Python's cycle collector, which only slows work that keeps all that it allocates."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


@contextmanager
def _collector(on: bool) -> Iterator[None]:
    was_on = gc.isenabled()
    (gc.enable if on else gc.disable)()
    try:
        yield
    finally:
        (gc.enable if was_on else gc.disable)()


def collector_paused() -> AbstractContextManager[None]:
    return _collector(False)


def collector_running() -> AbstractContextManager[None]:
    return _collector(True)
