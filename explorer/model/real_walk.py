"""A concrete run as a walk through the graph, for the window and for figures."""

from __future__ import annotations

from collections.abc import Iterator

from engine.analysis.snapshot import Snapshot
from engine.clients.coverage import Coverage
from explorer.model.selection import Walk

KEPT, _STEPS, _SLICE = 50_000, 500_000, 1000


def run_beside(snapshot: Snapshot) -> Iterator[Coverage | None]:
    """Yields None after each slice, and at last the run."""
    run = Coverage(snapshot, KEPT)
    while not run.over and run.machine.steps < _STEPS:
        run.run(_SLICE)
        yield None
    yield run


def walk_of(run: Coverage) -> Walk:
    return Walk("The real run", run.shadow.snapshot, tuple(run.path), run.stack_at)
