"""Two analyses of one program, side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.base.errors import OptionError
from engine.base.options import FORMAT, Limits, Options
from engine.clients.flows import callees_of, doubt, located
from engine.clients.merging import call_text, merged_parameter
from engine.clients.places import describe_path
from engine.clients.returns import SpuriousReturn, spurious_returns, witness
from engine.syntax.terms import Call, Variable

STANDARD = (
    Options(stack="finite"),
    Options(stack="p4f"),
    Options(),
    Options(stack="finite", store="per-state"),
    Options(store="per-state"),
    Options(gc=True),
    Options(stack="finite", context="1cfa"),
    Options(context="1cfa"),
    Options(context="1cfa", gc=True),
    Options(context="poly"),
    Options(context="callsite", k=2),
)
_WITNESSES, _LISTED = 20, 100_000
_TWIN_LIMITS = Limits(timeout=20)
Analyser = Callable[[Options], Snapshot]
"""Analyses the program under comparison, within the caller's limits."""


class Totals(NamedTuple):
    states: int
    edges: int
    spurious_returns: int
    false_flows: int | None
    """None unless both the analysis and its pushdown twin are complete."""
    singleton_variables: int
    single_callee_calls: int
    seconds: float


HEADINGS = (
    "States",
    "Edges",
    "Spurious returns",
    "False flows",
    "Singleton variables",
    "Calls with one callee",
    "Seconds",
)


def counterpart(options: Options) -> Options:
    """What to compare with by default: the same analysis with the other kind of stack."""
    return replace(options, stack="pushdown" if options.stack == "finite" else "finite")


def _twin(options: Options) -> Options:
    """The pushdown analysis with the same allocator and store, by the solver that scales."""
    return replace(options, stack="pushdown", solver="summary")


def extra(side: Snapshot, values: int, other: Snapshot, others: int) -> int:
    """Those of one analysis's values that have no namesake among another's."""
    names = set(other.names.values(others))
    return sum(1 << number for number in members(values) if side.names.value(number) not in names)


def _false_flows(snapshot: Snapshot, twin: Snapshot | None) -> int | None:
    if twin is None or not (snapshot.complete and twin.complete):
        return None
    false = (extra(snapshot, snapshot.flow(v), twin, twin.flow(v)) for v in snapshot.program.variables)
    return 0 if twin is snapshot else sum(len(snapshot.names.values(values)) for values in false)


def totals(snapshot: Snapshot, spurious: Sequence[SpuriousReturn], twin: Snapshot | None = None) -> Totals:
    """A singleton has one value by name. Calls of a primitive by its own name are not counted."""
    flows = (snapshot.names.values(snapshot.flow(variable)) for variable in snapshot.program.variables)
    direct = callees_of(snapshot)[0]
    callees = (snapshot.names.values(direct[c]) for c in snapshot.program.calls if isinstance(c, Call))
    return Totals(
        snapshot.graph.size,
        len(snapshot.graph.edges),
        len(spurious),
        _false_flows(snapshot, snapshot if snapshot.matched else twin),
        sum(len(values) == 1 for values in flows),
        sum(len(values) == 1 for values in callees),
        round(snapshot.seconds, 6),
    )


def note(snapshot: Snapshot, twin: Snapshot | None) -> str | None:
    """What a reader must know to weigh an analysis's figures fairly."""
    if snapshot.options.gc and not snapshot.matched:
        return "its values are collected but its continuations are not, which can cost it precision"
    budgets = [each.system.budget for each in (snapshot, twin) if each]
    if len({budget.allowance for budget in budgets if budget}) > 1:
        return (
            "the budget made it merge other calls than the pushdown analysis, so not all is due to the stack"
        )
    return None


