"""The stacks at a state, as a finite automaton.

Walking back from a state to the root, over push edges and ε-closure edges, spells one of its
stacks from the top down. So the graph itself, read backwards, is the automaton.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

from engine.pushdown.components import components
from engine.pushdown.graph import EPSILON, PUSH
from engine.pushdown.paths import DyckGraph, Hop, Path
from engine.pushdown.regex import regular_expression

Word = tuple[str, ...]
_MAX_SUBSETS, _MAX_VISITS = 400, 20_000
_REMEMBERED = 1_000_000
"""How many states the levels that are kept may have in all."""


class _Level(NamedTuple):
    """The states behind some others at one stack height."""

    onward: dict[int, int | None]
    """For each, the next state on a shortest way to those others."""
    below: dict[str, frozenset[int]]
    """Where each top frame was pushed."""


class StackAutomaton:
    """`spell` gives each frame its letter. A frame with an empty one is left out of the stacks."""

    def __init__(self, graph: DyckGraph, spell: Callable[[int], str]) -> None:
        self.graph = graph
        self._spell = spell
        self._levels: dict[frozenset[int], _Level] = {}

    def _letter(self, hop: Hop) -> str:
        return self._spell(self.graph.edges[hop].frame) if self.graph.action(hop) == PUSH else ""

    @cached_property
    def pushes(self) -> dict[int, list[tuple[int, str, int]]]:
        """For each target of a push, the source, the letter and the frame of each."""
        found: dict[int, list[tuple[int, str, int]]] = {}
        for edge in self.graph.edges:
            if edge.action == PUSH:
                found.setdefault(edge.target, []).append((edge.source, self._spell(edge.frame), edge.frame))
        return found

    def _level(self, states: frozenset[int]) -> _Level:
        if states in self._levels:
            return self._levels[states]
        behind, pushes, queue = self.graph.neighbours(EPSILON, backward=True), self.pushes, sorted(states)
        onward: dict[int, int | None] = dict.fromkeys(queue)
        below: dict[str, set[int]] = {}
        for state in queue:
            earlier = behind[state]
            for before, letter, _ in pushes.get(state, ()):
                if letter:
                    below.setdefault(letter, set()).add(before)
                else:
                    earlier = [*earlier, before]
            for before in earlier:
                if before not in onward:
                    onward[before] = state
                    queue.append(before)
        if (
            len(onward) > _MAX_VISITS
            and sum(len(each.onward) for each in self._levels.values()) > _REMEMBERED
        ):
            self._levels = {}
        level = self._levels[states] = _Level(onward, {key: frozenset(each) for key, each in below.items()})
        return level

    def _descend(self, states: Iterable[int], word: Sequence[str]) -> list[_Level]:
        levels = [self._level(frozenset(states))]
        for letter in word:
            levels.append(self._level(levels[-1].below.get(letter, frozenset())))
        return levels

    def accepts(self, state: int, word: Sequence[str]) -> bool:
        return 0 in self._descend([state], word)[-1].onward

    @cached_property
    def depths(self) -> dict[int, int]:
        """For each state, the height of its lowest stack."""
        after, pushing = self.graph.neighbours(EPSILON), defaultdict(list)
        for target, pushes in self.pushes.items():
            for source, letter, _ in pushes:
                pushing[source].append((letter, target))
        depths: dict[int, int] = {}
        queue, depth = [0], 0
        while queue:
            higher: list[int] = []
            for state in queue:
                if state not in depths:
                    depths[state] = depth
                    queue += after[state]
                    for letter, target in pushing.get(state, ()):
                        (higher if letter else queue).append(target)
            queue, depth = higher, depth + 1
        return depths

    @cached_property
    def unbounded(self) -> set[int]:
        """The states with infinitely many stacks: those behind a cycle that pushes."""
        parts = components(self.graph.neighbours(EPSILON, PUSH))
        part_of = {state: number for number, part in enumerate(parts) if len(part) > 1 for state in part}
        looping = {
            source
            for target, pushes in self.pushes.items()
            for source, letter, _ in pushes
            if letter and (source == target or part_of.get(source, -1) == part_of.get(target))
        }
        return set(self.graph.closure(looping, EPSILON, PUSH))

    def shortest(self, states: Iterable[int], count: int) -> list[Word]:
        """Up to `count` stacks, shortest first. The depths steer the search straight to them."""
        found: list[Word] = []
        start = frozenset(states) & self.depths.keys()
        queue: list[tuple[int, int, list[tuple[int, str]], frozenset[int]]] = []
        if start:
            queue.append((min(self.depths[state] for state in start), 0, [], frozenset(start)))
        while queue and len(found) < count:
            length, _, word, sources = heappop(queue)
            if length == len(word):
                found.append(tuple(letter for _, letter in word))
            for letter, below in self._level(sources).below.items():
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
            seen, below = self._level(subset)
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
        levels, graph = self._descend(states, word), self.graph
        if 0 not in levels[-1].onward:
            return None
        path, state = [], 0
        for height in range(len(word), -1, -1):
            while (after := levels[height].onward[state]) is not None:
                hops = graph.forward(state, EPSILON, PUSH)
                path.append(next(hop for hop, end in hops if end == after and not self._letter(hop)))
                state = after
            if height:
                above, letter = levels[height - 1].onward, word[height - 1]
                pushes = graph.forward(state, PUSH)
                push, state = next(
                    (hop, end) for hop, end in pushes if end in above and self._letter(hop) == letter
                )
                path.append(push)
        return path
