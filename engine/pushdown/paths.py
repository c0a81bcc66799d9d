"""A Dyck state graph that no longer changes, and the paths through it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain
from operator import attrgetter

from engine.pushdown.components import gathered
from engine.pushdown.graph import EPSILON, POP, PUSH, AnyGraph, Extent

Hop = int
"""An edge's number, or the complement of a summary's."""
Path = list[Hop]
MAX_HOPS = 200
"""A path can be exponentially long, so summaries past this length stay folded."""


class DyckGraph:
    def __init__(self, graph: AnyGraph, extent: Extent | None = None) -> None:
        extent = extent or graph.extent
        self.size = extent.states
        self.edges = graph.edges[: extent.edges]
        self.summaries = graph.summaries[: extent.summaries]
        self._neighbours: dict[tuple[tuple[int, ...], bool], list[list[int]]] = {}

    def has(self, hop: Hop) -> bool:
        return -len(self.summaries) <= hop < len(self.edges)

    def ends(self, hop: Hop) -> tuple[int, int]:
        if hop < 0:
            return self.summaries[~hop].source, self.summaries[~hop].target
        return self.edges[hop].source, self.edges[hop].target

    def action(self, hop: Hop) -> int:
        return EPSILON if hop < 0 else self.edges[hop].action

    def _adjacency(self, end: str) -> list[list[Hop]]:
        table: list[list[Hop]] = [[] for _ in range(self.size)]
        for number, state in enumerate(map(attrgetter(end), self.edges)):
            table[state].append(number)
        for number, state in enumerate(map(attrgetter(end), self.summaries)):
            table[state].append(~number)
        return table

    @cached_property
    def outgoing(self) -> list[list[Hop]]:
        return self._adjacency("source")

    @cached_property
    def incoming(self) -> list[list[Hop]]:
        return self._adjacency("target")

    def forward(self, state: int, *actions: int) -> Iterator[tuple[Hop, int]]:
        """The hops out of a state with one of these actions; a summary counts as ε."""
        for hop in self.outgoing[state]:
            if hop < 0:
                if EPSILON in actions:
                    yield hop, self.summaries[~hop].target
            elif self.edges[hop].action in actions:
                yield hop, self.edges[hop].target

    def backward(self, state: int, *actions: int) -> Iterator[tuple[Hop, int]]:
        for hop in self.incoming[state]:
            if hop < 0:
                if EPSILON in actions:
                    yield hop, self.summaries[~hop].source
            elif self.edges[hop].action in actions:
                yield hop, self.edges[hop].source

    def closure(self, starts: Iterable[int], *actions: int, backward: bool = False) -> list[int]:
        """The states that such hops reach, nearest first. Over ε alone, this is the ε-closure."""
        return list(self.reached(starts, *actions, backward=backward))

    def reached(self, starts: Iterable[int], *actions: int, backward: bool = False) -> Iterator[int]:
        """The same, found as they are asked for."""
        table, queue = self.neighbours(*actions, backward=backward), list(starts)
        seen = set(queue)
        for state in queue:
            yield state
            for other in table[state]:
                if other not in seen:
                    seen.add(other)
                    queue.append(other)

    def neighbours(self, *actions: int, backward: bool = False) -> list[list[int]]:
        """For each state, the other ends of its hops with these actions."""
        key = (actions, backward)
        if key not in self._neighbours:
            table: list[list[int]] = [[] for _ in range(self.size)]
            ends = attrgetter("target", "source") if backward else attrgetter("source", "target")
            edges = [edge for edge in self.edges if edge.action in actions]
            for one, other in map(ends, chain(edges, self.summaries if EPSILON in actions else ())):
                table[one].append(other)
            self._neighbours[key] = table
        return self._neighbours[key]

    def gather(self, marks: dict[int, int], *actions: int) -> list[int]:
        """For each state, the union of the bit sets at all the states that it reaches."""
        return gathered(self.neighbours(*actions), marks) if marks else [0] * self.size

    def search_back(
        self,
        end: int,
        goal: Callable[[int], bool],
        *actions: int,
        allowed: Callable[[Hop], bool] | None = None,
    ) -> tuple[int, Path] | None:
        """The nearest state before `end` that meets the goal, and the hops from it to `end`."""
        onward: dict[int, Hop | None] = {end: None}
        queue = [end]
        for start in queue:
            if goal(start):
                path, state = [], start
                while (hop := onward[state]) is not None:
                    path.append(hop)
                    state = self.ends(hop)[1]
                return start, path
            for hop, before in self.backward(start, *actions):
                if before not in onward and (allowed is None or allowed(hop)):
                    onward[before] = hop
                    queue.append(before)
        return None

    def path_to(self, state: int) -> Path:
        """A legal path from the root, with summaries folded."""
        found = self.search_back(state, lambda start: start == 0, EPSILON, PUSH)
        return found[1] if found else []

    def inside(self, summary: int, edges: float = float("inf")) -> Path | None:
        """The hops between a summary's push and its pop, using only earlier summaries and the first `edges`.

        None where a finite stack let the frame be popped at a state that its push does not reach.
        """
        _, _, push, pop = self.summaries[summary]
        start = self.edges[push].target
        found = self.search_back(
            self.edges[pop].source, start.__eq__, EPSILON, allowed=lambda hop: ~summary < hop < edges
        )
        return found and found[1]

    def unfolded(self, path: Path) -> Path:
        """The path with each summary replaced by its push, what lies between, and its pop."""
        insides: dict[int, Path | None] = {}
        changed = True
        while changed:
            changed, length = False, len(path)
            longer: Path = []
            for hop in path:
                if hop < 0 and length < MAX_HOPS and hop not in insides:
                    insides[hop] = self.inside(~hop)
                if length < MAX_HOPS and (inner := insides.get(hop)) is not None:
                    longer += (self.summaries[~hop].push, *inner, self.summaries[~hop].pop)
                    changed, length = True, length + len(inner) + 1
                else:
                    longer.append(hop)
            path = longer
        return path

    def stack_after(self, path: Path) -> list[int]:
        """The push edges that are still open at the end of a path, top first."""
        stack: list[int] = []
        for hop in path:
            if self.action(hop) == PUSH:
                stack.append(hop)
            elif self.action(hop) == POP and stack:
                stack.pop()
        return stack[::-1]
