"""Finds a call that gets more in a parameter than it passed, to show that values merge in the store."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.places import added_terms
from engine.pushdown.graph import EPSILON
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Variable

_LISTED = 20
"""How many characters a sentence spends on a list of values."""


class _Argument(NamedTuple):
    passed: int = 0
    found: int = 0
    """What the parameter holds at the start of the body that this call enters."""
    addresses: frozenset[int] = frozenset()


def merged_parameter(snapshot: Snapshot) -> str:
    """A clause about the first such parameter, of a definition rather than a loop; or nothing."""
    for code in sorted(snapshot.program.lambdas, key=lambda code: not code.procedure.defined):
        calls = _calls_of(snapshot, code) if code.procedure.written else []
        if len({snapshot.term(call) for call, _ in calls}) > 1:
            for parameter in code.parameters:
                if not parameter.assigned and (clause := _clause(snapshot, code, parameter, calls)):
                    return clause
    return ""


def _calls_of(snapshot: Snapshot, code: Lambda) -> list[tuple[int, int]]:
    """(call state, entry state). Nothing if a built-in makes one of the calls, with arguments unseen."""
    found = []
    closures = snapshot.closures_of.get(code.procedure, 0)
    for entry in snapshot.states_of.get(code.body, ()):
        for _, state in snapshot.graph.backward(entry, EPSILON):
            term = snapshot.term(state)
            if not isinstance(term, Call) or term.procedure.library or not code.accepts(len(term.operands)):
                return []
            if not snapshot.evaluate(state, term.operator) & closures:
                return []
            found.append((state, entry))
    return found


def _clause(snapshot: Snapshot, code: Lambda, parameter: Variable, calls: list[tuple[int, int]]) -> str:
    position, names = code.parameters.index(parameter), snapshot.names.values
    arguments: defaultdict[Call, _Argument] = defaultdict(_Argument)
    for state, entry in calls:
        term, address = snapshot.term(state), snapshot.environment(entry).get(parameter)
        assert isinstance(term, Call)
        if address is None:
            return ""
        arguments[term] = _Argument(
            arguments[term].passed | snapshot.evaluate(state, term.operands[position]),
            arguments[term].found | snapshot.store_of(entry).get(address, 0),
            arguments[term].addresses | {address},
        )
    for call, argument in arguments.items():
        if argument.passed and len(names(argument.found)) > len(names(argument.passed)):
            passed, found = (snapshot.names.labels.values(bits) for bits in (argument.passed, argument.found))
            name, listed = parameter.name, len(", ".join(found)) <= _LISTED
            if not listed:
                name = f"parameter {name} of {snapshot.names.labels.procedure(code.procedure)}"
            if len(argument.addresses) == 1 and all(
                (each.found, each.addresses) == (argument.found, argument.addresses)
                for each in arguments.values()
            ):
                seen = f"of {', '.join(found)}" if listed else f"its {len(names(argument.found)):,} values"
                return f"the calls share one address for {name}, so each of them sees all {seen}"
            text = call_text(snapshot, call.span)
            if listed:
                return f"{text} passes {', '.join(passed)} but finds {', '.join(found)} in {name}"
            counts = len(names(argument.found)), len(names(argument.passed))
            return f"{text} finds {counts[0]:,} values in {name}, although it passes only {counts[1]:,}"
    return ""


def call_text(snapshot: Snapshot, span: Span) -> str:
    if any(term.span == span and isinstance(term, Call) for term in added_terms(snapshot.program)):
        return "a call by unknown code"
    return snapshot.names.labels.text(span)
