"""The solver that scales, after Reps, Horwitz and Sagiv (POPL 1995).

Of the ε-closure graph it keeps only the pairs that start at an entry: the root, the target of a
push, or a state that the system marks as one. Each entry knows the pushes whose frames can be on
top there. An ε-edge into an entry hands those pushes over, so a procedure's body is walked once
however many calls it has.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from engine.base.bits import members
from engine.pushdown.graph import EPSILON, PUSH, Extent
from engine.pushdown.solver import Application, Rule, Solver
from engine.pushdown.system import F, PushdownSystem, S

_FEW = 3
"""An entry with more heirs hands its pushes over once, at the end of the iteration."""


@dataclass(slots=True, eq=False)
class _Entry:
    pushes: int = 0
    """A bit set over the solver's list of push edges."""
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
        self._pushes: list[int] = []
        self._matched: dict[int, int] = {}
        self._owed: dict[_Entry, int] = {}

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
                self._pushes.append(number)
                self._inherit(self._pushed[target], 1 << len(self._pushes) - 1)
                yield Rule.ADD_PUSH, number
        for number in range(old.summaries, new.summaries):
            self._link(graph.summaries[number].source, graph.summaries[number].target)
            yield Rule.ADD_SUMMARY, number
        yield from self._hand_over()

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
                self._inherit(inner, entry.pushes)
            if inner in self._owners[state]:
                continue
            self._owners[state][inner] = None
            if self.system.can_pop(self.graph.states[state]):
                inner.returns.append(state)
                self._match_all(inner.pushes, state)
            for after in self._next[state]:
                work.append((inner, after))

    def _inherit(self, entry: _Entry, pushes: int) -> None:
        work = [(entry, pushes)]
        for entry, pushes in work:
            if (joined := entry.pushes | pushes) == entry.pushes:
                continue
            fresh = joined ^ entry.pushes if entry.pushes else pushes
            entry.pushes = pushes if joined == pushes else joined
            for state in entry.returns:
                self._match_all(fresh, state)
            if len(entry.heirs) > _FEW:
                self._owed[entry] = fresh
            else:
                work += [(heir, fresh) for heir in entry.heirs]

    def _hand_over(self) -> Iterator[Application]:
        while self._owed:
            entry = next(iter(self._owed))
            newest, pushes = self._pushes[self._owed.pop(entry).bit_length() - 1], entry.pushes
            for heir in entry.heirs:
                if heir.pushes is not pushes:
                    self._inherit(heir, pushes)
            yield Rule.ADD_PUSH, newest

    def _match_all(self, pushes: int, state: int) -> None:
        """A return that several entries reach has most of its pushes from all of them."""
        if len(self._owners[state]) > 1:
            matched = self._matched.get(state, 0)
            pushes, self._matched[state] = pushes & ~matched, pushes | matched
        for index in members(pushes):
            self.match(self._pushes[index], state)
