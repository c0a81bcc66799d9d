"""A Dyck state graph under construction: lists of facts in the order they were found.

The lists only grow. A prefix of them is therefore the graph at an earlier moment, and another
thread may read such a prefix while the solver goes on.
"""

from __future__ import annotations

from typing import Any, Generic, NamedTuple

from engine.pushdown.system import F, S

EPSILON, PUSH, POP = 0, 1, 2
NO_FRAME = -1
_record = tuple.__new__
"""Makes a named tuple without its constructor, which is written in Python and slow."""


class Edge(NamedTuple):
    source: int
    action: int
    frame: int
    target: int


class Summary(NamedTuple):
    """A push … pop path, with its push edge and the first pop edge that closed it."""

    source: int
    target: int
    push: int
    pop: int


class Extent(NamedTuple):
    """How long each list is."""

    states: int = 0
    edges: int = 0
    summaries: int = 0
    implied: int = 0


class Graph(Generic[S, F]):
    def __init__(self, root: S) -> None:
        self.states: list[S] = [root]
        self.frames: list[F] = []
        self.edges: list[Edge] = []
        self.summaries: list[Summary] = []
        self.implied: list[tuple[int, int]] = []
        """The other ε-closure pairs, where the solver works them out."""
        self.first_edge: list[int] = [-1]
        """For each state, the edge that found it."""
        self._state_numbers: dict[S, int] = {root: 0}
        self._frame_numbers: dict[F, int] = {}
        self._edge_numbers: dict[tuple[int, int, int, int], int] = {}
        self._summarised: set[tuple[int, int, int]] = set()

    @property
    def extent(self) -> Extent:
        return _record(Extent, (len(self.states), len(self.edges), len(self.summaries), len(self.implied)))

    def frame_number(self, frame: F) -> int:
        number = self._frame_numbers.setdefault(frame, len(self.frames))
        if number == len(self.frames):
            self.frames.append(frame)
        return number

    def add_edge(self, source: int, action: int, frame: int, state: S) -> int:
        """The number of the edge, which is added, with its target, if it is new."""
        count = len(self.edges)
        target = self._state_numbers.setdefault(state, len(self.states))
        if target == len(self.states):
            self.first_edge.append(count)
            self.states.append(state)
        elif (number := self._edge_numbers.get((source, action, frame, target))) is not None:
            return number
        edge = _record(Edge, (source, action, frame, target))
        self._edge_numbers[edge] = count
        self.edges.append(edge)
        return count

    def add_summary(self, push: int, pop: int) -> None:
        source, _, frame, _ = self.edges[push]
        target = self.edges[pop].target
        if (key := (source, frame, target)) not in self._summarised:
            self._summarised.add(key)
            self.summaries.append(_record(Summary, (source, target, push, pop)))


AnyGraph = Graph[Any, Any]
