"""The events that a query can name, and the steps of the graph on which they happen.

One step can hold several, in the order in which a run has them: a procedure whose body is an atom
is entered, returns and may end the program, all at one state.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.clients.flows import visibility
from engine.clients.places import added_terms, may_leave, passages_at, wrappers, written_atoms
from engine.machine.domain import PrimitiveName
from engine.machine.primitives import PRIMITIVES
from engine.pushdown.graph import EPSILON, PUSH
from engine.syntax.passages import Passage, passages
from engine.syntax.source import Span
from engine.syntax.terms import Bind, Branch, Call, Lambda, Let, Operate, Return, Term, successors_of


class Phase(IntEnum):
    ENTRY = 0
    RESUMPTION = 1
    ATOMS = 2
    WORK = 3
    PRIMITIVE = 4
    RETURN = 5
    END = 6


class Step(NamedTuple):
    """An edge, as events see it."""

    source: int | None
    before: Term | None
    """The term that the step leaves or, on a pop, that of the frame."""
    state: int
    marks: int
    """What the query's automaton knew of the stack as the step began."""
    marks_after: int


class Occurrence(NamedTuple):
    phase: Phase
    offset: int = 0
    """Orders the atoms of one step."""
    when: Callable[[Step], bool] | None = None
    sure: Callable[[Step], bool] | None = None
    """Whether every run of the step has the event, and not just some."""


Event = dict[Term, list[Occurrence]]
"""By the term that the step arrives at."""
PUSHED = 1
"""The mark of a stack that is not empty."""
_EXITS = ("exit", "emergency-exit")


def _on_behalf(mark: int, applied: Occurrence, step: Step) -> bool:
    return bool(step.marks_after & mark) and (applied.when is None or applied.when(step))


