"""Which procedures an analysis told apart by their calls, and where a split would help."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.machine.domain import Allocated, FieldAddress
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import Lambda, Literal, Procedure


class Splitting(NamedTuple):
    code: Lambda
    activations: int
    merged: str
    """Why calls with different arguments had to share an activation: `too many arguments` or `too costly`."""


def splittings(snapshot: Snapshot) -> list[Splitting]:
    """The written procedures that have several activations or had to merge some, in source order."""
    if snapshot.system.layout.by_step:
        return []
    activations: defaultdict[Lambda, set[Hashable]] = defaultdict(set)
    for state, code in snapshot.entries.items():
        activations[code].add(snapshot.states[state].activation)
    found = []
    for code, each in activations.items():
        merged = max(getattr(activation, "merged", "") for activation in each)
        if code.procedure.written and (len(each) > 1 or merged):
            found.append(Splitting(code, len(each), merged))
    return found


def report(snapshot: Snapshot) -> list[dict[str, Any]]:
    source = snapshot.source
    return [
        {
            "at": source.at(code.span),
            "name": procedure_label(code.procedure, source),
            "activations": count,
            "merged": why or None,
        }
        for code, count, why in splittings(snapshot)
    ]


class Proposal(NamedTuple):
    position: str
    """For `Options.splits`."""
    span: Span
    subject: str
    """What would be split, in the user's words."""


def proposal(snapshot: Snapshot, address: int) -> Proposal | None:
    """The split that would keep apart the values that meet at an address, if there is one left to make.

    Where the procedure is split already, they met in a caller of it, so that is the one to split.
    """
    place, splits, source = snapshot.domain.addresses[address], snapshot.system.layout.splits, snapshot.source
    procedure: Procedure | None
    if isinstance(place, FieldAddress):
        made = snapshot.domain.values[place.owner]
        assert isinstance(made, Allocated)
        site = made.site
        written = isinstance(site, Literal) or any(call.span == site.span for call in snapshot.program.calls)
        if written and site.span not in splits.sites:
            return Proposal(source.at(site.span), site.span, source.snippet(site.span, 30))
        procedure = None if isinstance(site, Literal) else site.procedure
    else:
        procedure = place.variable.owner
    for candidate in _with_callers(snapshot, procedure):
        if candidate.written and candidate not in splits.procedures:
            return Proposal(
                source.at(candidate.span), candidate.span, snapshot.names.labels.procedure(candidate)
            )
    return None


def _with_callers(snapshot: Snapshot, procedure: Procedure | None) -> list[Procedure]:
    """A procedure, then those that call it, nearest first."""
    callers: defaultdict[Procedure, dict[Procedure, None]] = defaultdict(dict)
    for entry, code in snapshot.entries.items():
        for hop in snapshot.graph.incoming[entry]:
            callers[code.procedure][snapshot.term(snapshot.graph.ends(hop)[0]).procedure] = None
    order = [procedure] if procedure else []
    for each in order:
        order += [caller for caller in callers.pop(each, ()) if caller not in order]
    return order
