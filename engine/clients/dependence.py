"""Dependence analysis: what each procedure may read and write, through its callees too.

The paper finds the procedures that are live at a state by following pops forwards, which misses
calls that never return and callers that left by a tail call. Here a procedure is live at every
state that its entry reaches over pushes and ε-closure edges: the stacks, read from the push edges.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.assumptions import kept, surroundings
from engine.clients.effects import Exposure, PrimitiveStep, Reach, primitive_steps
from engine.clients.flows import alarms, doubt, envelope
from engine.clients.guards import values_at
from engine.clients.jumps import Jumps
from engine.clients.undefined import early_uses
from engine.machine.domain import Allocated, Exact
from engine.machine.primitives import PRIMITIVES
from engine.pushdown.graph import EPSILON, PUSH
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import Assign, Lambda, Operate, Reference, Return, Term, Variable, atoms_of

_FAILS, _THROWS, _CAPTURES, _STOPS, _FOREIGN, _FOREIGN_DATA = (1 << number for number in range(6))
_CONTROL = _FAILS | _THROWS | _CAPTURES | _STOPS | _FOREIGN
"""Ways to decide whether, or how often, what follows a call runs. They are kept among the writes."""
_WORDS = (
    "may fail",
    "may throw",
    "captures a continuation",
    "may not return",
    "calls unknown code",
    "changes unknown data",
)
_INTERNAL = ("continuation", "values", "handler", "raise", "surroundings")
_DIVIDING = ("/", "quotient", "remainder", "modulo")
_INDEXING = ("-ref", "-set!", "-tail")
_OPAQUE = {"number", "char", "symbol", "boolean"}


class Resource(NamedTuple):
    name: str
    """`x@3:9` or `pair@4:1`. One without a place in the source is named as an effect, or not at all."""
    span: Span | None
    subject: Variable | int | None = None
    """The variable, or one of the objects."""


class Dependence(NamedTuple):
    """Bit sets over `Dependences.resources`."""

    code: Lambda
    called: bool | None
    """None where an inconclusive result has found no call."""
    reads: int
    writes: int

    def interferes(self, other: Dependence) -> bool:
        if self.writes and other.writes and (self.writes | other.writes) & _CONTROL:
            return True
        return bool(self.writes & (other.reads | other.writes) or other.writes & self.reads)


class _Containment:
    """Tells that a procedure's continuations neither come from outside nor get out, as in an early exit."""

    def __init__(self, snapshot: Snapshot, jumps: Jumps) -> None:
        self._snapshot, self._exposure = snapshot, Exposure(snapshot)
        marks = jumps.thrown | {
            state: values | jumps.thrown.get(state, 0) for state, values in jumps.captures.items()
        }
        self._used = snapshot.graph.gather(marks, EPSILON, PUSH)

    def __call__(self, code: Lambda) -> bool:
        exposure, used, returned = self._exposure, 0, 0
        for state in self._snapshot.states_of[code.body]:
            used, returned = used | self._used[state], returned | exposure.returned[state]
        if used & (exposure.everywhere | self._snapshot.domain.unknown):
            return False
        return not used & (exposure.given(code) | exposure.reach(returned))


