"""A graph seen procedure by procedure, and which of its procedures to show."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from heapq import heappop, heappush

from engine.analysis.snapshot import Snapshot
from engine.clients.exceptions import raise_edges
from engine.clients.returns import SpuriousReturn, spurious_returns
from engine.clients.twins import Twins
from engine.drawing.picture import View
from engine.pushdown.graph import EPSILON
from engine.syntax.terms import Procedure

TOP, OUTSIDE = -1, -2
"""The keys of the top level, and of the unknown code around an open program."""
_SURROUNDINGS = "%surroundings"
FIRST_SIGHT, _NEIGHBOURS, _MOST, _FEW, _COLUMN, _BUSY = 26, 30, 2500, 16, 7, 3


def home(procedure: Procedure) -> Procedure:
    """A library procedure's copy, or a nameless λ that a macro wrote, belongs to the procedure around it."""
    while procedure.parent and (procedure.library or not (procedure.written or procedure.name)):
        if procedure.library == _SURROUNDINGS:
            break
        procedure = procedure.parent
    return procedure


def key_of(procedure: Procedure) -> int:
    procedure = home(procedure)
    if procedure.library == _SURROUNDINGS:
        return OUTSIDE
    return procedure.span.start if procedure.parent else TOP


class Outline:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.procedures: dict[int, Procedure] = {}
        self.members: dict[int, list[int]] = {}
        self.owner = [TOP] * snapshot.graph.size
        for term, states in snapshot.states_of.items():
            key = key_of(term.procedure)
            self.procedures.setdefault(key, home(term.procedure))
            self.members.setdefault(key, []).extend(states)
            for state in states:
                self.owner[state] = key
        self.callees: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
        """For each procedure and callee, the edges that enter the callee."""
        self.callers: defaultdict[int, dict[int, None]] = defaultdict(dict)
        for entry in sorted(snapshot.entries):
            for edge, caller in snapshot.graph.backward(entry, EPSILON):
                if self.owner[caller] != self.owner[entry]:
                    self.callees[self.owner[caller]].setdefault(self.owner[entry], []).append(edge)
                    self.callers[self.owner[entry]][self.owner[caller]] = None
        order = sorted(self.members, key=lambda key: min(self.members[key]))
        self._finder = {key: snapshot.built.first_edge[min(self.members[key])] for key in order[1:]}
        """For each procedure, the edge that first entered it."""
        self._parent = {
            key: self.owner[snapshot.graph.edges[edge].source] for key, edge in self._finder.items()
        }
        self._parent[order[0]] = self._root = order[0]
        self._weight = Counter({key: len(states) for key, states in self.members.items()})
        for key in order[:0:-1]:
            self._weight[self._parent[key]] += self._weight[key]

    @cached_property
    def spurious(self) -> list[SpuriousReturn]:
        return [] if self.snapshot.matched else spurious_returns(self.snapshot).direct

    @cached_property
    def outermost(self) -> set[int]:
        """The states that can have an empty stack."""
        return set(self.snapshot.graph.closure([0], EPSILON))

    @cached_property
    def raises(self) -> set[int]:
        return raise_edges(self.snapshot)

    @cached_property
    def twins(self) -> Twins:
        return Twins(self.snapshot)

    def title(self, key: int) -> str:
        return self.snapshot.names.labels.procedure(self.procedures[key])

    def crowded(self, key: int) -> bool:
        """Whether a procedure has too many copies of its expressions to read them one by one."""
        states = self.members[key]
        if len(states) <= _FEW:
            return False
        written = [term for term in map(self.snapshot.term, states) if not term.procedure.library]
        return len(set(written)) < len(written)

    def _worth_showing(self, key: int) -> bool:
        """A record's constructors and accessors would crowd out the user's procedures."""
        return self.procedures[key].written or bool(self.callees[key])

    @cached_property
    def _first_sight(self) -> set[int]:
        """The weightiest branches of the call graph."""
        shown: set[int] = set()
        queue = [(0, self._root)]
        while queue and len(shown) < FIRST_SIGHT:
            key = heappop(queue)[1]
            shown.add(key)
            for callee in self.callees[key]:
                if self._parent[callee] == key and callee != self._root and self._worth_showing(callee):
                    heappush(queue, (-self._weight[callee], callee))
        return shown

    @cached_property
    def hanging(self) -> set[int]:
        """In a folded picture the weightiest callee stands below its caller, until that column is full.

        Weights count by their order of magnitude, so that a growing graph seldom changes the choice.
        """
        callees = defaultdict(list)
        for key in sorted(self._finder, key=lambda key: -self._weight[key].bit_length()):
            callees[self._parent[key]].append(key)
        hanging, filled, queue = set(), Counter([0]), [(self._root, 0)]
        for caller, column in queue:
            for number, key in enumerate(callees[caller]):
                below = number == 0 and (filled[column] < _COLUMN or key not in self._first_sight)
                hanging.update([key] * below)
                filled[column + (not below)] += key in self._first_sight
                queue.append((key, column + (not below)))
        return hanging

    def with_callers(self, keys: Iterable[int]) -> set[int]:
        """These procedures, and those through which they were first reached."""
        found = {self._root}
        for key in keys:
            while key not in found and key in self._parent:
                found.add(key)
                key = self._parent[key]
        return found

    def _busy(self) -> list[int]:
        """Where a growing graph has its newest states."""
        snapshot, history = self.snapshot, self.snapshot.history
        if history is None or snapshot.complete or snapshot.stopped:
            return []
        newest = self.owner[history.before(snapshot.iteration - 1).states :][::-1]
        return list(dict.fromkeys(newest))[:_BUSY]

    def shown(self, view: View, first: set[int] | None = None) -> set[int]:
        """What is shown at first sight, and what the user has asked for."""
        if view.grouping == "procedures":
            return self.with_callers(key for key, _ in self._weight.most_common(_MOST))
        asked = {self.owner[state] for state in view.revealed if state < len(self.owner)}
        asked.update(self._busy())
        for key in (view.opened | view.expanded) & self.members.keys():
            callees = sorted(self.callees[key], key=lambda callee: -self._weight[callee])
            asked.update([key, *callees[: _MOST if key in view.expanded else _NEIGHBOURS]])
            asked.update(self.callers[key] if key in view.expanded else ())
        return self.with_callers(asked | (first or self._first_sight))
