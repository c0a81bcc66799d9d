"""What tells apart states that have one text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.memo import remembered
from engine.syntax.terms import Procedure, Term, Variable

_Trait = Callable[[int], str]
_SAMPLE, _TRAITS, _ADDRESSES = 60, 2, 24


@remembered
def _terms(snapshot: Snapshot) -> dict[Procedure, list[Term]]:
    terms = defaultdict(list)
    for term in snapshot.states_of:
        terms[term.procedure].append(term)
    return terms


class Twins:
    """States of one expression are all described by the same few traits, so that they can be compared."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._labels = snapshot, snapshot.names.labels
        self._chosen: dict[Term, list[_Trait]] = {}
        self._environments: dict[int, dict[Variable, int]] = {}
        self._places: dict[Procedure, dict[Term, str]] = {}

    def mark(self, state: int) -> str:
        """Such as `x = 3`, `call #2 (id 4)` or `line 9`. Empty if no other state reads alike."""
        term = self._snapshot.term(state)
        if term not in self._chosen:
            self._chosen[term] = self._choose(self._snapshot.states_of[term][:_SAMPLE])
        parts = [*(trait(state) for trait in self._chosen[term]), self._place(term)]
        return "; ".join(filter(None, parts))

    def _place(self, term: Term) -> str:
        """Its line or its position, if another expression of its procedure has its text."""
        procedure, source, line = term.procedure, self._snapshot.source, self._labels.line
        if procedure not in self._places:
            alike = defaultdict(list)
            for each in () if procedure.library else _terms(self._snapshot)[procedure]:
                alike[self._snapshot.names.expression(self._snapshot.states_of[each][0])].append(each)
            places: dict[Term, str] = {}
            for terms in alike.values():
                if len(spans := {each.span for each in terms}) > 1:
                    name = line if len(set(map(line, spans))) == len(spans) else source.at
                    places |= {each: name(each.span) for each in terms}
            self._places[procedure] = places
        return self._places[procedure].get(term, "")

    def _choose(self, states: list[int]) -> list[_Trait]:
        """Greedily, the traits that separate the most states; of equal ones, the first."""
        if len(states) < 2:
            return []
        texts: dict[_Trait, list[str]] = {}
        for trait in self._traits(states):
            texts[trait] = list(map(trait, states))
            if len(set(texts[trait])) == len(states):
                return [trait]
        chosen: list[_Trait] = []
        told = 1
        while len(chosen) < _TRAITS and told < len(states):
            counts = {t: len(set(zip(*(texts[each] for each in (*chosen, t)), strict=True))) for t in texts}
            best = max(counts, key=counts.__getitem__)
            if counts[best] == told:
                break
            chosen.append(best)
            told = counts[best]
        return chosen

    def _traits(self, states: list[int]) -> Iterator[_Trait]:
        snapshot, context = self._snapshot, self._labels.context
        variables = sorted(snapshot.environment(states[0]), key=lambda variable: not variable.written)
        yield from (partial(self._holds, variable) for variable in variables if not variable.top_level)
        yield lambda state: _worded("call", context(snapshot.states[state].activation))
        yield from (partial(self._bound, variable) for variable in variables if not variable.top_level)
        yield lambda state: _worded("after", context(snapshot.states[state].history))
        if not snapshot.options.shares_store:
            stores = list(map(snapshot.store_of, states))
            differing = [a for a in set().union(*stores) if len({store.get(a) for store in stores}) > 1]
            yield from (partial(self._stored, address) for address in sorted(differing)[:_ADDRESSES])
        yield lambda state: _worded("under handlers", self._labels.value_set(snapshot.states[state].handlers))
        yield self._caller

    def _environment(self, state: int) -> dict[Variable, int]:
        if state not in self._environments:
            self._environments[state] = self._snapshot.environment(state)
        return self._environments[state]

    def _holds(self, variable: Variable, state: int) -> str:
        address = self._environment(state).get(variable)
        return self._entry(self._labels.variable(variable, within=True), address, state)

    def _stored(self, address: int, state: int) -> str:
        return self._entry(self._labels.address(address), address, state)

    def _entry(self, name: str, address: int | None, state: int) -> str:
        values = 0 if address is None else self._snapshot.store_of(state).get(address, 0)
        return f"{name} = {self._labels.value_set(values, 20)}" if values else f"{name} unbound"

    def _bound(self, variable: Variable, state: int) -> str:
        address = self._environment(state).get(variable)
        return "" if address is None else self._labels.address(address, within=True)

    def _caller(self, state: int) -> str:
        """The call that first led here, for states that differ only in what they keep of the stack."""
        snapshot, procedure = self._snapshot, self._snapshot.term(state).procedure
        while state and snapshot.term(state).procedure is procedure and state not in snapshot.entries:
            state = snapshot.graph.edges[snapshot.built.first_edge[state]].source
        if state not in snapshot.entries:
            return ""
        call = snapshot.term(snapshot.graph.edges[snapshot.built.first_edge[state]].source)
        return f"first from {self._labels.text(call.span)}"


def _worded(word: str, text: str) -> str:
    return text and f"{word} {text}"
