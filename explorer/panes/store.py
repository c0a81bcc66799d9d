"""The store: the global one, the selected state's, or the join of all the states'."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtWidgets import QLineEdit

from engine.analysis.snapshot import Snapshot
from engine.clients.difference import collected
from engine.machine.domain import VariableAddress
from explorer.model.workspace import Workspace
from explorer.widgets.facts import address_row
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table


class _Contents(NamedTuple):
    store: dict[int, int]
    addresses: list[int]
    fresh: dict[int, int]
    lost: dict[int, int]


class StorePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Store")
        self.caption = ElidedLabel("muted")
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setMaximumWidth(110)
        self.filter.setAccessibleName("Filter the store by address or value")
        self.table = Table(model.appearance, "Store", {"Address": 15, "Values": 0})
        self._shown: tuple[Snapshot, int | None, str] | None = None
        self._addresses: list[int] = []
        self.setLayout(column(row(self.caption, self.filter), self.table))
        self.filter.textChanged.connect(self.invalidate)
        model.selection_changed.connect(self.invalidate)

    def empty(self) -> None:
        self._shown = None
        self.caption.say("")
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        states, needle = self.model.selection.states, self.filter.text().strip().lower()
        state = states[0] if states and snapshot.options.store != "global" else None
        if self._shown == (snapshot, state, needle):
            self._point()
            return
        self._shown = snapshot, state, needle

        def done(found: _Contents) -> None:
            def make(address: int) -> Row:
                if address not in found.lost:
                    return address_row(
                        self.model, snapshot, found.store, address, found.fresh.get(address, 0)
                    )
                made = address_row(self.model, snapshot, found.lost, address)
                made.cells, made.ink = (made.cells[0], f"collected: {made.cells[1]}"), "warning"
                return made

            whose = (
                "Global store"
                if snapshot.options.store == "global"
                else "All stores, joined"
                if state is None
                else f"Store of s{state}"
            )
            self.caption.say(f"{whose} ({len(found.store):,})")
            self._addresses = found.addresses
            self.table.fill(
                found.addresses, make, "Nothing matches." if needle else "Nothing is stored here yet."
            )
            self._point()

        self.ask(lambda: _contents(snapshot, state, needle), done)

    def _point(self) -> None:
        address = self.model.selection.address
        if address is None:
            self.table.point_at(None)
        elif not self.table.hasFocus() and address in self._addresses:
            self.table.point_at(self.table.number_of(self._addresses.index(address)))


def _contents(snapshot: Snapshot, state: int | None, needle: str) -> _Contents:
    """In a long list, the new entries of the last iteration or step come first; then the variables."""
    names, history = snapshot.names, snapshot.history
    store = snapshot.store if state is None else snapshot.store_of(state)
    fresh: dict[int, int] = {}
    if state:
        before = snapshot.store_of(snapshot.graph.edges[snapshot.built.first_edge[state]][0])
        fresh = {
            address: gained
            for address, values in store.items()
            if (gained := values & ~before.get(address, 0))
        }
    elif history and not snapshot.complete:
        for growth in history.growths[history.before(snapshot.iteration).growths : snapshot.moment.growths]:
            fresh[growth.address] = fresh.get(growth.address, 0) | growth.gained
    lost = {} if state is None else collected(snapshot, state)

    def rank(address: int) -> tuple[bool, bool]:
        place = snapshot.domain.addresses[address]
        return address not in fresh or len(store) < 12, not (
            isinstance(place, VariableAddress) and place.variable.written
        )

    addresses = [*lost, *sorted(store, key=rank)]
    if needle:
        matching = sum(1 << n for n in range(len(snapshot.domain.values)) if needle in names.value(n).lower())
        addresses = [
            a
            for a in addresses
            if (store.get(a, 0) | lost.get(a, 0)) & matching or needle in names.address(a).lower()
        ]
    return _Contents(store, addresses, fresh, lost)
