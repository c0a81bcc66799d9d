"""Paths on which pushes and pops balance in number, whatever their frames.

These are the paths of a finite-state analysis, which has no stack to hold a pop to its push. Only
the edges count here, not the summaries, so equal graphs have equal balanced paths.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.base.bits import members
from engine.pushdown.components import gathered
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import DyckGraph, Hop, Path

_Place = tuple[int, int]
"""A state, and how many more pushes than pops lead to it."""


class BalancedPaths:
    """An exit is a set of states that all pop the same frames to the same states."""

    def __init__(self, graph: DyckGraph) -> None:
        self._graph = graph
        popping: defaultdict[int, list[int]] = defaultdict(list)
        for number, edge in enumerate(graph.edges):
            if edge.action == POP:
                popping[edge.source].append(number)
        self.exits: list[list[int]] = []
        """For each exit, the pop edges of one of its states."""
        self.exit_at: dict[int, int] = {}
        """The exit of each state that pops, as a bit."""
        bits: dict[frozenset[tuple[int, int]], int] = {}
        for state, pops in popping.items():
            key = frozenset([(graph.edges[pop].frame, graph.edges[pop].target) for pop in pops])
            if key not in bits:
                bits[key] = 1 << len(self.exits)
                self.exits.append(pops)
            self.exit_at[state] = bits[key]
        self.ahead = self._solve()
        """For each state, the exits that a balanced path leads to."""
        self._search: tuple[int, dict[_Place, tuple[Hop, _Place] | None], Iterator[int]] | None = None

    def _solve(self) -> list[int]:
        """Each round lets a push go on from wherever the exits that it has reached so far lead."""
        graph = self._graph
        successors: list[list[int]] = [[] for _ in range(graph.size)]
        pushes = []
        for edge in graph.edges:
            if edge.action == EPSILON:
                successors[edge.source].append(edge.target)
            elif edge.action == PUSH:
                pushes.append(edge)
        successors += ([graph.edges[pop].target for pop in pops] for pops in self.exits)
        linked = [0] * len(pushes)
        nodes: dict[int, int] = {}
        while True:
            ahead, grown = gathered(successors, self.exit_at), False
            for number, push in enumerate(pushes):
                if (exits := ahead[push.target]) != linked[number]:
                    if exits not in nodes:
                        nodes[exits] = len(successors)
                        older = [nodes[linked[number]]] if linked[number] else []
                        successors.append(older + [graph.size + n for n in members(exits ^ linked[number])])
                    if linked[number]:
                        successors[push.source].remove(nodes[linked[number]])
                    successors[push.source].append(nodes[exits])
                    linked[number], grown = exits, True
            if not grown:
                return ahead[: graph.size]

    def path(self, start: int, exits: int) -> Path:
        """A balanced path to one of the exits, which must be ahead, with few pops that miss their push."""
        if self._search is None or self._search[0] != start:
            behind: dict[_Place, tuple[Hop, _Place] | None] = {(start, 0): None}
            self._search = start, behind, self._explore(start, behind)
        # A search that is broken off cannot be resumed, so it is kept only once it has paused by itself.
        search, self._search = self._search, None
        _, behind, onward = search
        ends = (state for state, bit in self.exit_at.items() if bit & exits and (state, 0) in behind)
        end = next(ends, None)
        if end is None:
            end = next(state for state in onward if self.exit_at.get(state, 0) & exits)
        self._search = search
        path, place = [], (end, 0)
        while step := behind[place]:
            hop, place = step
            path.append(hop)
        return path[::-1]

    def _explore(self, start: int, behind: dict[_Place, tuple[Hop, _Place] | None]) -> Iterator[int]:
        """Yields the states at height 0. It takes all paths with n unfolded pushes before any with more."""
        graph = self._graph
        queue = [(start, 0)]
        while queue:
            pushes = []
            for place in queue:
                state, height = place
                for hop in graph.outgoing[state]:
                    action, target = graph.action(hop), graph.ends(hop)[1]
                    after = (target, height - (action == POP))
                    if action == PUSH:
                        pushes.append((hop, place, (target, height + 1)))
                    elif after[1] >= 0 and after not in behind and (hop >= 0 or self._is_path(~hop)):
                        behind[after] = hop, place
                        queue.append(after)
                        if not after[1]:
                            yield target
            queue = []
            for hop, place, after in pushes:
                if after not in behind:
                    behind[after] = hop, place
                    queue.append(after)

    def _is_path(self, summary: int) -> bool:
        """A finite stack also sums up a push with a pop of its frame that it does not lead to."""
        edges, found = self._graph.edges, self._graph.summaries[summary]
        return bool(self.ahead[edges[found.push].target] & self.exit_at[edges[found.pop].source])
