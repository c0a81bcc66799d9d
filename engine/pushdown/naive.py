"""The paper's first algorithm: apply F(M) to the whole graph until nothing changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.pushdown.graph import EPSILON, PUSH, Extent
from engine.pushdown.solver import Application, Rule, Solver
from engine.pushdown.system import F, S


class NaiveSolver(Solver[S, F]):
    """Each iteration steps every state, and searches afresh for the frames on top at each."""

    def _take_in(self, old: Extent, new: Extent) -> Iterator[Application]:
        graph = self.graph
        for state in range(new.states):
            self.sprout(state)
            yield Rule.SPROUT, state
        level: defaultdict[int, list[int]] = defaultdict(list)
        for source, action, _, target in graph.edges[: new.edges]:
            if action == EPSILON:
                level[source].append(target)
        for source, target, _, _ in graph.summaries[: new.summaries]:
            level[source].append(target)
        for push, (_, action, _, target) in enumerate(graph.edges[: new.edges]):
            if action != PUSH:
                continue
            reached, seen = [target], {target}
            for state in reached:
                if self.system.can_pop(graph.states[state]):
                    self.match(push, state)
                for after in level[state]:
                    if after not in seen:
                        seen.add(after)
                        reached.append(after)
            yield Rule.ADD_PUSH, push
