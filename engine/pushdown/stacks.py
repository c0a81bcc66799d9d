"""The stacks at a state, as a finite automaton.

Walking back from a state to the root, over push edges and ε-closure edges, spells one of its
stacks from the top down. So the graph itself, read backwards, is the automaton.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush

from engine.pushdown.components import components
from engine.pushdown.graph import EPSILON, PUSH
from engine.pushdown.paths import DyckGraph, Hop, Path
from engine.pushdown.regex import regular_expression

Word = tuple[str, ...]
_MAX_SUBSETS, _MAX_VISITS = 400, 20_000


class StackAutomaton:
    """`spell` gives each frame its letter. A frame with an empty one is left out of the stacks."""

    def __init__(self, graph: DyckGraph, spell: Callable[[int], str]) -> None:
        self.graph = graph
        self._spell = spell

    def _letter(self, hop: Hop) -> str:
        return self._spell(self.graph.edges[hop][2]) if self.graph.action(hop) == PUSH else ""

    def _expand(self, states: Iterable[int]) -> tuple[set[int], dict[str, frozenset[int]]]:
        """The states behind these at one stack height, and where each top frame was pushed."""
        queue = list(states)
        seen = set(queue)
        below: dict[str, set[int]] = {}
        for state in queue:
            for hop, before in self.graph.backward(state, EPSILON, PUSH):
                if letter := self._letter(hop):
                    below.setdefault(letter, set()).add(before)
                elif before not in seen:
                    seen.add(before)
                    queue.append(before)
        return seen, {letter: frozenset(sources) for letter, sources in below.items()}

    def accepts(self, state: int, word: Sequence[str]) -> bool:
        seen, below = self._expand([state])
        for letter in word:
            seen, below = self._expand(below.get(letter, ()))
        return 0 in seen

    @cached_property
    def depths(self) -> dict[int, int]:
        """For each state, the height of its lowest stack."""
        depths: dict[int, int] = {}
        queue = deque([(0, 0)])
        while queue:
            state, depth = queue.popleft()
            if state not in depths:
                depths[state] = depth
                for hop, after in self.graph.forward(state, EPSILON, PUSH):
                    if self._letter(hop):
                        queue.append((after, depth + 1))
                    else:
                        queue.appendleft((after, depth))
        return depths

    @cached_property
    def unbounded(self) -> set[int]:
        """The states with infinitely many stacks: those behind a cycle that pushes."""
        graph = self.graph
        parts = components(graph.successors(EPSILON, PUSH))
        part_of = {state: number for number, part in enumerate(parts) for state in part}
        pushes = (graph.ends(edge) for edge in range(len(graph.edges)) if self._letter(edge))
        return set(graph.closure({a for a, b in pushes if part_of[a] == part_of[b]}, EPSILON, PUSH))

    def shortest(self, states: Iterable[int], count: int) -> list[Word]:
        """Up to `count` stacks, shortest first. The depths steer the search straight to them."""
        found: list[Word] = []
        start = frozenset(states) & self.depths.keys()
        expansions: dict[frozenset[int], dict[str, frozenset[int]]] = {}
        queue: list[tuple[int, int, list[tuple[int, str]], frozenset[int]]] = []
        if start:
            queue.append((min(self.depths[state] for state in start), 0, [], frozenset(start)))
        while queue and len(found) < count:
            length, _, word, sources = heappop(queue)
            if length == len(word):
                found.append(tuple(letter for _, letter in word))
            if sources not in expansions:
                expansions[sources] = self._expand(sources)[1]
            for letter, below in expansions[sources].items():
                least = len(word) + 1 + min(self.depths.get(state, self.graph.size) for state in below)
                heappush(queue, (least, -len(word) - 1, [*word, (len(letter), letter)], below))
        return sorted(found, key=len)

    def regex(self, states: Iterable[int]) -> str | None:
        """A regular expression for the stacks, top first. None if it is too large to be of use."""
        subsets = [frozenset(states)]
        numbers = {subsets[0]: 0}
        moves: list[dict[str, int]] = []
        accepting, visits = set(), 0
        for number, subset in enumerate(subsets):
            seen, below = self._expand(subset)
            visits += len(seen)
            if 0 in seen:
                accepting.add(number)
            for sources in below.values():
                if numbers.setdefault(sources, len(subsets)) == len(subsets):
                    subsets.append(sources)
            moves.append({letter: numbers[sources] for letter, sources in below.items()})
            if len(subsets) > _MAX_SUBSETS or visits > _MAX_VISITS:
                return None
        return regular_expression(moves, accepting)

    def path(self, states: Iterable[int], word: Sequence[str]) -> Path | None:
        """A path from the root that ends at one of the states with this stack, summaries folded."""
        onward: dict[tuple[int, int], tuple[Hop, tuple[int, int]] | None] = {(s, 0): None for s in states}
        queue = list(onward)
        for place in queue:
            state, read = place
            if place == (0, len(word)):
                path = []
                while step := onward[place]:
                    path.append(step[0])
                    place = step[1]
                return path
            for hop, before in self.graph.backward(state, EPSILON, PUSH):
                letter = self._letter(hop)
                if letter and (read == len(word) or word[read] != letter):
                    continue
                if (earlier := (before, read + bool(letter))) not in onward:
                    onward[earlier] = (hop, place)
                    queue.append(earlier)
        return None
