"""The basic findings: flow sets, callees, what may go wrong and what is never reached."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.options import FORMAT
from engine.clients import splits
from engine.clients.memo import remembered
from engine.clients.returns import return_flow
from engine.clients.undefined import early_uses
from engine.machine.domain import UNKNOWN, AbstractClosure, PrimitiveName
from engine.machine.primitives import PRIMITIVES
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Call, Fail, Operate, Procedure, Remark, Return, Term, atoms_of

_NOWHERE: list[Span] = []


class CallFlow(NamedTuple):
    span: Span
    callees: list[str]
    through: list[str]
    """What a built-in such as `map` or `apply` calls on this call's behalf."""
    returns_to: list[str] | None


def result_values(snapshot: Snapshot) -> int:
    values = 0
    for state in snapshot.finals:
        term = snapshot.term(state)
        assert isinstance(term, Return)
        values |= snapshot.evaluate(state, term.atom)
    return values


def variable_flows(snapshot: Snapshot) -> list[dict[str, Any]]:
    """A macro can copy a piece of source, so here and below all that stands at one place is joined."""
    flows: defaultdict[tuple[str, Span], int] = defaultdict(int)
    for variable in snapshot.program.variables:
        flows[variable.name, variable.span] |= snapshot.flow(variable)
    at, names = snapshot.source.at, snapshot.names.values
    return [{"name": name, "at": at(span), "values": names(values)} for (name, span), values in flows.items()]


def visibility(snapshot: Snapshot) -> Callable[[Term, int], bool]:
    """Tells of a term and a callee that the call is not one that built-in code makes of its own parts."""
    values = snapshot.domain.values

    @cache
    def passed() -> set[str]:
        terms = (term for term in snapshot.states_of if not term.procedure.library)
        return {UNKNOWN} | {atom.name for term in terms for atom in atoms_of(term) if type(atom) is Builtin}

    def visible(term: Term, callee: int) -> bool:
        value = values[max(callee, ~callee)]
        if not term.procedure.library:
            return True
        if isinstance(value, AbstractClosure):
            return not value.code.procedure.library or value.code.span != term.span
        if isinstance(value, PrimitiveName):
            named = callee >= 0 and isinstance(term, Call) and isinstance(term.operator, Builtin)
            return not named and value.name in passed()
        return True

    return visible


def callees_of(snapshot: Snapshot) -> tuple[dict[Term, int], dict[Span, int]]:
    """The values that each call calls itself, and those that a built-in calls on its behalf."""
    states, values, visible = snapshot.states, snapshot.domain.values, visibility(snapshot)
    called: defaultdict[Term, set[int]] = defaultdict(set)
    for state, callee in snapshot.calls:
        called[states[state].term].add(callee)
    inner: defaultdict[Procedure, set[int]] = defaultdict(set)
    callbacks: defaultdict[Procedure, int] = defaultdict(int)
    for term, callees in called.items():
        for callee in callees if term.procedure.library else ():
            inner[term.procedure].add(number := max(callee, ~callee))
            callbacks[term.procedure] |= visible(term, callee) << number
    built_in = {
        number: value.code.procedure
        for number, value in enumerate(list(values))
        if isinstance(value, AbstractClosure) and value.code.procedure.library
    }

    @cache
    def behind(procedure: Procedure) -> int:
        found, reached = 0, [procedure]
        for current in reached:
            found |= callbacks[current]
            reached += {built_in[number] for number in inner[current] & built_in.keys()}.difference(reached)
        return found

    direct: defaultdict[Term, int] = defaultdict(int)
    indirect: defaultdict[Span, int] = defaultdict(int)
    for term, callees in called.items():
        for callee in () if term.procedure.library else callees:
            if callee >= 0:
                direct[term] |= 1 << callee
            else:
                indirect[term.span] |= 1 << ~callee
            if (number := max(callee, ~callee)) in built_in:
                indirect[term.span] |= behind(built_in[number])
    if snapshot.domain.kinds.get("handler"):
        from engine.clients.exceptions import handler_procedures

        hidden = handler_procedures(snapshot)
        for span in indirect:
            indirect[span] &= ~hidden
    return direct, indirect


def call_flows(snapshot: Snapshot) -> list[CallFlow]:
    direct, indirect = callees_of(snapshot)
    returns, names, program = return_flow(snapshot), snapshot.names.values, snapshot.program
    states, entries = snapshot.states, snapshot.entries
    went_on = {states[edge.source].term for edge in snapshot.graph.edges if edge.target not in entries}
    at = snapshot.source.at if snapshot.matched else cache(snapshot.source.at)
    shared: dict[int, tuple[list[Span], list[str]]] = {}
    copies: defaultdict[Span, list[Call | Operate]] = defaultdict(list)
    for call in program.calls:
        copies[call.span].append(call)
    flows = []
    for span, calls in copies.items():
        values, applied, spans, framed = 0, [], _NOWHERE, span not in program.tail_calls
        for call in calls:
            receivers = _NOWHERE
            if isinstance(call, Call):
                values |= direct[call]
                receivers, framed = returns.get(call, _NOWHERE), framed or not call.tail
            elif call in snapshot.states_of:
                applied.append(f"primitive:{PRIMITIVES[call.primitive].label}")
                receivers = [span] if call in went_on else _NOWHERE
            spans = sorted({*spans, *receivers}) if spans else receivers
        callees = list(dict.fromkeys(applied + names(values))) if len(calls) > 1 else applied or names(values)
        through = [name for name in names(indirect[span]) if name not in callees] if span in indirect else []
        # Under a finite stack, thousands of calls can share one long list.
        if len(spans) > 1 and id(spans) not in shared:
            shared[id(spans)] = spans, list(map(at, spans))
        returns_to = shared[id(spans)][1] if len(spans) > 1 else list(map(at, spans)) if framed else None
        flows.append(CallFlow(span, callees, through, returns_to))
    return flows