class Events:
    """Makes events. A name or a position that the program lacks raises `PdcfaError`."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._program = snapshot, snapshot.program
        self.notes: dict[str, None] = {}
        self.watches_height = False
        self.live: dict[int, set[int]] = {}
        """For the mark of each watched procedure, its entry states."""
        self.behalf: dict[int, tuple[frozenset[Term], set[int]]] = {}
        """For the mark that built-in code runs on a call's behalf: the call, and that code's states."""

    def _new_mark(self) -> int:
        return 2 << len(self.live) + len(self.behalf)

    def _states(self, terms: Iterable[Term]) -> list[int]:
        return [state for term in terms for state in self._snapshot.states_of.get(term, ())]

    # Names and places

    def _offset(self, position: str, column: str = "") -> int:
        try:
            return self._snapshot.source.offset(position + column)
        except PdcfaError:
            raise PdcfaError(f"{position} is not a place in the program") from None

    def calls(self, position: str) -> frozenset[Call | Operate]:
        """A macro can copy a call, so there may be several."""
        offset = self._offset(position)
        if found := frozenset(call for call in self._program.calls if call.span.start == offset):
            return found
        raise PdcfaError(f"no call starts at {position}")

    def _named(self, target: str) -> list[Lambda]:
        at, name = self._snapshot.source.at, target.removeprefix("lambda@").removeprefix("λ@")
        return [
            code
            for code in self._program.lambdas
            if (name == code.procedure.name == code.procedure.library)
            or (not code.procedure.library and name in (code.procedure.name, at(code.span)))
        ]

    def _procedures(self, target: str) -> list[Lambda]:
        if found := self._named(target):
            return found
        raise PdcfaError(f"no procedure is named {target} or starts there")

    def watch(self, target: str) -> int:
        """The mark that says that a procedure is live."""
        entries, mark = set(self._states(code.body for code in self._procedures(target))), self._new_mark()
        self.live[mark] = entries
        return mark

    # Events

    def enter(self, target: str) -> Event:
        return {code.body: [Occurrence(Phase.ENTRY)] for code in self._procedures(target)}

    def call(self, calls: frozenset[Call | Operate]) -> Event:
        return {call: [Occurrence(Phase.WORK)] for call in calls}

    def call_to(self, calls: frozenset[Call | Operate], target: str) -> Event:
        """A name stands for the primitive as well as for every procedure that has it."""
        codes = (
            self._named(target) if target in PRIMITIVES or target == "unknown" else self._procedures(target)
        )
        inner = self._library_states(self._states(calls))
        mark = next((mark for mark, (each, _) in self.behalf.items() if each == calls), self._new_mark())
        self.behalf[mark] = calls, inner
        entered = Occurrence(Phase.ENTRY, when=lambda step: step.before in calls or bool(step.marks & mark))
        event: defaultdict[Term, list[Occurrence]] = defaultdict(list)
        for code in codes:
            event[code.body].append(entered)
        for term, applied in self._applying(target.__eq__).items():
            if term in calls:
                event[term].append(applied)
            elif term.procedure.library and isinstance(term, Call):
                event[term].append(applied._replace(when=partial(_on_behalf, mark, applied)))
        return event

    def _applying(self, wanted: Callable[[str], bool]) -> dict[Term, Occurrence]:
        """The terms at which the primitives with some names are applied."""
        snapshot, called, others = self._snapshot, set[int](), set[int]()
        visible = visibility(snapshot)
        for state, callee in snapshot.calls:
            value = snapshot.domain.values[max(callee, ~callee)]
            named = isinstance(value, PrimitiveName) and wanted(PRIMITIVES[value.name].label)
            (called if named and visible(snapshot.term(state), callee) else others).add(state)
        applied = Occurrence(Phase.PRIMITIVE, 0, lambda s: s.state in called, lambda s: s.state not in others)
        return {snapshot.term(state): applied for state in called} | {
            term: Occurrence(Phase.PRIMITIVE)
            for term in snapshot.states_of
            if isinstance(term, Operate) and wanted(PRIMITIVES[term.primitive].label)
        }

    def _library_states(self, starts: list[int]) -> set[int]:
        """The states of built-in code that these lead to without entering other code."""
        snapshot, found = self._snapshot, set()
        for state in (queue := list(starts)):
            for _, after in snapshot.graph.forward(state, EPSILON, PUSH):
                if after not in found and snapshot.term(after).procedure.library:
                    found.add(after)
                    queue.append(after)
        return found

    def return_from(self, target: str) -> Event:
        procedures = {code.procedure for code in self._procedures(target)}
        returns = (t for t in self._snapshot.states_of if isinstance(t, Return) and t.procedure in procedures)
        return {term: [Occurrence(Phase.RETURN)] for term in returns}

    def return_to(self, calls: frozenset[Call | Operate]) -> Event:
        """A tail call of `map` has no frame of its own, so the one that its callbacks see stands for it."""
        tails = {call.span for call in calls if isinstance(call, Call) and call.tail}
        left: list[Let | Operate] = [call for call in calls if isinstance(call, Operate)]
        left += [
            term
            for term in self._snapshot.states_of
            if isinstance(term, Let)
            and (term.call in calls or (term.procedure.library and term.span in tails))
        ]
        if tails and not left:
            at = self._snapshot.source.at(min(tails))
            self.notes[f"the call at {at} is a tail call, so it has no frame to return to"] = None
        resumed = Occurrence(Phase.RESUMPTION, when=lambda step: step.before in left)
        return {term.body: [resumed] for term in left}

    def at(self, position: str) -> Event:
        if found := passages_at(self._program, self._offset(position)):
            return self._passing(found)
        raise PdcfaError(f"there is no expression at {position}")

    def line(self, number: str) -> Event:
        start = self._offset(number, ":1")
        source = self._snapshot.source
        line = Span(start, start + len(source.file_at(start).line(source.locate(start)[0])) + 1)
        found = [each for each in passages(self._program) if line.holds(each.span.start)]
        for form, inside in wrappers(self._program).items():
            if line.holds(form.start) and not line.holds(inside):
                found += passages_at(self._program, inside)
        added = added_terms(self._program)
        for term in (term for term in self._program.terms if term not in added):
            spans = [term.span, *(atom.span for atom in written_atoms(term))]
            if isinstance(term, Bind) and term.bindings and term.bindings[0][0].declared:
                # A run of definitions is one step, which also takes in hoisted built-ins.
                spans[:1] = [variable.span for variable, _ in term.bindings if variable.written]
            found += [Passage(span, term, None) for span in spans if line.holds(span.start)]
        if not found:
            self.notes[f"no expression starts on line {number}"] = None
        return self._passing(found)

    def _passing(self, found: list[Passage]) -> Event:
        event: defaultdict[Term, list[Occurrence]] = defaultdict(list)
        for span, term, way in found:
            if way is not None:
                event[successors_of(term)[way]].append(self._leaving(span, term, way))
            elif span == term.span and not isinstance(term, Bind):
                event[term].append(Occurrence(Phase.WORK))
            else:
                event[term].append(Occurrence(Phase.ATOMS, span.start))
        return event

    def _leaving(self, span: Span, term: Term, way: int) -> Occurrence:
        if not (isinstance(term, Branch) and term.then is term.otherwise):
            return Occurrence(Phase.RESUMPTION, span.start + 1, lambda step: step.before is term)

        def takes(step: Step, arm: int) -> bool:
            return (
                step.before is term
                and step.source is not None
                and may_leave(self._snapshot, step.source, arm)
            )

        return Occurrence(
            Phase.RESUMPTION,
            span.start + 1,
            lambda step: takes(step, way),
            lambda step: not takes(step, 1 - way),
        )

    def end(self) -> Event:
        self.watches_height, finals = True, self._snapshot.finals
        ended = Occurrence(
            Phase.END,
            when=lambda step: step.state in finals and not step.marks_after & PUSHED,
            sure=lambda _: self._snapshot.matched,
        )
        event = {self._snapshot.term(state): [ended] for state in finals}
        for term, exits in self._applying(lambda label: label in _EXITS).items():
            event[term] = [exits._replace(phase=Phase.END)]
        return event
