"""The selection and the view that an exploration's names come to, for a window or for a figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.snapshot import Snapshot
from engine.drawing.figures import Subject
from engine.drawing.picture import Marks
from engine.machine.domain import origin_of
from explorer.model.real_walk import run_beside, walk_of
from explorer.model.saved.finding import Finder
from explorer.model.saved.names import MomentName, SelectionName
from explorer.model.saved.record import Exploration
from explorer.model.selection import Selection, Walk

_REVEALED = 24


def selection_in(finder: Finder, name: SelectionName, sides: Sequence[Snapshot] = ()) -> Selection:
    """`sides` are those of the comparison. The walk along a real run is left to whoever runs that."""
    snapshot, found = finder.snapshot, finder.selection(name)
    parts = found._asdict()
    path = parts.pop("path")
    selection = Selection(**parts, walk=None if path is None else Walk(name.path_title, snapshot, path))
    if found.address is not None and not found.spans:
        spans = [(snapshot.names.address_span(found.address), "selection")]
        if found.value is not None and (origin := origin_of(snapshot.domain.values[found.value])):
            spans.append((origin, "path"))
        selection = replace(selection, spans=tuple(spans))
    if side := dict(zip(("left", "right"), sides, strict=False)).get(name.path_in):
        other = Finder(side)
        path, step = other.walk(name)
        finder.lost |= other.lost
        finder.by_position |= other.by_position
        if path is not None:
            return replace(selection, walk=Walk(name.path_title, side, path), step=step)
    return selection


def figure_of(saved: Exploration, subject: Subject, sides: Sequence[Snapshot]) -> tuple[Subject, str]:
    """What the window would show of a subject, and what it would say of any change since."""
    snapshot = subject.snapshot
    finder = Finder(snapshot)
    selection, real = selection_in(finder, saved.selection, sides), None
    if saved.real_run and snapshot.complete:
        real = next(filter(None, run_beside(snapshot)))
        if saved.selection.path_in == "real run":
            selection = replace(selection, walk=walk_of(real), step=min(selection.step, len(real.path)))
    changes = finder.view(saved.folding)
    if "revealed" not in changes:
        walk = selection.walk if selection.walk and selection.walk.snapshot is snapshot else None
        shown = walk.nearby(selection.step) if walk else selection.states[:_REVEALED]
        changes |= {"revealed": frozenset(shown), "isolated": bool(walk and not walk.real_stack)}
    focus = selection.states[0] if len(selection.states) == 1 else None

    def marks(side: Snapshot) -> Marks:
        lit = selection.marks(side, snapshot)
        if real is None or side is not snapshot:
            return lit
        visited = real.shadow
        return replace(
            lit, real_states=frozenset(visited.real_states), real_edges=frozenset(visited.real_edges)
        )

    # A comparison is of the end of the analysis, whatever the moment.
    note = finder.note(saved if saved.moment.complete or not sides else replace(saved, moment=MomentName()))
    return replace(subject, view=replace(subject.view, focus=focus, **changes), marks=marks), note