@remembered
def alarms(snapshot: Snapshot) -> list[tuple[int, str]]:
    """Each state that may fail, with how: the faults that no test rules out and no handler surely catches."""
    if not snapshot.faults:
        return []
    from engine.clients import exceptions

    return exceptions.alarms(snapshot)


def error_at(term: Term, message: str) -> Remark:
    library = term.procedure.library.lstrip("%")
    return Remark(term.span, f"in {library}: {message}" if library else str(message))


def possible_errors(snapshot: Snapshot) -> list[Remark]:
    found = {error_at(snapshot.term(state), message) for state, message in alarms(snapshot)}
    return sorted(found.union(early_uses(snapshot)))


def warnings(snapshot: Snapshot) -> list[Remark]:
    """The program's warnings, but for those that turned out to be errors."""
    reached = {term.span for term in snapshot.states_of if isinstance(term, Fail)}
    return [remark for remark in snapshot.program.warnings if remark.span not in reached]


def unreached(snapshot: Snapshot) -> list[Remark]:
    """The largest pieces of source that no run gets to. An inconclusive result cannot tell."""
    if not snapshot.conclusive:
        return []
    reached, source, program = snapshot.states_of, snapshot.source, snapshot.program
    called = {code.span for code in program.lambdas if code.procedure.written and code.body in reached}
    passed = {span for span, term in program.regions if term in reached}
    remarks = [
        Remark(code.span, f"{procedure_label(code.procedure, source)} is never called")
        for code in program.lambdas
        if code.procedure.written and code.span not in called
    ]
    remarks += [
        Remark(span, "this is never reached")
        for span, term in program.regions
        if span not in passed and not term.procedure.library
    ]
    outermost: list[Remark] = []
    for remark in sorted(remarks, key=lambda r: (r.span.start, -r.span.end, r.message.startswith("this is"))):
        if not outermost or remark.span.end > outermost[-1].span.end:
            outermost.append(remark)
    return outermost


def problems(snapshot: Snapshot) -> list[tuple[str, Remark]]:
    kinds = {"error": possible_errors, "warning": warnings, "unreached": unreached}
    return [(kind, remark) for kind, find in kinds.items() for remark in find(snapshot)]


def located(snapshot: Snapshot, remarks: Iterable[Remark]) -> list[dict[str, str]]:
    return [{"at": snapshot.source.at(remark.span), "message": remark.message} for remark in remarks]


def doubt(snapshot: Snapshot) -> str:
    """Why what the analysis did not find may still happen. Empty for a conclusive result."""
    if not snapshot.gaps:
        return "" if snapshot.complete else "the analysis is not complete"
    (first, *others), at = snapshot.gaps, snapshot.source.at
    more = f", and {len(others):,} more" if others else ""
    return f"the analysis has a gap at {at(first.span)} ({first.message}){more}"


def envelope(snapshot: Snapshot) -> dict[str, Any]:
    """The keys that every JSON answer about an analysis starts with."""
    return {
        "format": FORMAT,
        "complete": snapshot.complete,
        "stopped": snapshot.stopped,
        "options": snapshot.options.as_json(),
        "gaps": located(snapshot, snapshot.gaps),
    }


def assumptions(snapshot: Snapshot) -> list[Remark]:
    if not snapshot.program.open:
        return []
    from engine.clients.assumptions import assumptions

    return assumptions(snapshot)


def _raises(snapshot: Snapshot) -> list[dict[str, Any]]:
    if not snapshot.domain.kinds.get("handler"):
        return []
    from engine.clients import exceptions

    return exceptions.report(snapshot)


def report(snapshot: Snapshot) -> dict[str, Any]:
    at = snapshot.source.at
    return envelope(snapshot) | {
        "stats": {
            "states": snapshot.graph.size,
            "edges": len(snapshot.graph.edges),
            "iterations": snapshot.iteration,
            "seconds": round(snapshot.seconds, 6),
        },
        "result": snapshot.names.values(result_values(snapshot)),
        "variables": variable_flows(snapshot),
        "calls": [
            {"at": at(span), "callees": callees, "through": through, "returns_to": returns_to}
            for span, callees, through, returns_to in call_flows(snapshot)
        ],
        "errors": located(snapshot, possible_errors(snapshot)),
        "warnings": located(snapshot, warnings(snapshot)),
        "unreached": located(snapshot, unreached(snapshot)),
        "splitting": splits.report(snapshot),
        "raises": _raises(snapshot),
        "assumptions": located(snapshot, assumptions(snapshot)),
    }
