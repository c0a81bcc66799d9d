"""What the three solvers share: the rhythm of iterations, and asking δ for edges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Enum
from typing import Generic

from engine.pushdown.graph import EPSILON, NO_FRAME, POP, PUSH, Extent, Graph
from engine.pushdown.system import F, PushdownSystem, S


class Rule(Enum):
    """What a solver just did. The comments say what the subject of each rule numbers."""

    SPROUT = "sprout"  # a state
    ADD_PUSH = "addPush"  # an edge
    ADD_POP = "addPop"  # an edge
    ADD_EMPTY = "addEmpty"  # an edge
    ADD_SUMMARY = "addEmpty (summary)"  # a summary
    ADD_IMPLIED = "addEmpty (implied)"  # an implied pair
    FLOW = "store growth"  # whatever the system's `refresh` yielded
    STEP_AGAIN = "step again"  # a state


Application = tuple[Rule, int]


class Solver(ABC, Generic[S, F]):
    """Facts that one iteration finds wait, as ΔS, ΔE and ΔH, for the next to take them in."""

    def __init__(self, system: PushdownSystem[S, F]) -> None:
        self.system = system
        self.graph: Graph[S, F] = Graph(system.root)
        self._taken = Extent()
        self._pops: dict[tuple[int, int], list[int]] = {}

    @property
    def finished(self) -> bool:
        """Meaningful between iterations."""
        return self._taken == self.graph.extent and self.system.settled

    @property
    def pending(self) -> int:
        """How many states wait for the next iteration."""
        return len(self.graph.states) - self._taken.states

    def iterate(self) -> Iterator[Application]:
        """One iteration. It yields after each rule, so that the caller can watch it or pause it."""
        old, new = self._taken, self.graph.extent
        self._taken = new
        yield from self._take_in(old, new)
        if self._refreshes(new):
            stale: dict[int, None] = {}
            for cause in self.system.refresh(stale):
                yield Rule.FLOW, cause
            for state in stale:
                self.sprout(state)
                yield Rule.STEP_AGAIN, state
        for state in self.system.review(self.graph.states) if self.finished else ():
            self.sprout(state)
            yield Rule.STEP_AGAIN, state

    @abstractmethod
    def _take_in(self, old: Extent, new: Extent) -> Iterator[Application]:
        """Draws the consequences of the facts between two extents."""

    def _refreshes(self, taken: Extent) -> bool:
        return not self.system.settled

    def sprout(self, state: int) -> None:
        """Adds the push edges and ε-edges of a state, which do not depend on the stack."""
        graph = self.graph
        for frame, target in self.system.moves(state, graph.states[state]):
            if frame is None:
                graph.add_edge(state, EPSILON, NO_FRAME, target)
            else:
                graph.add_edge(state, PUSH, graph.frame_number(frame), target)

    def match(self, push: int, state: int) -> None:
        """Adds the pops of a push edge's frame at a state where it is on top, and their summaries."""
        graph = self.graph
        frame = graph.edges[push].frame
        pops = self._pops.get((state, frame))
        if pops is None:
            targets = self.system.pops(state, graph.states[state], frame, graph.frames[frame])
            pops = self._pops[state, frame] = [graph.add_edge(state, POP, frame, t) for t in targets]
        for pop in pops:
            graph.add_summary(push, pop)
