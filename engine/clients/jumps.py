"""Where continuations are captured and thrown to. The graph has no edge for a throw."""

from __future__ import annotations

from collections import defaultdict

from engine.analysis.snapshot import Snapshot
from engine.machine.domain import AbstractClosure, Allocated, PrimitiveName
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.dynamic import GUARD_SLOT
from engine.syntax.terms import Call, Term


class Jumps:
    """Unknown code may do both, so the state at which it acts counts as a capture and as a throw to it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.throws: dict[int, list[Term]] = {}
        """For each state that invokes continuations, the calls that captured them."""
        self.thrown: defaultdict[int, int] = defaultdict(int)
        """For the same states, the continuations."""
        self.answering: set[int] = set()
        """The calls that a primitive may answer with no throw."""
        self.foreign: set[int] = set()
        self.clauses: set[Term] = set()
        """The bodies of guards' clauses. The edge from a guard into one stands for a throw."""
        continuations: defaultdict[Term, int] = defaultdict(int)
        for state, callee in snapshot.calls:
            value = snapshot.domain.values[number := max(callee, ~callee)]
            if isinstance(value, Allocated) and isinstance(value.site, Call):
                self.throws.setdefault(state, []).append(value.site)
                self.thrown[state] |= 1 << number
                continuations[value.site] |= 1 << number
                if value.slot == GUARD_SLOT:
                    thunks = snapshot.domain.each(snapshot.store.get(value.fields[0], 0))
                    self.clauses.update(t.code.body for t in thunks if isinstance(t, AbstractClosure))
            elif isinstance(value, PrimitiveName):
                control = PRIMITIVES[value.name].control
                if control not in ("apply", "call/cc", "try"):
                    self.answering.add(state)
                if control == "call back":
                    self.foreign.add(state)
                    self.throws.setdefault(state, []).append(snapshot.term(state))
                    continuations[snapshot.term(state)] |= snapshot.domain.unknown
        states_of = snapshot.states_of
        self.captures = {s: values for site, values in continuations.items() for s in states_of.get(site, ())}
        """For each state that captures a continuation which is invoked, such continuations."""
        skipped = snapshot.system.reentry.skips
        self.skips = {state for term in list(skipped) for state in states_of.get(term, ())}
        """The starts of top-level forms that a run passes over after a throw to an earlier form."""
