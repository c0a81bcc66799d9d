"""Which handlers each raise or failure can reach, and whether it may get past them all."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.guards import faults, values_at
from engine.machine.abstract import Gap
from engine.machine.domain import AbstractClosure, Allocated
from engine.machine.handlers import CONTINUABLE, FOREIGN, ON_CONTINUABLE, ON_RAISE, REPORTED, UNREPORTED
from engine.machine.primitives.dynamic import RETURNED
from engine.machine.primitives.table import union
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Call, Operate, Term

_DECLINES = ("%decline", "%pass-on")


class Raise(NamedTuple):
    span: Span
    message: str
    handlers: list[Span]
    """The forms that installed them."""
    uncaught: bool
    states: list[int]


def _declines(term: Term) -> bool:
    return isinstance(term, Call) and isinstance(term.operator, Builtin) and term.operator.name in _DECLINES


class _Raises:
    """A raise is an abstract value that is handed from handler to handler, so its flow tells its fate."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        closures = snapshot.domain.each(handler_procedures(snapshot))
        self.handlers = {each.code for each in closures if isinstance(each, AbstractClosure)}
        self.reached: defaultdict[Term, set[Span]] = defaultdict(set)
        self.silent: set[Term] = set()
        """The sites that may raise without a fault."""
        for code in self.handlers:
            for made in self._objects(snapshot.flow(code.parameters[1])):
                self.reached[self._site(made)].add(code.span)
                if made.slot in (UNREPORTED, FOREIGN):
                    self.silent.add(self._site(made))
        self.escaping: set[Term] = set()
        """The sites of alarms that the outermost handler may decline."""
        self.loose: set[Term] = set()
        """The same, with the failures that are no alarms."""
        for term, states in snapshot.states_of.items():
            if _declines(term):
                assert isinstance(term, Call)
                for state in states:
                    if not snapshot.states[state].handlers:
                        self._note_declined(state, term)

    def _objects(self, values: int) -> list[Allocated]:
        return [value for value in self._snapshot.domain.each(values) if isinstance(value, Allocated)]

    @staticmethod
    def _site(made: Allocated) -> Term:
        assert isinstance(made.site, Term)
        return made.site

    def _note_declined(self, state: int, term: Call) -> None:
        snapshot = self._snapshot
        values = values_at(snapshot, state, term.operands[0])
        for made in self._objects(snapshot.evaluate(state, term.operands[1])):
            if made.kind == "raise" and snapshot.store.get(made.fields[0], 0) & values:
                self.loose.add(self._site(made))
                if made.slot in (REPORTED, CONTINUABLE):
                    self.escaping.add(self._site(made))

    def counts(self, state: int) -> bool:
        """A handler's return is an alarm only where what it returns from would have been one."""
        term = self._snapshot.term(state)
        if not isinstance(term, Operate) or term.primitive != RETURNED:
            return True
        return any(
            made.slot == REPORTED for made in self._objects(self._snapshot.evaluate(state, term.operands[0]))
        )


def alarms(snapshot: Snapshot) -> list[tuple[int, str]]:
    """The faults that may end a run."""
    if not snapshot.domain.kinds.get("handler"):
        return faults(snapshot)
    found, states = _Raises(snapshot), snapshot.states
    return [
        (state, message)
        for state, message in faults(snapshot)
        if isinstance(message, Gap)
        or (
            (not states[state].handlers or states[state].term in found.escaping)
            and not _declines(states[state].term)
            and found.counts(state)
        )
    ]


def handler_procedures(snapshot: Snapshot) -> int:
    """The closures that the machine enters on a raise. No call of the user's is a call of one."""
    handlers = [
        v for v in snapshot.domain.each(snapshot.domain.kinds.get("handler", 0)) if isinstance(v, Allocated)
    ]
    return union(
        snapshot.store.get(h.fields[field], 0) for h in handlers for field in (ON_RAISE, ON_CONTINUABLE)
    )


def form_name(snapshot: Snapshot, span: Span) -> str:
    """The word that the form at a handler's span starts with, such as `guard`."""
    return snapshot.source.slice(span).lstrip("([{ \t\n").split(None, 1)[0]


def raise_edges(snapshot: Snapshot) -> set[int]:
    """The edges from a raise or a failure, or from a handler that declines, into a handler."""
    if not snapshot.domain.kinds.get("handler"):
        return set()
    entries = {
        state for code in _Raises(snapshot).handlers for state in snapshot.states_of.get(code.body, ())
    }
    edges = enumerate(snapshot.graph.edges)
    return {n for n, edge in edges if edge.target in entries and snapshot.states[edge.source].handlers}


def raises(snapshot: Snapshot) -> list[Raise]:
    """Each place that may raise or fail under a handler."""
    if not snapshot.domain.kinds.get("handler"):
        return []
    found, messages = _Raises(snapshot), dict[Span, str]()
    for state, message in faults(snapshot):
        if snapshot.term(state) in found.reached and not isinstance(message, Gap):
            messages.setdefault(snapshot.term(state).span, message)
    terms: defaultdict[Span, list[Term]] = defaultdict(list)
    for term in found.reached:
        # A failure that a test has ruled out keeps its edge, but is no news.
        if term.span in messages or term in found.silent:
            terms[term.span].append(term)
    listed = []
    for span, sites in sorted(terms.items()):
        states = [state for term in sites for state in snapshot.states_of.get(term, ())]
        handlers = sorted({handler for term in sites for handler in found.reached[term]})
        uncaught = not found.loose.isdisjoint(sites) or any(not snapshot.states[s].handlers for s in states)
        foreign = sites[0].procedure.library == "%surroundings"
        message = messages.get(
            span, "unknown code may raise" if foreign else "may fail on a value out of range"
        )
        listed.append(Raise(span, message, handlers, uncaught, states))
    return listed


def report(snapshot: Snapshot) -> list[dict[str, Any]]:
    at = snapshot.source.at
    return [
        {
            "at": at(each.span),
            "message": each.message,
            "handlers": list(map(at, each.handlers)),
            "uncaught": each.uncaught or (False if snapshot.conclusive else None),
        }
        for each in raises(snapshot)
    ]
