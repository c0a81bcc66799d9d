"""A Dyck state graph that no longer changes, and the paths through it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from engine.pushdown.components import components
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

    def has(self, hop: Hop) -> bool:
        return -len(self.summaries) <= hop < len(self.edges)

    def ends(self, hop: Hop) -> tuple[int, int]:
        if hop < 0:
            return self.summaries[~hop][:2]
        return self.edges[hop][0], self.edges[hop][3]

    def action(self, hop: Hop) -> int:
        return EPSILON if hop < 0 else self.edges[hop][1]

    def _adjacency(self, end: int) -> list[list[Hop]]:
        table: list[list[Hop]] = [[] for _ in range(self.size)]
        for number, edge in enumerate(self.edges):
            table[edge[3 * end]].append(number)
        for number, summary in enumerate(self.summaries):
            table[summary[end]].append(~number)
        return table

    @cached_property
    def outgoing(self) -> list[list[Hop]]:
        return self._adjacency(0)

    @cached_property
    def incoming(self) -> list[list[Hop]]:
        return self._adjacency(1)

    def forward(self, state: int, *actions: int) -> Iterator[tuple[Hop, int]]:
        """The hops out of a state with one of these actions; a summary counts as ε."""
        for hop in self.outgoing[state]:
            if hop < 0:
                if EPSILON in actions:
                    yield hop, self.summaries[~hop][1]
            elif self.edges[hop][1] in actions:
                yield hop, self.edges[hop][3]

    def backward(self, state: int, *actions: int) -> Iterator[tuple[Hop, int]]:
        for hop in self.incoming[state]:
            if hop < 0:
                if EPSILON in actions:
                    yield hop, self.summaries[~hop][0]
            elif self.edges[hop][1] in actions:
                yield hop, self.edges[hop][0]

    def closure(self, starts: Iterable[int], *actions: int, backward: bool = False) -> list[int]:
        """The states that such hops reach, nearest first. Over ε alone, this is the ε-closure."""
        step = self.backward if backward else self.forward
        reached = list(starts)
        seen = set(reached)
        for state in reached:
            for _, other in step(state, *actions):
                if other not in seen:
                    seen.add(other)
                    reached.append(other)
        return reached

    def successors(self, *actions: int) -> list[list[int]]:
        table: list[list[int]] = [[] for _ in range(self.size)]
        for source, action, _, target in self.edges:
            if action in actions:
                table[source].append(target)
        for source, target, _, _ in self.summaries if EPSILON in actions else ():
            table[source].append(target)
        return table

    def gather(self, marks: dict[int, int], *actions: int) -> list[int]:
        """For each state, the union of the bit sets at all the states that it reaches."""
        found, successors = [0] * self.size, self.successors(*actions) if marks else []
        for component in components(successors):
            union = 0
            for state in component:
                for bits in (marks.get(state, 0), *map(found.__getitem__, successors[state])):
                    if bits and bits is not union:
                        union = union | bits if union else bits
            for state in component:
                found[state] = union
        return found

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
        start = self.edges[push][3]
        found = self.search_back(
            self.edges[pop][0], start.__eq__, EPSILON, allowed=lambda hop: ~summary < hop < edges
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
                    longer += (self.summaries[~hop][2], *inner, self.summaries[~hop][3])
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
