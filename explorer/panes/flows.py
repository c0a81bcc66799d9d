"""Each variable's flow set, and each call's callees and returns."""

from __future__ import annotations

import sys
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import CallFlow, call_flows, result_values
from engine.clients.places import states_at
from engine.syntax.terms import Variable
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.facts import address_row
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table


class FlowsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Flows")
        self.variables = Table(model.appearance, "Variables", {"Variable": 22, "Values": 0})
        self.calls = Table(model.appearance, "Calls", {"Call": 28, "Callees": 0, "Returns to": 14})
        splitter = QSplitter(Qt.Orientation.Horizontal, handleWidth=1)
        splitter.addWidget(self.variables)
        splitter.addWidget(self.calls)
        splitter.setSizes([500, 560])
        self.setLayout(column(splitter))
        model.overlay_changed.connect(self.invalidate)

    def empty(self) -> None:
        self.variables.fill([], placeholder=NOTHING_YET)
        self.calls.fill([])

    def refresh(self, snapshot: Snapshot) -> None:
        def done(answer: tuple[int, list[CallFlow], object]) -> None:
            result = Row(("(the result)", snapshot.names.value_set(answer[0], 16) or "nothing"), ink="muted")
            self.variables.fill([*snapshot.program.variables, result], partial(self._variable_row, snapshot))
            self.calls.fill(answer[1], partial(self._call_row, snapshot), "The program has no calls.")

        self.ask(lambda: (result_values(snapshot), call_flows(snapshot), snapshot.addresses_of), done)

    def _variable_row(self, snapshot: Snapshot, variable: Variable) -> Row:
        """Opens to its values or, where it has several contexts, to those."""
        names, addresses, values = (
            snapshot.names,
            snapshot.addresses_of.get(variable, []),
            snapshot.flow(variable),
        )
        title, text = (
            f"{variable.name} {snapshot.source.at(variable.span)}",
            names.value_set(values, 16) or "nothing",
        )
        if len(addresses) == 1:
            row = address_row(self.model, snapshot, snapshot.store, addresses[0])
        else:
            row = Row((), partial(self.model.select, Selection(spans=((variable.span, "selection"),))))
            row.opens = lambda deliver: deliver(
                [address_row(self.model, snapshot, snapshot.store, a) for a in addresses[:500]]
            )
        if (run := self.model.real_run) and values:
            real = 0
            for address in addresses:
                real |= run.shadow.real_flows.get(address, 0) & values
            text = (
                f"real: {names.value_set(real) or 'none'}"
                + f"   only possible: {names.value_set(values ^ real)}" * (real != values)
            )
        row.cells, row.copied = (title, text), lambda: (title, " ".join(names.values(values)))
        return row

    def _call_row(self, snapshot: Snapshot, call: CallFlow) -> Row:
        source = snapshot.source

        def cells(most: int) -> tuple[str, str, str]:
            def listed(names: list[str]) -> str:
                return "  ".join(names[:most]) + f"  … {len(names) - most:,} more" * (len(names) > most)

            callees = listed(call.callees) + f", which calls {listed(call.through)}" * bool(call.through)
            returns = "(tail call)" if call.returns_to is None else listed(call.returns_to)
            return f"{source.at(call.span)} {source.snippet(call.span)}", callees, returns

        return Row(
            cells(30),
            lambda: self.model.select(
                Selection(tuple(states_at(snapshot, call.span.start)), spans=((call.span, "selection"),))
            ),
            copied=partial(cells, sys.maxsize),
        )
