"""Dependence analysis: what each procedure may read and write, through its callees too.

The paper finds the procedures that are live at a state by following pops forwards, which misses
calls that never return and callers that left by a tail call. Here a procedure is live at every
state that its entry reaches over pushes and ε-closure edges: the stacks, read from the push edges.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.effects import Reach, primitive_steps
from engine.clients.flows import envelope
from engine.machine.domain import origin_of
from engine.machine.primitives import Primitive
from engine.pushdown.graph import EPSILON, PUSH
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import Assign, Lambda, Reference, atoms_of

_PORTS, _STRINGS = 1, 2
"""Resources without a place in the source. They count only towards interference."""
_UNPLACED = 2


class Dependence(NamedTuple):
    """Bit sets over `Dependences.resources`."""

    code: Lambda
    reads: int
    writes: int

    def interferes(self, other: Dependence) -> bool:
        return bool(self.writes & (other.reads | other.writes) or other.writes & self.reads)


class Dependences:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        variables, at = snapshot.program.variables, snapshot.source.at
        self.resources = [("", Span(0, 0))] * _UNPLACED + [
            (f"{v.name}@{at(v.span)}", v.span) for v in variables
        ]
        self._numbers: dict[str, int] = {}
        self._objects: dict[int, int] = {}
        reads: defaultdict[int, int] = defaultdict(int)
        writes: defaultdict[int, int] = defaultdict(int)
        bits = {variable: 1 << number for number, variable in enumerate(variables, _UNPLACED)}
        for state, (term, *_) in enumerate(snapshot.states):
            for atom in atoms_of(term):
                if isinstance(atom, Reference):
                    reads[state] |= bits.get(atom.variable, 0)
            if isinstance(term, Assign):
                writes[state] |= bits.get(term.variable, 0)
        walks = {through: Reach(snapshot, through) for through in ("spine", "deep")}
        for state, primitives, replay in primitive_steps(snapshot):
            objects, operands = replay.objects_read, 0
            for atom in atoms_of(snapshot.term(state)):
                operands |= snapshot.evaluate(state, atom)
            for primitive in primitives:
                if primitive.reads:
                    objects |= walks["deep" if len(primitives) > 1 else primitive.reads](operands)
                reads[state] |= _STRINGS if "string" in primitive.kinds or primitive.reads == "deep" else 0
                writes[state] |= _unplaced_writes(primitive)
            reads[state] |= self._named(objects)
            writes[state] |= self._named(replay.objects_written)
        below = [snapshot.graph.gather(marks, EPSILON, PUSH) for marks in (reads, writes)]
        self.procedures = []
        for code in snapshot.program.lambdas:
            if code.procedure.written:
                read = written = 0
                for state in snapshot.states_of.get(code.body, ()):
                    read, written = read | below[0][state], written | below[1][state]
                self.procedures.append(Dependence(code, read, written))

    def _named(self, objects: int) -> int:
        """Objects as resources, one for each allocation site."""
        if objects not in self._objects:
            found, names = 0, self._snapshot.names
            for number in members(objects):
                name, origin = names.value(number), origin_of(self._snapshot.domain.values[number])
                if origin and name.startswith(("pair@", "vector@", "record@", "promise@")):
                    if name not in self._numbers:
                        self._numbers[name] = len(self.resources)
                        self.resources.append((name, origin))
                    found |= 1 << self._numbers[name]
            self._objects[objects] = found
        return self._objects[objects]

    def listed(self, bits: int) -> list[tuple[str, Span]]:
        return sorted(
            (self.resources[n] for n in members(bits) if n >= _UNPLACED), key=lambda r: (r[1], r[0])
        )

    def independent(self, procedure: Dependence) -> list[Dependence]:
        """The procedures that it does not interfere with. A partial result cannot tell."""
        others = self.procedures if self._snapshot.conclusive else []
        return [other for other in others if other is not procedure and not procedure.interferes(other)]


def _unplaced_writes(primitive: Primitive) -> int:
    if primitive.name.startswith("string") and primitive.name.endswith("!"):
        return _STRINGS
    return _PORTS if "port" in primitive.kinds or primitive.name == "random" else 0


def report(snapshot: Snapshot) -> dict[str, Any]:
    found, source = Dependences(snapshot), snapshot.source
    at = {procedure.code: source.at(procedure.code.span) for procedure in found.procedures}
    return envelope(snapshot) | {
        "procedures": [
            {
                "at": at[procedure.code],
                "name": procedure_label(procedure.code.procedure, source),
                "reads": [name for name, _ in found.listed(procedure.reads)],
                "writes": [name for name, _ in found.listed(procedure.writes)],
                "independent_of": [at[other.code] for other in found.independent(procedure)],
            }
            for procedure in found.procedures
        ]
    }
