"""The solver that scales, after Reps, Horwitz and Sagiv (POPL 1995).

Of the ε-closure graph it keeps only the pairs that start at an entry: the root, the target of a
push, or a state that the system marks as one. Each entry knows the pushes whose frames can be on
top there. An ε-edge into an entry hands those pushes over, so a procedure's body is walked once
however many calls it has.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from engine.pushdown.graph import EPSILON, PUSH, Extent
from engine.pushdown.solver import Application, Rule, Solver
from engine.pushdown.system import F, PushdownSystem, S


@dataclass(slots=True, eq=False)
class _Entry:
    pushes: dict[int, None] = field(default_factory=dict)
    returns: list[int] = field(default_factory=list)
    heirs: dict[_Entry, None] = field(default_factory=dict)


class SummarySolver(Solver[S, F]):
    def __init__(self, system: PushdownSystem[S, F]) -> None:
        super().__init__(system)
        self._keyed: dict[Hashable, _Entry] = {}
        self._entries: dict[int, _Entry] = {}
        """The entry that starts at a state, if the system marks one there."""
        self._pushed: dict[int, _Entry] = {}
        self._owners: list[dict[_Entry, None]] = []
        """For each state, the entries that reach it with no net change to the stack."""
        self._next: list[list[int]] = []

    def _take_in(self, old: Extent, new: Extent) -> Iterator[Application]:
        graph, system = self.graph, self.system
        for state in range(old.states, new.states):
            self._owners.append({})
            self._next.append([])
            if (key := system.entry(graph.states[state])) is not None:
                if key not in self._keyed:
                    self._keyed[key] = _Entry()
                self._entries[state] = self._keyed[key]
            if state == 0:
                self._reach(_Entry(), 0)
            self.sprout(state)
            yield Rule.SPROUT, state
        for number in range(old.edges, new.edges):
            source, action, _, target = graph.edges[number]
            if action == EPSILON:
                self._link(source, target)
                yield Rule.ADD_EMPTY, number
            elif action == PUSH:
                if target not in self._pushed:
                    self._pushed[target] = _Entry()
                    self._reach(self._pushed[target], target)
                self._inherit(self._pushed[target], [number])
                yield Rule.ADD_PUSH, number
        for number in range(old.summaries, new.summaries):
            self._link(*graph.summaries[number][:2])
            yield Rule.ADD_SUMMARY, number

    def _refreshes(self, taken: Extent) -> bool:
        """Growth waits until the graph stands still, so that much of it travels at once."""
        return not self.system.settled and taken == self.graph.extent

    def _link(self, source: int, target: int) -> None:
        self._next[source].append(target)
        for owner in list(self._owners[source]):
            self._reach(owner, target)

    def _reach(self, entry: _Entry, state: int) -> None:
        work = [(entry, state)]
        while work:
            entry, state = work.pop()
            inner = self._entries.get(state, entry)
            if inner is not entry and inner not in entry.heirs:
                entry.heirs[inner] = None
                self._inherit(inner, list(entry.pushes))
            if inner in self._owners[state]:
                continue
            self._owners[state][inner] = None
            if self.system.can_pop(self.graph.states[state]):
                inner.returns.append(state)
                for push in inner.pushes:
                    self.match(push, state)
            for after in self._next[state]:
                work.append((inner, after))

    def _inherit(self, entry: _Entry, pushes: list[int]) -> None:
        work = [(entry, pushes)]
        while work:
            entry, pushes = work.pop()
            if fresh := [push for push in pushes if push not in entry.pushes]:
                for push in fresh:
                    entry.pushes[push] = None
                    for state in entry.returns:
                        self.match(push, state)
                for heir in entry.heirs:
                    work.append((heir, fresh))
