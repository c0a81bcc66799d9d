"""Two analyses of one program, side by side."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.options import FORMAT, Options
from engine.clients.flows import callees_of, located
from engine.clients.places import describe_path
from engine.clients.returns import SpuriousReturn, spurious_returns, witness
from engine.machine.domain import AbstractClosure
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
_WITNESSES = 20


class Totals(NamedTuple):
    states: int
    edges: int
    spurious_returns: int
    singleton_variables: int
    single_callee_calls: int
    seconds: float


HEADINGS = ("States", "Edges", "Spurious returns", "Singleton variables", "Calls with one callee", "Seconds")


def counterpart(options: Options) -> Options:
    """What to compare with by default: the same analysis with the other kind of stack."""
    return replace(options, stack="pushdown" if options.stack == "finite" else "finite")


def totals(snapshot: Snapshot, spurious: list[SpuriousReturn]) -> Totals:
    """A singleton has one value by name. Calls of a primitive by its own name are not counted."""
    flows = (snapshot.names.values(snapshot.flow(variable)) for variable in snapshot.program.variables)
    direct, _ = callees_of(snapshot)
    callees = (snapshot.names.values(direct[c]) for c in snapshot.program.calls if isinstance(c, Call))
    return Totals(
        snapshot.graph.size,
        len(snapshot.graph.edges),
        len(spurious),
        sum(len(values) == 1 for values in flows),
        sum(len(values) == 1 for values in callees),
        round(snapshot.seconds, 6),
    )


class Comparison:
    def __init__(self, left: Snapshot, right: Snapshot) -> None:
        self.sides = (left, right)
        self.spurious = [spurious_returns(side) for side in self.sides]
        self.totals = [totals(*each) for each in zip(self.sides, self.spurious, strict=True)]
        self.differences: list[tuple[Variable, list[str], list[str]]] = []
        for variable in left.program.variables:
            first, second = (side.names.values(side.flow(variable)) for side in self.sides)
            if first != second:
                self.differences.append((variable, first, second))
        self.explanation = self._explain()

    def _explain(self) -> str:
        """What the returns of the two sides come to, and why exact returns do not mean exact values."""
        if not all(side.complete for side in self.sides):
            return "One analysis stopped at a limit, so its figures are lower bounds."
        sentences = []
        for side, spurious in zip(self.sides, self.spurious, strict=True):
            if spurious:
                call, receiver = (side.source.snippet(span, 24) for span in spurious[-1][:2])
                count = f"{len(spurious):,} spurious return{'s' * (len(spurious) > 1)}"
                sentences.append(
                    f"With {side.options}, {call} can return as if it were {receiver} ({count})."
                )
        exact = [side for side, spurious in zip(self.sides, self.spurious, strict=True) if not spurious]
        if exact:
            merged = _merged_parameter(exact[-1])
            sentences.append(f"With {exact[-1].options}, every call returns only to itself{merged}.")
        return " ".join(sentences)


def _merged_parameter(snapshot: Snapshot) -> str:
    """Names a parameter at whose one address the arguments of several calls meet."""
    sites = {
        (snapshot.term(state), snapshot.domain.values[callee])
        for state, callee in snapshot.calls
        if callee >= 0
    }
    callers = Counter(value.code for _, value in sites if isinstance(value, AbstractClosure))
    for code in [] if snapshot.options.gc else snapshot.program.lambdas:
        for parameter in code.parameters if callers[code] > 1 and code.procedure.written else ():
            for address in snapshot.addresses_of.get(parameter, ()):
                if len(snapshot.names.values(snapshot.store[address])) > 1:
                    values = snapshot.names.value_set(snapshot.store[address], 3).replace("  ", ", ")
                    return (
                        f", yet values still merge in the store: the calls share one address for "
                        f"{parameter.name}, so each of them sees all of {values}"
                    )
    return ""


def summary(snapshot: Snapshot, figures: Totals) -> dict[str, Any]:
    return {
        "name": str(snapshot.options),
        "options": snapshot.options.as_json(),
        "complete": snapshot.complete,
        "gaps": located(snapshot, snapshot.gaps),
        "totals": figures._asdict(),
    }


def report(left: Snapshot, right: Snapshot) -> dict[str, Any]:
    compared, at = Comparison(left, right), left.source.at
    sides = [
        summary(side, figures)
        | {
            "spurious_returns": [
                {
                    "call": at(each.call),
                    "returns_to": at(each.receiver),
                    "witness": describe_path(side, witness(side, each)) if index < _WITNESSES else None,
                }
                for index, each in enumerate(spurious)
            ]
        }
        for side, figures, spurious in zip(compared.sides, compared.totals, compared.spurious, strict=True)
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
