"""Lays a concrete run over the graph."""

from __future__ import annotations

from collections.abc import Iterator

from engine.clients.coverage import Coverage
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Notice, Workspace

_KEPT, _STEPS, _SLICE = 50_000, 500_000, 1000


def show_real_run(model: Workspace) -> None:
    """The analysis must be complete, because the run is followed along its edges."""
    snapshot = model.snapshot
    assert snapshot and snapshot.complete

    def work() -> Iterator[Coverage | None]:
        run = Coverage(snapshot, _KEPT)
        while not run.over and run.machine.steps < _STEPS:
            run.run(_SLICE)
            yield None
        yield run

    def done(run: Coverage) -> None:
        model.real_run = run
        share = f"{len(run.shadow.real_states):,} of {snapshot.graph.size:,}"
        visited = f"It visits {share} states, shown in green; the rest are only possible."
        if run.missed:
            model.noticed.emit(
                Notice(f"{snapshot.source.at(run.missed.span)}: {run.missed.message}", "error")
            )
        else:
            ending = f"fails: {run.error.message}" if run.error else "ends" if run.over else "was stopped"
            kept = f" You can walk its first {_KEPT:,}." * (run.machine.steps > _KEPT + 1)
            model.noticed.emit(
                Notice(f"After {run.machine.steps:,} steps the real run {ending}. {visited}{kept}")
            )
        model.follow(Walk("The real run", snapshot, tuple(run.path), run.stack_at), step=0)
        model.overlay_changed.emit()

    model.ask("real run", work, done)


def hide_real_run(model: Workspace) -> None:
    model.worker.cancel("real run")
    model.real_run = None
    if (walk := model.selection.walk) and walk.real_stack:
        model.select(Selection())
    model.overlay_changed.emit()
