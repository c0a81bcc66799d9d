"""Return flow: whose frames can receive the value of each call.

With an exact stack, only the call's own. With a finite one, that of any pop which a path from the
call reaches at the same height: one rule, which reads nothing but the graph's edges.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, overload

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.memo import remembered
from engine.pushdown.balanced import BalancedPaths
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.syntax.source import Span
from engine.syntax.terms import Call


class SpuriousReturn(NamedTuple):
    """A path enters a procedure by `call` and leaves it as if `receiver` had been the call."""

    call: Span
    receiver: Span
    state: int
    """A state at the call, from which such a path starts."""


class SpuriousReturns(Sequence[SpuriousReturn]):
    """In source order. Nested returns can pair nearly every call with every other, so none is kept."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._graph, self._edges = snapshot.graph, snapshot.graph.edges
        self._starts: defaultdict[Span, list[int]] = defaultdict(list)
        self._frames: dict[int, Span] = {}
        if not snapshot.matched:
            self._find_calls(snapshot)
        self._spans = sorted(self._starts)
        self._bits = {span: 1 << number for number, span in enumerate(self._spans)}
        self._known: dict[int, int] = {}
        self._wrong = [self.receivers(self._starts[span]) & ~self._bits[span] for span in self._spans]
        self._ends = list(accumulate(wrong.bit_count() for wrong in self._wrong))

    def _find_calls(self, snapshot: Snapshot) -> None:
        """A tail call returns on its caller's behalf, but one of the top level has no caller."""
        for edge in self._graph.edges:
            if edge.action == PUSH:
                span = self._frames[edge.frame] = snapshot.built.frames[edge.frame].let.call.span
                self._starts[span].append(edge.target)
        for term, states in snapshot.states_of.items():
            if isinstance(term, Call) and term.tail and term.procedure.parent is None:
                self._starts[term.span] += states

    @cached_property
    def _paths(self) -> BalancedPaths:
        return BalancedPaths(self._graph)

    @cached_property
    def _popped(self) -> list[int]:
        """For each exit, the calls whose frames it pops."""
        edges, frames = self._graph.edges, self._frames
        spans = ({frames[edges[pop].frame] for pop in pops} for pops in self._paths.exits)
        return [sum(self._bits[span] for span in each) for each in spans]

    def _receivers_at(self, exits: int) -> int:
        if exits not in self._known:
            found = 0
            for number in members(exits):
                found |= self._popped[number]
            self._known[exits] = found
        return self._known[exits]

    def receivers(self, states: list[int]) -> int:
        """The calls whose frames can receive the value of the call at these states, for `spans`."""
        found = 0
        for state in states:
            found |= self._receivers_at(self._paths.ahead[state])
        return found

    def spans(self, receivers: int) -> list[Span]:
        return [self._spans[number] for number in members(receivers)]

    @cached_property
    def _near(self) -> list[int]:
        """For each state, the exits ahead of it when all the calls on the way return to themselves."""
        near = self._graph.gather(self._paths.exit_at, EPSILON)
        return [exits and exits & ahead for exits, ahead in zip(near, self._paths.ahead, strict=True)]

    def _made(self, call: Span, receiver: Span) -> SpuriousReturn:
        bit, starts = self._bits[receiver], self._starts[call]
        if len(starts) > 1:
            tables = (self._near, self._paths.ahead)
            starts = [next(s for exits in tables for s in starts if self._receivers_at(exits[s]) & bit)]
        return SpuriousReturn(call, receiver, starts[0])

    @cached_property
    def direct(self) -> list[SpuriousReturn]:
        """Those that need no other spurious return before them."""
        found = []
        for span, wrong in zip(self._spans, self._wrong, strict=True):
            near = 0
            for state in self._starts[span] if wrong else ():
                near |= self._receivers_at(self._near[state])
            found += [self._made(span, receiver) for receiver in self.spans(near & wrong)]
        return found

    def __len__(self) -> int:
        return self._ends[-1] if self._ends else 0

    def __iter__(self) -> Iterator[SpuriousReturn]:
        for span, wrong in zip(self._spans, self._wrong, strict=True):
            yield from (self._made(span, receiver) for receiver in self.spans(wrong))

    @overload
    def __getitem__(self, index: int) -> SpuriousReturn: ...
    @overload
    def __getitem__(self, index: slice) -> list[SpuriousReturn]: ...
    def __getitem__(self, index: int | slice) -> SpuriousReturn | list[SpuriousReturn]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        row = bisect_right(self._ends, index)
        return self._made(self._spans[row], self._spans[members(self._wrong[row])[index - self._ends[row]]])

    def index(self, value: Any, start: int = 0, stop: int = 0) -> int:
        row = bisect_left(self._spans, value.call)
        later = self._wrong[row] >> bisect_left(self._spans, value.receiver)
        if not later & 1:
            raise ValueError(value)
        return self._ends[row] - later.bit_count()

    def _exits(self, spurious: SpuriousReturn) -> int:
        bit, state = self._bits[spurious.receiver], spurious.state
        exits = self._near[state] if self._receivers_at(self._near[state]) & bit else self._paths.ahead[state]
        return next(1 << number for number in members(exits) if self._popped[number] & bit)

    def _pop(self, pops: list[int], receiver: Span) -> int:
        return next(pop for pop in pops if self._frames[self._edges[pop].frame] == receiver)

    def wrong_pop(self, spurious: SpuriousReturn) -> int:
        return self._pop(self._paths.exits[self._exits(spurious).bit_length() - 1], spurious.receiver)

    def onward(self, spurious: SpuriousReturn) -> Path:
        """A path from the call to the wrong pop, and through it."""
        path = self._paths.path(spurious.state, self._exits(spurious))
        pops = [pop for pop, _ in self._graph.forward(self._graph.ends(path[-1])[1], POP)]
        return [*path, self._pop(pops, spurious.receiver)]


@remembered
def spurious_returns(snapshot: Snapshot) -> SpuriousReturns:
    return SpuriousReturns(snapshot)


def return_flow(snapshot: Snapshot) -> dict[Call, list[Span]]:
    """For each call with a frame, the calls whose frames can receive its value. Equal lists are shared."""
    edges, frames = snapshot.graph.edges, snapshot.built.frames
    if snapshot.matched:
        pushes = {summary.push for summary in snapshot.graph.summaries}
        calls = (frames[edges[push].frame].let.call for push in pushes)
        return {call: [call.span] for call in calls}
    spurious = spurious_returns(snapshot)
    receivers = {
        term: spurious.receivers(states)
        for term, states in snapshot.states_of.items()
        if isinstance(term, Call) and not term.tail
    }
    spans = {bits: spurious.spans(bits) for bits in set(receivers.values())}
    return {call: spans[bits] for call, bits in receivers.items()}


def wrong_pop(snapshot: Snapshot, spurious: SpuriousReturn) -> int:
    """A pop edge that leads to where the receiver goes on with the call's value."""
    return spurious_returns(snapshot).wrong_pop(spurious)


def witness(snapshot: Snapshot, spurious: SpuriousReturn) -> Path:
    """A path from the root, legal up to the call, that ends with the wrong pop."""
    graph = snapshot.graph
    return graph.unfolded([*graph.path_to(spurious.state), *spurious_returns(snapshot).onward(spurious)])