class Comparison:
    """False flows need each side's pushdown twin. `analyse` runs one that is not the other side."""

    def __init__(self, left: Snapshot, right: Snapshot, analyse: Analyser | None = None) -> None:
        self.sides = (left, right)
        self.spurious = [spurious_returns(side) for side in self.sides]
        twins = {_twin(side.options): side for side in self.sides if side.matched}
        for side in self.sides:
            if side.complete and (twin := _twin(side.options)) not in twins:
                twins[twin] = analyse(twin) if analyse else Fixpoint(side.program, twin).run(_TWIN_LIMITS)
        paired = [(side, twins.get(_twin(side.options))) for side in self.sides]
        self.totals = [totals(side, spurious_returns(side), twin) for side, twin in paired]
        self.notes = [note(side, twin) for side, twin in paired]
        self.differences: list[tuple[Variable, list[str], list[str]]] = []
        for variable in left.program.variables:
            first, second = (side.names.values(side.flow(variable)) for side in self.sides)
            if first != second:
                self.differences.append((variable, first, second))
        self.explanation = self._explain()

    def _explain(self) -> str:
        """What the returns of the two sides come to, and why exact returns do not mean exact values."""
        sentences = []
        if gapped := next((side for side in self.sides if side.gaps), None):
            sentences.append(f"The figures leave out all that follows a gap: {doubt(gapped)}.")
        if stopped := sum(not side.complete for side in self.sides):
            who = "Both analyses" if stopped > 1 else "One analysis"
            sentences.append(
                f"{who} stopped at a limit, so {'their' if stopped > 1 else 'its'} figures are partial."
            )
        for number, side in enumerate(self.sides):
            if side.complete:
                sentences.append(f"With {side.options}, {self._returns(number)}.")
            if caution := self.notes[number]:
                sentences.append(f"With {side.options}, {caution}.")
        return " ".join(dict.fromkeys(sentences))

    def _returns(self, number: int) -> str:
        side, spurious, false = self.sides[number], self.spurious[number], self.totals[number].false_flows
        counts = [_counted(len(spurious), "spurious return")] if spurious else []
        if false or (spurious and false == 0):
            counts.append(_counted(false or 0, "false flow"))
        tally = f" ({', '.join(counts)})" if counts else ""
        if spurious:
            spans = spurious[-1].call, spurious[-1].receiver
            call, receiver = (call_text(side, span) for span in spans)
            if call == receiver:
                call, receiver = (f"{call} at {side.source.at(span)}" for span in spans)
            return f"{call} can return as if it were {receiver}{tally}"
        # Once is enough, on the last side that has exact returns.
        merged = merged_parameter(side) if number or self.spurious[1] else ""
        calls = "every call" if side.conclusive else "every call that is reached"
        return f"{calls} returns only to itself{tally}" + (
            merged and f", yet values still merge in the store: {merged}"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count > 1)}" if count else f"no {noun}s"


def summary(snapshot: Snapshot, figures: Totals, caution: str | None = None) -> dict[str, Any]:
    return {
        "name": str(snapshot.options),
        "options": snapshot.options.as_json(),
        "complete": snapshot.complete,
        "gaps": located(snapshot, snapshot.gaps),
        "totals": figures._asdict(),
        "note": caution,
    }


def standard(analyse: Analyser) -> dict[str, Any]:
    """The totals of each standard configuration. A twin is kept only until its last use."""
    rows: dict[Options, dict[str, Any]] = {}
    twin = None
    for options in sorted(STANDARD, key=lambda each: (STANDARD.index(_twin(each)), each != _twin(each))):
        try:
            snapshot = analyse(options)
        except OptionError as error:
            refusal = {"complete": False, "gaps": [], "totals": None, "note": None, "refused": str(error)}
            rows[options] = {"name": str(options), "options": options.as_json()} | refusal
            continue
        twin = snapshot if snapshot.matched else twin
        fitting = twin if twin and twin.options == _twin(options) else None
        rows[options] = summary(
            snapshot, totals(snapshot, spurious_returns(snapshot), fitting), note(snapshot, fitting)
        )
    gaps = {(gap["at"], gap["message"]): gap for row in rows.values() for gap in row["gaps"]}
    return {
        "format": FORMAT,
        "complete": all(row["complete"] or "refused" in row for row in rows.values()),
        "gaps": list(gaps.values()),
        "analyses": [rows[options] for options in STANDARD],
    }


def report(left: Snapshot, right: Snapshot, analyse: Analyser | None = None) -> dict[str, Any]:
    compared, at = Comparison(left, right, analyse), left.source.at
    sides = [
        summary(side, figures, caution)
        | {
            "spurious_returns": [
                {
                    "call": at(each.call),
                    "returns_to": at(each.receiver),
                    "witness": describe_path(side, witness(side, each)) if index < _WITNESSES else None,
                }
                for index, each in enumerate(islice(spurious, _LISTED))
            ]
        }
        for side, figures, spurious, caution in zip(
            compared.sides, compared.totals, compared.spurious, compared.notes, strict=True
        )
    ]
    return {
        "format": FORMAT,
        "complete": left.complete and right.complete,
        "gaps": located(left, sorted({*left.gaps, *right.gaps})),
        "analyses": sides,
        "differences": [
            {"name": v.name, "at": at(v.span), "values": values} for v, *values in compared.differences
        ],
        "explanation": compared.explanation,
    }
