"""Lays a concrete run over the graph."""

from __future__ import annotations

from collections.abc import Callable

from engine.clients.coverage import Coverage
from explorer.model.real_walk import KEPT, run_beside, walk_of
from explorer.model.selection import Selection
from explorer.model.workspace import Notice, Workspace


def show_real_run(model: Workspace, then: Callable[[], None] = lambda: None) -> None:
    """The analysis must be complete, because the run is followed along its edges."""
    snapshot = model.snapshot
    assert snapshot and snapshot.complete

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
            if run.gap:
                ending = f"cannot go past the gap at {snapshot.source.at(run.gap.span)}"
            kept = f" You can walk its first {KEPT:,}." * (run.machine.steps > KEPT + 1)
            model.noticed.emit(
                Notice(f"After {run.machine.steps:,} steps the real run {ending}. {visited}{kept}")
            )
        model.follow(walk_of(run), step=0)
        model.overlay_changed.emit()
        then()

    model.ask("real run", lambda: run_beside(snapshot), done)


def hide_real_run(model: Workspace) -> None:
    model.worker.cancel("real run")
    model.real_run = None
    if (walk := model.selection.walk) and walk.real_stack:
        model.select(Selection())
    model.overlay_changed.emit()
