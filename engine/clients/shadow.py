"""Follows a concrete run through the graph.

Where the allocator alone tells each address, this is the paper's abstraction map: each concrete step
must have an edge to the image of the next configuration. Otherwise each step must have an edge, with
the right stack, to a state at the next term whose variables hold the run's values.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.machine.concrete import ConcreteMachine, Observer
from engine.machine.domain import COMPUTED, AbstractClosure, Allocated
from engine.machine.primitives import Primitive
from engine.machine.values import (
    Cell,
    Closure,
    Compound,
    Continuation,
    Pair,
    String,
    Value,
    brief,
    kind_of,
    parts_of,
)
from engine.pushdown.graph import NO_FRAME, POP
from engine.syntax.data import NIL
from engine.syntax.printer import variable_label
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Let, Reference, Return, Term, Variable, atoms_of

_NO_POP = frozenset([NO_FRAME])


class Uncovered(Exception):
    """The run did something that the analysis does not allow for."""


class Stack(NamedTuple):
    frames: frozenset[int]
    below: Stack | None


class Shadow(Observer, ABC):
    """The abstract states that stand for the current configuration."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.states: tuple[int, ...] = (0,)
        self.stack: Stack | None = None
        self.edges: list[int] = []
        """Those that the last step may have taken."""
        self.bindings = self.calls = 0
        self.real_states, self.real_edges = {0}, set[int]()
        self.real_flows: defaultdict[int, int] = defaultdict(int)
        self._origins: defaultdict[tuple[str, Span], int] = defaultdict(int)
        self._closures: defaultdict[Lambda, int] = defaultdict(int)
        for number, value in enumerate(list(snapshot.domain.values)):
            if isinstance(value, Allocated):
                self._origins[value.kind, value.site.span] |= 1 << number
            elif isinstance(value, AbstractClosure):
                self._closures[value.code] |= 1 << number
        self._pooled = snapshot.domain.kinds.get("pooled handler", 0)
        self._callees: defaultdict[int, int] = defaultdict(int)
        for state, callee in snapshot.calls:
            self._callees[state] |= 1 << max(callee, ~callee)
        self._edges: defaultdict[tuple[int, Term], list[int]] = defaultdict(list)
        for number, edge in enumerate(snapshot.graph.edges):
            self._edges[edge.source, snapshot.term(edge.target)].append(number)
        self._steps: dict[Hashable, tuple[list[int], tuple[int, ...], frozenset[int]]] = {}

    def image(self, value: Value) -> int:
        """The abstract values that can stand for a concrete one."""
        domain = self.snapshot.domain
        if isinstance(value, Closure):
            found = self._closure_image(value)
        elif isinstance(value, Pair | Compound):
            found = self._origins[kind_of(value), value.origin] if value.origin else 0
            found |= self._pooled if kind_of(value) == "handler" else 0
        elif isinstance(value, Continuation):
            found = self._origins["continuation", value.call.span]
        elif isinstance(value, Primitive):
            found = domain.find_primitive(value.name)
        elif isinstance(value, String):
            found = domain.find_exact(value.text) if value.literal else COMPUTED["string"]
        else:
            found = COMPUTED.get(kind_of(value), 0) | domain.find_exact(value)
        return found | domain.unknown

    @abstractmethod
    def _closure_image(self, closure: Closure) -> int: ...

    @abstractmethod
    def _signature(self, machine: ConcreteMachine) -> Hashable:
        """All that `_fitting` needs to know of the new configuration."""

    @abstractmethod
    def _fitting(self, term: Term, signature: Hashable, states: list[int]) -> list[int]: ...

    def _unheld(self, variable: Variable, value: Value) -> Uncovered:
        return Uncovered(f"{variable_label(variable, self.snapshot.source)} is bound to {brief(value)}")

    def built(self, value: Value, site: Term | Lambda) -> None:
        work = [value]
        while work:
            if isinstance(value := work.pop(), Pair | Compound) and value.origin is None:
                value.origin = site.span
                work += parts_of(value)

    def called(self, procedure: Value, arguments: list[Value]) -> None:
        self.calls += 1
        if not isinstance(self.snapshot.term(self.states[0]), Call) or kind_of(procedure) != "procedure":
            return
        image = self.image(procedure)
        if not any(image & self._callees[state] for state in self.states):
            raise Uncovered("a procedure is called that is not among this call's callees")

    def captured(self, continuation: Continuation) -> None:
        continuation.note = (self.states, self.stack)

    def resumed(self, continuation: Continuation) -> None:
        self.states, self.stack = continuation.note

    def moved(self, machine: ConcreteMachine) -> None:
        term, frames = self.snapshot.term(self.states[0]), _NO_POP
        if isinstance(term, Return) and self.stack:
            frames, self.stack = self.stack
        handler = 0 if machine.handler is NIL else self.image(machine.handler) or -1
        key = (self.states, frames, machine.term, handler, self._signature(machine))
        if (step := self._steps.get(key)) is None:
            step = self._steps[key] = self._follow(*key[1:])
        self.edges, self.states, pushed = step
        if isinstance(term, Let) and machine.term is term.call:
            self.stack = Stack(pushed, self.stack)

    def _follow(
        self, frames: frozenset[int], term: Term, handler: int, signature: Hashable
    ) -> tuple[list[int], tuple[int, ...], frozenset[int]]:
        snapshot, edges = self.snapshot, self.snapshot.graph.edges
        found = [
            number
            for state in self.states
            for number in self._edges.get((state, term), ())
            if (edges[number].frame if edges[number].action == POP else NO_FRAME) in frames
            and ((held := snapshot.states[edges[number].target].handlers) & handler or held == handler)
        ]
        states = self._fitting(term, signature, list(dict.fromkeys(edges[number].target for number in found)))
        if not states:
            raise Uncovered(f"the run goes on to {snapshot.source.at(term.span)}")
        kept = set(states)
        found = [number for number in found if edges[number].target in kept]
        self.real_edges.update(found)
        self.real_states.update(states)
        return found, tuple(states), frozenset(edges[number].frame for number in found)


