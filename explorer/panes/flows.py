"""Each variable's flow set, and each call's callees and returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import call_flows, callees_of, doubt, result_values
from engine.clients.places import states_at
from engine.machine.domain import origin_of
from engine.syntax.source import Span
from engine.syntax.terms import Call, Variable
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.facts import joined_row
from explorer.widgets.halves import Halves
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table


class _Site(NamedTuple):
    span: Span
    callees: int
    through: int
    """What a built-in such as `map` calls on its behalf."""
    returns_to: list[str] | None
    spans: dict[str, Span]
    """Of all the calls, by position."""


class FlowsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Flows")
        self.variables = Table(model.appearance, "Variables", {"Variable": 28, "Values": 0})
        self.calls = Table(model.appearance, "Calls", {"Call": 30, "Callees": 0, "Returns to": 14})
        self.setLayout(column(Halves(self.variables, self.calls)))
        model.overlay_changed.connect(self.invalidate)

    def empty(self) -> None:
        self.variables.fill([], placeholder=NOTHING_YET)
        self.calls.fill([])

    def refresh(self, snapshot: Snapshot) -> None:
        def done(answer: tuple[int, list[list[Variable]], list[_Site]]) -> None:
            values = snapshot.names.labels.value_set(answer[0])
            unsure = f"unknown: {doubt(snapshot)}" if snapshot.gaps else _nothing(snapshot)
            result = Row(("(the result)", values or unsure), ink="muted")
            self.variables.fill([*answer[1], result], partial(self._variable_row, snapshot))
            self.calls.fill(answer[2], partial(self._call_row, snapshot))

        self.ask(lambda: (result_values(snapshot), _variables(snapshot), _sites(snapshot)), done)

    def _variable_row(self, snapshot: Snapshot, copies: list[Variable]) -> Row:
        """Opens to its values or, where it has several contexts, to those."""
        labels, store = snapshot.names.labels, snapshot.store
        addresses = [address for variable in copies for address in snapshot.addresses_of.get(variable, ())]
        row = joined_row(self.model, snapshot, store, labels.variable(copies[0]), addresses, width=56)
        if not addresses:
            row.cells, row.ink, row.copied = (row.cells[0], _nothing(snapshot)), "muted", None
            row.choose = partial(self.model.select, Selection(spans=((copies[0].span, "selection"),)))
        elif run := self.model.real_run:
            values = real = 0
            for address in addresses:
                values |= store[address]
                real |= run.shadow.real_flows.get(address, 0) & store[address]
            rest = f"   only possible: {labels.value_set(values ^ real, 30)}" * (real != values)
            row.cells = row.cells[0], f"real: {labels.value_set(real, 30) or 'none'}{rest}"
        return row

    def _call_row(self, snapshot: Snapshot, site: _Site) -> Row:
        source, labels = snapshot.source, snapshot.names.labels
        own = source.at(site.span)

        def cells(width: int) -> tuple[str, str, str]:
            callees = labels.value_set(site.callees, width) or _nothing(snapshot)
            through = f", which calls {labels.value_set(site.through, width)}" * bool(site.through)
            others = [at for at in site.returns_to or () if at != own]
            returns = ["itself"] * (own in (site.returns_to or ()))
            if width > 100 or len(others) < 2:
                returns += (labels.text(site.spans[at]) if at in site.spans else at for at in others)
            else:
                returns.append(f"{len(others):,} other calls")
            tail = "(tail call)" if site.returns_to is None else ", ".join(returns) or _nothing(snapshot)
            return labels.text(site.span), callees + through, tail

        def choose() -> None:
            states = tuple(states_at(snapshot, site.span.start))
            self.model.select(Selection(states, spans=((site.span, "selection"),)))

        def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
            found = {
                labels.value(n): snapshot.domain.values[n]
                for n in snapshot.names.in_order(site.callees | site.through)
            }
            deliver([self._callee_row(name, origin_of(value)) for name, value in found.items()])

        return Row(cells(44), choose, opens=opens if site.callees else None, copied=partial(cells, 10**9))

    def _callee_row(self, name: str, span: Span | None) -> Row:
        return Row((name,), span and partial(self.model.select, Selection(spans=((span, "selection"),))))


def _nothing(snapshot: Snapshot) -> str:
    return "nothing" if snapshot.conclusive else "unknown" if snapshot.complete else "nothing yet"


def _variables(snapshot: Snapshot) -> list[list[Variable]]:
    """The copies that a macro makes of one variable count as one. The names of procedures come last."""
    copies: dict[tuple[Span, str], list[Variable]] = {}
    for variable in snapshot.program.variables:
        copies.setdefault((variable.span, variable.name), []).append(variable)
    plain = snapshot.names.labels.is_definition
    return sorted(copies.values(), key=lambda each: plain(each[0].name, snapshot.flow(each[0])))


def _sites(snapshot: Snapshot) -> list[_Site]:
    """Calls of primitives by name are left out, since they have nothing to tell."""
    direct, indirect = callees_of(snapshot)
    callees: dict[Span, int] = {}
    for call in snapshot.program.calls:
        if isinstance(call, Call):
            callees[call.span] = callees.get(call.span, 0) | direct.get(call, 0)
    returns = {flow.span: flow.returns_to for flow in call_flows(snapshot)}
    spans = {snapshot.source.at(span): span for span in callees}
    return [
        _Site(span, bits, indirect.get(span, 0) & ~bits, returns.get(span), spans)
        for span, bits in callees.items()
    ]
