"""Follows a concrete run through the graph, by the paper's abstraction map.

The map sends a concrete address to the one that the allocator would have chosen. So each concrete
step must have an edge from the current abstract state to the image of the next configuration.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.flows import envelope, result_values
from engine.machine.concrete import ConcreteMachine, Observer
from engine.machine.domain import COMPUTED, Allocated
from engine.machine.primitives import Primitive
from engine.machine.values import (
    Cell,
    Closure,
    Compound,
    Continuation,
    Pair,
    String,
    Value,
    kind_of,
    parts_of,
    show,
)
from engine.pushdown.graph import NO_FRAME, POP
from engine.syntax.printer import shortened, variable_label
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Let, Remark, Return, Term, Variable


class Uncovered(Exception):
    """The run did something that the analysis does not allow for."""


class _Stack(NamedTuple):
    frames: frozenset[int]
    below: _Stack | None


class Shadow(Observer):
    """The abstract states that stand for the current configuration; almost always there is one."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.states = [0]
        self.edge: int | None = None
        """The edge of the last step."""
        self.bindings = self.calls = 0
        self.real_states, self.real_edges = {0}, set[int]()
        self.real_flows: defaultdict[int, int] = defaultdict(int)
        self._stack: _Stack | None = None
        self._allocator, self._layout = snapshot.system.allocator, snapshot.system.layout
        self._origins: defaultdict[tuple[str, Span], int] = defaultdict(int)
        for number, value in enumerate(list(snapshot.domain.values)):
            if isinstance(value, Allocated):
                self._origins[value.kind, value.site.span] |= 1 << number
        self._callees: defaultdict[int, int] = defaultdict(int)
        for state, callee in snapshot.calls:
            self._callees[state] |= 1 << max(callee, ~callee)
        self._edges: defaultdict[Hashable, list[int]] = defaultdict(list)
        for number, (source, action, frame, target) in enumerate(snapshot.graph.edges):
            self._edges[source, frame if action == POP else NO_FRAME, *snapshot.states[target][:3]].append(
                number
            )

    def image(self, value: Value) -> int:
        """The abstract values that can stand for a concrete one."""
        domain = self.snapshot.domain
        if isinstance(value, Closure):
            return domain.find_closure(
                value.code, tuple(value.environment[v].note for v in self._layout.names(value.code))
            )
        if isinstance(value, Pair | Compound):
            return self._origins[kind_of(value), value.origin] if value.origin else 0
        if isinstance(value, Continuation):
            return self._origins["continuation", value.call.span]
        if isinstance(value, Primitive):
            return domain.find_primitive(value.name)
        if isinstance(value, String):
            return domain.find_exact(value.text) if value.literal else COMPUTED["string"]
        return COMPUTED.get(kind_of(value), 0) | domain.find_exact(value)

    def allocated(self, variable: Variable, cell: Cell) -> None:
        term, _, history = self.snapshot.states[self.states[0]][:3]
        context = () if variable.top_level else self._allocator.allocate(variable, term, history)
        cell.note = self.snapshot.domain.find_address(variable, context)

    def stored(self, variable: Variable, cell: Cell) -> None:
        self.bindings += 1
        covering = self.image(cell.value) & self.snapshot.store.get(cell.note, 0)
        if not covering:
            name = variable_label(variable, self.snapshot.source)
            raise Uncovered(f"{name} is bound to {shortened(show(cell.value), 60)}")
        self.real_flows[cell.note] |= covering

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
        if not any(self.image(procedure) & self._callees[state] for state in self.states):
            raise Uncovered("a procedure is called that is not among this call's callees")

    def captured(self, continuation: Continuation) -> None:
        continuation.note = (self.states, self._stack)

    def resumed(self, continuation: Continuation) -> None:
        self.states, self._stack = continuation.note

    def moved(self, machine: ConcreteMachine) -> None:
        term, _, history = self.snapshot.states[self.states[0]][:3]
        environment = tuple(
            [machine.environment[variable].note for variable in self._layout.names(machine.term)]
        )
        image = (
            machine.term,
            environment,
            () if self._allocator.monovariant else self._allocator.tick(term, history),
        )
        frames = frozenset([NO_FRAME])
        if isinstance(term, Return) and self._stack:
            frames, self._stack = self._stack
        found = [
            edge for s in self.states for frame in frames for edge in self._edges.get((s, frame, *image), ())
        ]
        if not found:
            raise Uncovered(f"the run goes on to {self.snapshot.source.at(machine.term.span)}")
        edges = self.snapshot.graph.edges
        if isinstance(term, Let):
            self._stack = _Stack(frozenset(edges[edge][2] for edge in found), self._stack)
        self.edge, self.states = found[0], list(dict.fromkeys(edges[edge][3] for edge in found))
        self.real_edges.update(found)
        self.real_states.update(self.states)

    def frames(self) -> _Stack | None:
        return self._stack


class Coverage:
    """Runs the program beside its analysis. The first `keep` steps are kept for showing."""

    def __init__(self, snapshot: Snapshot, keep: int = 0) -> None:
        self.shadow = Shadow(snapshot)
        self.machine = ConcreteMachine(snapshot.program, self.shadow)
        self.missed: Remark | None = None
        self.error: SourceError | None = None
        self.path: list[int] = []
        self._stacks: list[_Stack | None] = [None]
        self._keep = keep

    @property
    def over(self) -> bool:
        return bool(self.machine.finished or self.missed or self.error)

    def run(self, steps: int) -> None:
        machine, shadow = self.machine, self.shadow
        try:
            while steps and len(self.path) < self._keep and not machine.finished:
                machine.run(1)
                steps -= 1
                if not machine.finished and shadow.edge is not None:
                    self.path.append(shadow.edge)
                    self._stacks.append(shadow.frames())
            machine.run(steps)
            if machine.finished and not shadow.image(machine.result) & result_values(shadow.snapshot):
                raise Uncovered(f"the result is {shortened(show(machine.result), 60)}")
        except Uncovered as missed:
            self.missed = Remark(shadow.snapshot.term(shadow.states[0]).span, f"not covered: {missed}")
        except SourceError as error:
            self.error = error

    def stack_at(self, step: int) -> list[int]:
        """The real stack after a kept step, as frames of the graph, top first."""
        frames, stack = [], self._stacks[step]
        while stack:
            frames.append(min(stack.frames))
            stack = stack.below
        return frames


def report(snapshot: Snapshot, steps: int) -> dict[str, Any]:
    run = Coverage(snapshot)
    run.run(steps)
    missed = run.missed
    return envelope(snapshot) | {
        "covered": missed is None,
        "finished": run.over,
        "steps": run.machine.steps,
        "bindings": run.shadow.bindings,
        "calls": run.shadow.calls,
        "real_states": len(run.shadow.real_states),
        "states": snapshot.graph.size,
        "missed": missed and {"at": snapshot.source.at(missed.span), "message": missed.message},
        "error": run.error and {"at": f"{run.error.line}:{run.error.column}", "message": run.error.message},
    }