class _ByAddress(Shadow):
    """A cell's note is the address that the allocator would have chosen."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self._allocator, self._layout = snapshot.system.allocator, snapshot.system.layout

    def _closure_image(self, closure: Closure) -> int:
        held = tuple(closure.environment[variable].note for variable in self._layout.names(closure.code))
        return self.snapshot.domain.find_closure(closure.code, held)

    def allocated(self, variable: Variable, cell: Cell) -> None:
        state = self.snapshot.states[self.states[0]]
        context = () if variable.top_level else self._allocator.allocate(variable, state.term, state.history)
        cell.note = self.snapshot.domain.find_address(variable, context)

    def stored(self, variable: Variable, cell: Cell) -> None:
        self.bindings += 1
        if not (covering := self.image(cell.value) & self.snapshot.store.get(cell.note, 0)):
            raise self._unheld(variable, cell.value)
        self.real_flows[cell.note] |= covering

    def _signature(self, machine: ConcreteMachine) -> Hashable:
        return tuple([machine.environment[variable].note for variable in self._layout.names(machine.term)])

    def _fitting(self, term: Term, signature: Hashable, states: list[int]) -> list[int]:
        known, before = self.snapshot.states, self.snapshot.states[self.states[0]]
        history = () if self._allocator.monovariant else self._allocator.tick(before.term, before.history)
        return [s for s in states if known[s].environment == signature and known[s].history == history]


class _ByValue(Shadow):
    """A state fits if it holds the values of what its step reads and of what the last step bound."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self._flows: dict[Variable, int] = {}
        self._reads: dict[Term, list[Variable]] = {}
        self._values: dict[Variable, Value] = {}
        self._last: dict[Variable, Value] = {}

    def _closure_image(self, closure: Closure) -> int:
        return self._closures[closure.code]

    def stored(self, variable: Variable, cell: Cell) -> None:
        self.bindings += 1
        if variable not in self._flows:
            self._flows[variable] = self.snapshot.flow(variable)
        if not self.image(cell.value) & self._flows[variable]:
            raise self._unheld(variable, cell.value)
        self._values[variable] = cell.value

    def _signature(self, machine: ConcreteMachine) -> Hashable:
        if (reads := self._reads.get(machine.term)) is None:
            atoms = atoms_of(machine.term)
            reads = self._reads[machine.term] = [a.variable for a in atoms if isinstance(a, Reference)]
        values, self._values = self._values, {}
        for variable in reads:
            cell = (machine.top_level if variable.top_level else machine.environment).get(variable)
            if cell and cell.value is not None:
                values[variable] = cell.value
        self._last = values
        return tuple([(variable, self.image(value)) for variable, value in values.items()])

    def _fitting(self, term: Term, signature: Hashable, states: list[int]) -> list[int]:
        assert isinstance(signature, tuple)
        snapshot, store, images = self.snapshot, self.snapshot.store, dict(signature)
        fitting, lacking, placed = [], None, set[Variable]()
        for state in states:
            live, own = snapshot.environment(state), snapshot.store_of(state)
            wanted = [variable for variable in images if variable in live or variable in self._reads[term]]
            held = {v: images[v] & own.get(live.get(v, -1), 0) for v in wanted}
            if all(held.values()):
                fitting.append(state)
                placed.update(held)
                for variable, values in held.items():
                    self.real_flows[live[variable]] |= values
            else:
                lacking = next(variable for variable, values in held.items() if not values)
        if lacking and not fitting:
            raise self._unheld(lacking, self._last[lacking])
        # No state tells the address of a variable that is never used.
        for variable in images.keys() - placed:
            for address in snapshot.addresses_of.get(variable, ()):
                self.real_flows[address] |= images[variable] & store[address]
        return fitting


def shadow_of(snapshot: Snapshot) -> Shadow:
    return _ByAddress(snapshot) if snapshot.system.layout.by_step else _ByValue(snapshot)