class Dependences:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.resources = [Resource(word, None) for word in _WORDS]
        self._foreign = 0
        """The objects that an unknown value may be."""
        if snapshot.domain.unknown:
            self._foreign = kept(snapshot) | surroundings(snapshot)
        self._bits: dict[Hashable, int] = {}
        self._objects: dict[int, int] = {}
        self._walks = {through: Reach(snapshot, through) for through in ("spine", "deep")}
        reads: defaultdict[int, int] = defaultdict(int)
        jumps = Jumps(snapshot)
        writes = self._control(jumps)
        assignments = (term for term in snapshot.program.terms if isinstance(term, Assign))
        self._assigned = {term.variable: term.span for term in assignments}
        for term, states in snapshot.states_of.items():
            read, written = self._variables(term)
            for state in states if read or written else ():
                reads[state] = read
                writes[state] |= written
        effects: dict[PrimitiveStep, tuple[int, int]] = {}
        for state, step in primitive_steps(snapshot):
            if step not in effects:
                effects[step] = self._primitives(step)
            reads[state] |= effects[step][0]
            writes[state] |= effects[step][1]
        below = [snapshot.graph.gather(marks, EPSILON, PUSH) for marks in (reads, writes)]
        contained = _Containment(snapshot, jumps) if jumps.throws else None
        found: dict[Span, Dependence] = {}
        for code in (code for code in snapshot.program.lambdas if code.procedure.written):
            entries, read, written = snapshot.states_of.get(code.body, ()), 0, 0
            for state in entries:
                read, written = read | below[0][state], written | below[1][state]
            if contained and written & (_THROWS | _CAPTURES) and contained(code):
                written &= ~(_THROWS | _CAPTURES)
            # A macro can copy a λ.
            copy = found.get(code.span, Dependence(code, False if snapshot.conclusive else None, 0, 0))
            called = bool(entries) or copy.called
            found[code.span] = Dependence(copy.code, called, copy.reads | read, copy.writes | written)
        self.procedures = list(found.values())
        placed = sorted((each.span, each.name, n) for n, each in enumerate(self.resources) if each.span)
        self._ranks = {number: rank for rank, (_, _, number) in enumerate(placed)}
        self._placed = sum(1 << number for number in self._ranks)
        self._written = 0
        for procedure in self.procedures:
            self._written |= procedure.writes
        self._independent: dict[tuple[int, int], list[Dependence]] = {}

    def _control(self, jumps: Jumps) -> defaultdict[int, int]:
        snapshot, graph = self._snapshot, self._snapshot.graph
        marks: defaultdict[int, int] = defaultdict(int)
        failing = {state for state, _ in alarms(snapshot)} | set(_out_of_range(snapshot))
        if early := {remark.span for remark in early_uses(snapshot)}:
            terms = (term for term in snapshot.states_of if any(a.span in early for a in atoms_of(term)))
            failing.update(state for term in terms for state in snapshot.states_of[term])
        for bit, states in ((_FAILS, failing), (_THROWS, jumps.throws), (_CAPTURES, jumps.captures)):
            for state in states:
                marks[state] |= bit
        marks.update(dict.fromkeys(jumps.foreign, _FOREIGN | self._effect("strings")))
        if snapshot.conclusive:
            # A state from which no return and none of the above can be reached loops for ever, or exits.
            ends = [
                s for term, states in snapshot.states_of.items() if isinstance(term, Return) for s in states
            ]
            ending = set(graph.closure(ends, EPSILON, backward=True))
            ending.update(graph.closure(list(marks), EPSILON, PUSH, backward=True))
            marks.update(dict.fromkeys(set(range(graph.size)) - ending, _STOPS))
        return marks

    def _bit(self, key: Hashable, resource: Resource) -> int:
        if key not in self._bits:
            self._bits[key] = 1 << len(self.resources)
            self.resources.append(resource)
        return self._bits[key]

    def _effect(self, word: str) -> int:
        return self._bit(word, Resource(f"changes {word}", None))

    def _variable(self, variable: Variable) -> int:
        """A built-in that the program assigns stands at its first assignment."""
        span = variable.span if variable.written else self._assigned.get(variable)
        if span is None:
            return 0
        if not variable.written and not (variable.top_level and variable.span == Span(0, 0)):
            library = variable.owner.library
            return self._bit(variable, Resource(library and f"changes state within {library}", None))
        name = f"{variable.name}@{self._snapshot.source.at(span)}"
        return self._bit(name, Resource(name, span, variable))

    def _variables(self, term: Term) -> tuple[int, int]:
        read = 0
        for atom in atoms_of(term):
            if isinstance(atom, Reference):
                read |= self._variable(atom.variable)
        return read, self._variable(term.variable) if isinstance(term, Assign) else 0

    def _primitives(self, step: PrimitiveStep) -> tuple[int, int]:
        objects, consulted, changed = step.read, set[str](), set[str]()
        for primitive in step.primitives:
            if primitive.reads:
                objects |= self._walks["deep" if len(step.primitives) > 1 else primitive.reads](step.operands)
            consulted |= primitive.consults
            changed |= primitive.changes
        read, written = (sum(map(self._effect, each)) for each in (consulted, changed))
        if unknown := self._snapshot.domain.unknown:
            opens = any(not each.recognises and set(each.kinds) - _OPAQUE for each in step.primitives)
            if objects & self._foreign or (opens and self._walks["deep"](step.operands) & unknown):
                read |= _FOREIGN_DATA
            written |= _FOREIGN_DATA if step.written & self._foreign else 0
        return read | self._named(objects), written | self._named(step.written)

    def _named(self, objects: int) -> int:
        """Objects as resources, one for each allocation site."""
        if objects not in self._objects:
            found, snapshot = 0, self._snapshot
            for number in members(objects):
                value = snapshot.domain.values[number]
                if isinstance(value, Allocated) and value.kind not in _INTERNAL:
                    name = snapshot.names.value(number)
                    found |= self._bits.get(name) or self._bit(name, Resource(name, value.site.span, number))
            self._objects[objects] = found
        return self._objects[objects]

    def listed(self, bits: int) -> list[Resource]:
        """Those with a place in the source, in its order."""
        return [self.resources[n] for n in sorted(members(bits & self._placed), key=self._ranks.__getitem__)]

    def shared(self, bits: int) -> int:
        """Those that some procedure writes, which alone can make two interfere."""
        return bits & self._written

    def effects(self, procedure: Dependence) -> list[str]:
        unplaced = (self.resources[number] for number in members(procedure.writes & ~self._placed))
        return sorted({resource.name for resource in unplaced if resource.name})

    def independent(self, procedure: Dependence) -> list[Dependence]:
        """The called procedures that it does not interfere with. An inconclusive result cannot tell."""
        if not (self._snapshot.conclusive and procedure.called):
            return []
        key = (self.shared(procedure.reads), procedure.writes)
        if key not in self._independent:
            self._independent[key] = [p for p in self.procedures if p.called and not procedure.interferes(p)]
        return [other for other in self._independent[key] if other is not procedure]

    def note(self, procedure: Dependence) -> str | None:
        if self._snapshot.conclusive:
            return None if procedure.called else "never called"
        return f"{'it may do more' if procedure.called else 'unknown'}: {doubt(self._snapshot)}"


