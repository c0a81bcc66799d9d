"""Takes down what a window shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from engine.analysis.snapshot import Snapshot
from engine.drawing.picture import Camera, View
from explorer.model.saved.names import Namer, SelectionName, piece
from explorer.model.saved.record import PROCEDURE_SETS, Exploration, Folding, Shot, procedure_position
from explorer.model.workspace import Workspace


def outset(model: Workspace) -> Exploration:
    """The texts and the options, at the start of their analysis."""
    run, documents = model.run, model.documents
    return Exploration(
        documents.main.name,
        documents.main.text,
        replace(run.options, policy=None),
        {name: document.text for name, document in documents.others.items()},
        model.against and replace(model.against, policy=None),
        run.options.policy and Path(run.options.policy).name,
        breakpoints=run.breakpoints,
    )


def capture(
    model: Workspace, tab: str, cameras: Sequence[tuple[Snapshot | None, Camera | None]] = ()
) -> Exploration:
    """Nothing is kept of a result that is stale or that a policy made, since it could not be made again."""
    saved, snapshot = replace(outset(model), tab=tab), model.snapshot
    if snapshot is None or model.run.stale or saved.policy:
        return saved
    namer = Namer(snapshot)
    return replace(
        saved,
        moment=namer.moment(),
        selection=_selection(model, snapshot, namer),
        folding=_folding(model.view, snapshot, namer),
        real_run=model.real_run is not None,
        cameras=tuple(_shot(*each) for each in cameras),
    )


def _selection(model: Workspace, snapshot: Snapshot, namer: Namer) -> SelectionName:
    chosen, source = model.selection, snapshot.source
    name = SelectionName(
        tuple(map(namer.state, chosen.states)),
        tuple(map(namer.hop, chosen.hops)),
        None if chosen.address not in snapshot.store else namer.address(chosen.address),
        None if chosen.value is None else namer.value(chosen.value),
        chosen.stack,
        terms=tuple(namer.parts[term] for term in chosen.terms if term in namer.parts),
        spans=(
            *((colour, piece(source, span)) for span, colour in chosen.spans),
            *((colour, piece(source, tail), piece(source, head)) for tail, head, colour in chosen.arrows),
        ),
        focus=piece(source, chosen.focus) if chosen.focus else "",
    )
    if (walk := chosen.walk) is None:
        return name
    if walk.real_stack:
        return replace(name, path_title=walk.title, path_in="real run", step=chosen.step)
    compared = model.comparison.sides if model.comparison else ()
    for place, side in zip(("analysis", "left", "right"), (snapshot, *compared), strict=False):
        if side.system is walk.snapshot.system:
            path = tuple(map(Namer(walk.snapshot).hop, walk.hops))
            return replace(name, path=path, path_title=walk.title, path_in=place, step=chosen.step)
    return name


def _folding(view: View, snapshot: Snapshot, namer: Namer) -> Folding:
    kept = {each.name: getattr(view, each.name) for each in fields(Folding)}
    for name in PROCEDURE_SETS:
        kept[name] = tuple(procedure_position(snapshot.source, offset) for offset in sorted(kept[name]))
    kept["revealed"] = tuple(namer.state(s) for s in sorted(view.revealed) if s < snapshot.graph.size)
    return Folding(**kept)


def _shot(snapshot: Snapshot | None, camera: Camera | None) -> Shot | None:
    if snapshot is None or camera is None or (camera.state or 0) >= snapshot.graph.size:
        return None
    state = None if camera.state is None else Namer(snapshot).state(camera.state)
    return Shot(camera.zoom, camera.x, camera.y, state)
