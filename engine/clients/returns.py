"""Return flow: whose frames can receive the value of each call."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.syntax.source import Span
from engine.syntax.terms import Call


class SpuriousReturn(NamedTuple):
    """A path enters a procedure by `call` and leaves it as if `receiver` had been the call."""

    call: Span
    receiver: Span
    push: int
    """An edge that pushes the call's frame, from which such a path starts."""


def _crossings(snapshot: Snapshot) -> list[tuple[int, list[Span]]]:
    """For each push edge, the calls whose frames a path from it can pop at the same height."""
    graph, frame_span = snapshot.graph, snapshot.names.frame_span
    if snapshot.matched:
        pushes = dict.fromkeys(push for _, _, push, _ in graph.summaries)
        return [(push, [frame_span(graph.edges[push][2])]) for push in pushes]
    spans = sorted({frame_span(frame) for _, action, frame, _ in graph.edges if action == PUSH})
    bits = {span: 1 << number for number, span in enumerate(spans)}
    popped: defaultdict[int, int] = defaultdict(int)
    for source, action, frame, _ in graph.edges:
        if action == POP:
            popped[source] |= bits[frame_span(frame)]
    ahead = graph.gather(popped, EPSILON)
    receivers = {found: [spans[number] for number in members(found)] for found in set(ahead)}
    return [(push, receivers[ahead[edge[3]]]) for push, edge in enumerate(graph.edges) if edge[1] == PUSH]


def return_flow(snapshot: Snapshot) -> dict[Call, list[Span]]:
    found: defaultdict[Call, set[Span]] = defaultdict(set)
    for push, receivers in _crossings(snapshot):
        found[snapshot.built.frames[snapshot.graph.edges[push][2]][0].call].update(receivers)
    return {call: sorted(spans) for call, spans in found.items()}


def spurious_returns(snapshot: Snapshot) -> list[SpuriousReturn]:
    found: dict[tuple[Span, Span], int] = {}
    for push, receivers in _crossings(snapshot):
        call = snapshot.names.frame_span(snapshot.graph.edges[push][2])
        for receiver in receivers:
            if receiver != call:
                found.setdefault((call, receiver), push)
    return [SpuriousReturn(*pair, push) for pair, push in sorted(found.items())]


def wrong_pop(snapshot: Snapshot, spurious: SpuriousReturn) -> int:
    """The nearest pop edge that hands the call's value to the receiver's frame."""
    graph = snapshot.graph
    return next(
        pop
        for state in graph.closure([graph.edges[spurious.push][3]], EPSILON)
        for pop, _ in graph.forward(state, POP)
        if snapshot.names.frame_span(graph.edges[pop][2]) == spurious.receiver
    )


def witness(snapshot: Snapshot, spurious: SpuriousReturn) -> Path:
    """A path from the root on which only the last pop fails to match its push."""
    graph, pop = snapshot.graph, wrong_pop(snapshot, spurious)
    source, _, _, entered = graph.edges[spurious.push]
    between = graph.search_back(graph.edges[pop][0], entered.__eq__, EPSILON)
    assert between
    return graph.unfolded([*graph.path_to(source), spurious.push, *between[1], pop])
