"""A graph seen procedure by procedure, and which of its procedures to show."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property
from heapq import heappop, heappush

from engine.analysis.snapshot import Snapshot
from engine.clients.returns import SpuriousReturn, spurious_returns
from engine.drawing.picture import View
from engine.pushdown.graph import EPSILON
from engine.syntax.printer import procedure_label
from engine.syntax.terms import Procedure

TOP = -1
_FIRST_SIGHT, _NEIGHBOURS, _MOST = 26, 30, 2500


def home(procedure: Procedure) -> Procedure:
    """A library procedure's copy belongs to the procedure that calls it."""
    while procedure.library and procedure.parent:
        procedure = procedure.parent
    return procedure


def key_of(procedure: Procedure) -> int:
    procedure = home(procedure)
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
        self._parent = {TOP: TOP}
        order = [TOP]
        for key in order:
            for callee in self.callees[key]:
                if callee not in self._parent:
                    self._parent[callee] = key
                    order.append(callee)
        self._weight = Counter({key: len(states) for key, states in self.members.items()})
        for key in order[:0:-1]:
            self._weight[self._parent[key]] += self._weight[key]

    @cached_property
    def spurious(self) -> list[SpuriousReturn]:
        return [] if self.snapshot.matched else spurious_returns(self.snapshot)

    def title(self, key: int, short: bool = False) -> str:
        """A loop or an anonymous λ is named along with the definition that it stands in."""
        procedure, source = self.procedures[key], self.snapshot.source
        outer: Procedure | None = procedure
        while outer and not outer.defined:
            outer = outer.parent
        label = procedure_label(procedure, source)
        if outer is None or outer is procedure or (short and not procedure.name):
            return label
        return f"{label} in {procedure_label(outer, source)}"

    def shown(self, view: View) -> set[int]:
        """The weightiest branches of the call graph, and what the user has asked for."""
        if view.grouping == "procedures":
            return {key for key, _ in self._weight.most_common(_MOST)}
        shown: set[int] = set()
        queue = [(0, TOP)]
        while queue and len(shown) < _FIRST_SIGHT:
            key = heappop(queue)[1]
            shown.add(key)
            for callee in self.callees[key]:
                if self._parent[callee] == key:
                    heappush(queue, (-self._weight[callee], callee))
        asked = {self.owner[state] for state in view.revealed if state < len(self.owner)}
        for key in (view.opened | view.expanded) & self.members.keys():
            asked.add(key)
            shown.update(
                sorted(self.callees[key], key=lambda callee: -self._weight[callee])[
                    : _MOST if key in view.expanded else _NEIGHBOURS
                ]
            )
            shown.update(self.callers[key] if key in view.expanded else ())
        for key in asked:
            shown.add(key)
            while key != TOP and (key := self._parent.get(key, TOP)) not in shown:
                shown.add(key)
        return shown
