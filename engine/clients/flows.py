"""The basic findings: flow sets, callees, what may go wrong and what is never reached."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.options import FORMAT
from engine.clients.returns import return_flow
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import Call, Fail, Operate, Reference, Remark, Return, Term, atoms_of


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
    return [
        {"name": v.name, "at": snapshot.source.at(v.span), "values": snapshot.names.values(snapshot.flow(v))}
        for v in snapshot.program.variables
    ]


def callees_of(snapshot: Snapshot) -> tuple[dict[Term, int], dict[Span, int]]:
    """The values that each call calls itself, and those that a built-in calls on its behalf."""
    direct: defaultdict[Term, int] = defaultdict(int)
    indirect: defaultdict[Span, int] = defaultdict(int)
    for state, callee in snapshot.calls:
        term = snapshot.term(state)
        if callee >= 0 and not term.procedure.library:
            direct[term] |= 1 << callee
        elif callee < 0 or _is_callback(term):
            indirect[term.span] |= 1 << max(callee, ~callee)
    return direct, indirect


def call_flows(snapshot: Snapshot) -> list[CallFlow]:
    direct, indirect = callees_of(snapshot)
    returns, names, flows = return_flow(snapshot), snapshot.names, []
    for call in snapshot.program.calls:
        if isinstance(call, Operate):
            callees = [f"primitive:{call.primitive}"] if call in snapshot.states_of else []
            went_on = any(snapshot.graph.outgoing[state] for state in snapshot.states_of.get(call, ()))
            receivers = [call.span] if went_on else []
        else:
            callees, receivers = names.values(direct[call]), returns.get(call, [])
        through = [name for name in names.values(indirect[call.span]) if name not in callees]
        returns_to = (
            None if call.span in snapshot.program.tail_calls else list(map(snapshot.source.at, receivers))
        )
        flows.append(CallFlow(call.span, callees, through, returns_to))
    return flows


def _is_callback(term: Term) -> bool:
    return isinstance(term, Call) and not (
        isinstance(term.operator, Reference) and term.operator.variable.declared
    )


def possible_errors(snapshot: Snapshot) -> list[Remark]:
    found = set()
    for state, message in snapshot.faults:
        term = snapshot.term(state)
        library = term.procedure.library
        found.add(Remark(term.span, f"in {library}: {message}" if library else message))
    if snapshot.conclusive:
        for state, (term, *_) in enumerate(snapshot.states):
            for atom in atoms_of(term):
                declared = isinstance(atom, Reference) and atom.variable.declared
                if declared and not snapshot.evaluate(state, atom):
                    found.add(
                        Remark(
                            atom.span, f"{snapshot.source.snippet(atom.span)} is used before its definition"
                        )
                    )
    return sorted(found)


def warnings(snapshot: Snapshot) -> list[Remark]:
    """The program's warnings, but for those that turned out to be errors."""
    reached = {term.span for term in snapshot.states_of if isinstance(term, Fail)}
    return [remark for remark in snapshot.program.warnings if remark.span not in reached]


def unreached(snapshot: Snapshot) -> list[Remark]:
    """The largest pieces of source that no run gets to. An inconclusive result cannot tell."""
    if not snapshot.conclusive:
        return []
    reached, source = snapshot.states_of, snapshot.source
    remarks = [
        Remark(code.span, f"{procedure_label(code.procedure, source)} is never called")
        for code in snapshot.program.lambdas
        if code.procedure.written and code.body not in reached
    ]
    remarks += [
        Remark(span, "this is never reached")
        for span, term in snapshot.program.regions
        if term not in reached and not term.procedure.library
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
    }
