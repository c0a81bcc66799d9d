"""The paper's work-list algorithm over the ε-closure graph, corrected.

As printed, its rules see only the old graphs, so two facts that arrive together never meet. Here
an iteration first adds ΔG to G and ΔH to H. `add_pop` and `add_empty` also require what the
formulas leave out: that the push and the pop carry one frame, and that the pop is in δ.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.pushdown.graph import EPSILON, POP, PUSH, Extent
from engine.pushdown.solver import Application, Rule, Solver
from engine.pushdown.system import F, PushdownSystem, S


class WorklistSolver(Solver[S, F]):
    def __init__(self, system: PushdownSystem[S, F]) -> None:
        super().__init__(system)
        self.ancestors: dict[int, set[int]] = {}
        self.descendants: dict[int, set[int]] = {}
        self._pushes_into: defaultdict[int, list[int]] = defaultdict(list)
        self._found: defaultdict[int, set[int]] = defaultdict(set)
        """H together with the pairs that wait in ΔH."""
        self._returns: set[int] = set()

    def _take_in(self, old: Extent, new: Extent) -> Iterator[Application]:
        graph = self.graph
        states, edges = range(old.states, new.states), range(old.edges, new.edges)
        summaries = enumerate(graph.summaries[old.summaries : new.summaries], old.summaries)
        pairs = [(Rule.ADD_SUMMARY, n, summary.source, summary.target) for n, summary in summaries]
        pairs += [(Rule.ADD_IMPLIED, n, *graph.implied[n]) for n in range(old.implied, new.implied)]
        for state in states:
            self.ancestors[state], self.descendants[state] = {state}, {state}
            self._found[state].add(state)
            if self.system.can_pop(graph.states[state]):
                self._returns.add(state)
        for edge in edges:
            source, action, _, target = graph.edges[edge]
            if action == PUSH:
                self._pushes_into[target].append(edge)
            elif action == EPSILON:
                pairs.append((Rule.ADD_EMPTY, edge, source, target))
        for _, _, source, target in pairs:
            self.ancestors[target].add(source)
            self.descendants[source].add(target)
            self._found[source].add(target)

        for state in states:
            self.sprout(state)
            yield Rule.SPROUT, state
        for edge in edges:
            if graph.edges[edge].action == PUSH:
                self.add_push(edge)
                yield Rule.ADD_PUSH, edge
            elif graph.edges[edge].action == POP:
                self.add_pop(edge)
                yield Rule.ADD_POP, edge
        for rule, subject, source, target in pairs:
            self.add_empty(source, target)
            yield rule, subject

    def add_push(self, push: int) -> None:
        """A new push enables the pops of its frame at the ε-descendants of its target."""
        for state in sorted(self.descendants[self.graph.edges[push].target] & self._returns):
            self.match(push, state)

    def add_pop(self, pop: int) -> None:
        """A new pop closes each push of its frame into an ε-ancestor of its source."""
        source, _, frame, _ = self.graph.edges[pop]
        for ancestor in sorted(self.ancestors[source]):
            for push in self._pushes_into[ancestor]:
                if self.graph.edges[push].frame == frame:
                    self.graph.add_summary(push, pop)

    def add_empty(self, source: int, target: int) -> None:
        """A new ε-pair links all before it to all after it, and may join a push to a pop."""
        after = self.descendants[target]
        returns = sorted(after & self._returns)
        for ancestor in sorted(self.ancestors[source]):
            for push in self._pushes_into[ancestor]:
                for state in returns:
                    self.match(push, state)
            if fresh := after - self._found[ancestor]:
                self._found[ancestor] |= fresh
                self.graph.implied += [(ancestor, descendant) for descendant in sorted(fresh)]
