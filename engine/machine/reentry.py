"""What continuations ask of the whole analysis: one store, and skips over top-level forms.

A form's continuation ends with that form. After a later form has thrown to it, the run goes on with
the first form that has not been started, so it skips those in between and the one that threw.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from engine.base.bits import members
from engine.base.errors import OptionError
from engine.base.options import Options
from engine.machine.domain import AbstractClosure, Allocated, Domain, VariableAddress
from engine.machine.primitives.control import CALL_CC
from engine.machine.primitives.dynamic import GUARD_SLOT, TRY
from engine.machine.states import State
from engine.syntax.terms import Procedure, Program, Term, Variable, successors_of


def form_starts(program: Program) -> list[Term]:
    """The term at which each form starts, and then the end of the program."""
    return list(dict.fromkeys(program.forms))


def refuse_unsound(program: Program, options: Options) -> None:
    """A throw would have to carry its own store back to the capture, which only a global one does."""
    if options.shares_store:
        return
    refusal = f"cannot be analysed soundly with {'--gc' if options.gc else '--store per-state'}"
    if program.open:
        raise OptionError(f"unknown code may use call/cc, so --open {refusal}; use --store global")
    if uses := [program.builtins[name] for name in (*CALL_CC, *TRY) if name in program.builtins]:
        form = re.match(r"[(\[{]\s*([^\s()\[\]{}]+)", program.source.slice(min(uses)))
        what = f"{form[1]} uses continuations, which" if form and form[1] not in CALL_CC else "call/cc"
        raise OptionError(str(program.source.error(f"{what} {refusal}; use --store global", min(uses))))


class Reentry:
    def __init__(self, program: Program, domain: Domain) -> None:
        self.skips: dict[Term, Term] = {}
        """From the start of each form that may be skipped to the start of the next."""
        self.abandoned: set[Term] = set()
        """The starts of the forms that a throw may leave for good."""
        self._program, self._domain = program, domain

    def review(
        self, states: Sequence[State], calls: Iterable[tuple[int, int]], store: Mapping[int, int]
    ) -> list[int]:
        """Looks at a graph that stands still, and names the states that gain a skip."""
        continuations, starts = self._domain.kinds.get("continuation", 0), form_starts(self._program)
        if not continuations or len(starts) <= 2:
            return []
        if not (lasting := continuations & self._lasting(store)):
            return []
        callers: defaultdict[Procedure, set[Term]] = defaultdict(set)
        throws: defaultdict[Term, set[Term]] = defaultdict(set)
        for state, callee in calls:
            value = self._domain.values[number := max(callee, ~callee)]
            if isinstance(value, AbstractClosure):
                callers[value.code.procedure].add(states[state].term)
            elif isinstance(value, Allocated) and value.slot != GUARD_SLOT and lasting >> number & 1:
                assert isinstance(value.site, Term)
                throws[value.site].add(states[state].term)
        forms, fresh = _forms_of_terms(starts), set()
        for capture, throwers in throws.items():
            first = min(_running(forms, callers, [capture]), default=len(starts))
            later = [form for form in _running(forms, callers, throwers) if form > first]
            self.abandoned.update(starts[form] for form in later)
            for form in range(first + 1, max(later, default=first) + 1):
                if starts[form] not in self.skips:
                    self.skips[starts[form]] = starts[form + 1]
                    fresh.add(starts[form])
        return [number for number, state in enumerate(states) if state.term in fresh] if fresh else []

    def _lasting(self, store: Mapping[int, int]) -> int:
        """The values that can outlive a form: those that top-level variables and quoted data lead to."""
        domain, flows = self._domain, defaultdict[Variable, int](int)
        for address, values in store.items():
            if isinstance(place := domain.addresses[address], VariableAddress):
                flows[place.variable] |= values
        found = domain.kinds.get("surroundings", 0)
        for variable, values in flows.items():
            found |= values if variable.top_level else 0
        quotations = set(self._program.quotations)
        for number, value in enumerate(domain.values):
            found |= (isinstance(value, Allocated) and value.site in quotations) << number
        frontier = found
        while frontier:
            held = 0
            for number in members(frontier):
                if isinstance(value := domain.values[number], AbstractClosure):
                    for variable in value.code.procedure.captured:
                        held |= flows[variable]
                elif isinstance(value, Allocated):
                    for address in value.fields:
                        held |= store.get(address, 0)
            frontier = held & ~found
            found |= frontier
        return found


def _forms_of_terms(starts: list[Term]) -> dict[Term, int]:
    forms = {start: number for number, start in enumerate(starts)}
    work = list(starts)
    for term in work:
        for after in successors_of(term):
            if after not in forms:
                forms[after] = forms[term]
                work.append(after)
    return forms


def _running(
    forms: Mapping[Term, int], callers: Mapping[Procedure, set[Term]], terms: Iterable[Term]
) -> set[int]:
    """The forms during which some of the terms may run."""
    work, seen = list(terms), set()
    for term in work:
        if term.procedure not in seen:
            seen.add(term.procedure)
            work += callers.get(term.procedure, ())
    return {forms[term] for term in work if term in forms}