def _out_of_range(snapshot: Snapshot) -> Iterator[int]:
    """The states where literals show a failure that is no alarm: a divisor of 0, or a negative index."""
    zero, negative = snapshot.domain.find_exact(0), 0
    for number, value in enumerate(list(snapshot.domain.values)):
        if isinstance(value, Exact) and isinstance(value.value, int) and value.value < 0:
            negative |= 1 << number
    for term, states in snapshot.states_of.items():
        if not isinstance(term, Operate):
            continue
        if term.primitive.endswith(_DIVIDING):
            atoms, wrong = term.operands[len(term.operands) > 1 :], zero
        elif term.primitive.endswith(_INDEXING) and PRIMITIVES[term.primitive].kinds[1:2] == ["number"]:
            atoms, wrong = term.operands[1:2], negative
        else:
            continue
        yield from (s for s in states if any(values_at(snapshot, s, atom) & wrong for atom in atoms))


def report(snapshot: Snapshot) -> dict[str, Any]:
    found, source = Dependences(snapshot), snapshot.source
    at = {procedure.code: source.at(procedure.code.span) for procedure in found.procedures}
    lists = {bits for procedure in found.procedures for bits in (procedure.reads, procedure.writes)}
    names = {bits: [resource.name for resource in found.listed(bits)] for bits in lists}
    return envelope(snapshot) | {
        "procedures": [
            {
                "at": at[procedure.code],
                "name": procedure_label(procedure.code.procedure, source),
                "called": procedure.called,
                "note": found.note(procedure),
                "reads": list(names[procedure.reads]),
                "writes": list(names[procedure.writes]),
                "effects": found.effects(procedure),
                "independent_of": [at[other.code] for other in found.independent(procedure)],
            }
            for procedure in found.procedures
        ]
    }
