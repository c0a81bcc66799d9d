"""What states read and write and what values lead to: the start of escape and dependence analysis."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.replay import Replay
from engine.machine.domain import AbstractClosure, Allocated, PrimitiveName
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.pushdown.graph import EPSILON
from engine.syntax.terms import Lambda, Operate, Reference, Return, atoms_of


class PrimitiveStep(NamedTuple):
    """What the primitives of one state do, with sets of values as bits."""

    primitives: tuple[Primitive, ...]
    operands: int
    read: int = 0
    written: int = 0
    stored: int = 0
    """What is put into the objects that are written."""


def primitive_steps(snapshot: Snapshot) -> Iterator[tuple[int, PrimitiveStep]]:
    """Each state that applies primitives. Equal operands need one replay, over the joined store."""
    applied: defaultdict[int, tuple[Primitive, ...]] = defaultdict(tuple)
    for term, states in snapshot.states_of.items():
        if isinstance(term, Operate):
            applied.update(dict.fromkeys(states, (PRIMITIVES[term.primitive],)))
    values = list(snapshot.domain.values)
    for state, callee in snapshot.calls:
        if isinstance(value := values[max(callee, ~callee)], PrimitiveName):
            applied[state] += (PRIMITIVES[value.name],)
    # Unknown code keeps whatever it is handed, as an object would.
    objects = (
        -1
        if snapshot.domain.unknown
        else sum(1 << n for n, v in enumerate(values) if isinstance(v, Allocated))
    )
    gathered: dict[tuple[int, int], int] = {}
    known: dict[Hashable, PrimitiveStep] = {}
    for state, primitives in applied.items():
        term = snapshot.term(state)
        each = tuple([snapshot.evaluate(state, atom) for atom in atoms_of(term)])
        if (key := (term, primitives, each)) not in known:
            operands = reduce(or_, each, 0)
            known[key] = PrimitiveStep(primitives, operands)
            if operands & objects:
                own = {
                    snapshot.address(state, atom.variable) or 0: values
                    for atom, values in zip(atoms_of(term), each, strict=True)
                    if isinstance(atom, Reference) and values
                }
                replay = Replay(snapshot, state, ChainMap(own, snapshot.store), gathered=gathered)
                touched = replay.objects_read, replay.objects_written, replay.values_stored
                known[key] = PrimitiveStep(primitives, operands, *touched)
        yield state, known[key]


class Reach:
    """The values that a set of values leads to in the joined store.

    `through` is `spine` for cdrs, `deep` for all fields, or `closures` for environments too.
    """

    def __init__(self, snapshot: Snapshot, through: str) -> None:
        self._found: dict[int, int] = {}
        self._inside: list[int] = []
        self._holders = 0
        for number, value in enumerate(list(snapshot.domain.values)):
            addresses: list[int] = []
            if isinstance(value, Allocated):
                addresses += (
                    value.fields if through != "spine" else value.fields[1:] if value.kind == "pair" else ()
                )
            elif isinstance(value, AbstractClosure) and through == "closures":
                addresses += snapshot.closure_environment(value).values()
            inside = 0
            for address in addresses:
                inside |= snapshot.store.get(address, 0)
            self._inside.append(inside)
            self._holders |= bool(inside) << number

    def __call__(self, values: int) -> int:
        start = values & self._holders
        if start not in self._found:
            reached = frontier = start
            while frontier:
                # Where values are wide, many holders share one set.
                inside = 0
                for each in {
                    id(bits): bits for bits in map(self._inside.__getitem__, members(frontier))
                }.values():
                    inside |= each
                frontier = inside & ~reached & self._holders
                reached |= inside
            self._found[start] = reached
        return self._found[start] | values


class Exposure:
    """What the activations of procedures can get from outside, and what they give back."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self.reach = snapshot, Reach(snapshot, "closures")

    def passed(self, state: int) -> int:
        return reduce(
            or_, (self._snapshot.evaluate(state, a) for a in atoms_of(self._snapshot.term(state))), 0
        )

    @cached_property
    def returned(self) -> list[int]:
        """For each state, what its activation or the procedures that it tail-calls may return."""
        snapshot = self._snapshot
        states = (s for term, each in snapshot.states_of.items() if isinstance(term, Return) for s in each)
        return snapshot.graph.gather({state: self.passed(state) for state in states}, EPSILON)

    @cached_property
    def everywhere(self) -> int:
        """All that top-level variables, quoted data and unknown code lead to."""
        snapshot = self._snapshot
        values = snapshot.domain.kinds.get("surroundings", 0)
        for variable in snapshot.addresses_of:
            values |= snapshot.flow(variable) if variable.top_level else 0
        for literal in snapshot.program.quotations:
            values |= snapshot.evaluate(0, literal)
        return self.reach(values)

    def given(self, code: Lambda) -> int:
        """All that a procedure can reach as it starts: by those, its variables and its handlers."""
        snapshot, values = self._snapshot, 0
        for variable in (*code.parameters, *filter(None, [code.rest]), *code.procedure.captured):
            values |= snapshot.flow(variable)
        for state in snapshot.states_of.get(code.body, ()):
            values |= snapshot.states[state].handlers
        return self.everywhere | self.reach(values & ~self.everywhere)
