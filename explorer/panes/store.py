"""The store, procedure by procedure: the global one, the selected state's, or the join of all."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit

from engine.analysis.snapshot import Snapshot
from engine.clients.difference import collected
from engine.machine.domain import VariableAddress
from engine.syntax.terms import Procedure
from explorer.model.workspace import Workspace
from explorer.widgets.facts import joined_row
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table

_SHORT = 16
"""A store of fewer addresses is listed whole, and in an order that stepping does not change."""


class _Entry(NamedTuple):
    """A variable or a field, with its address in each context."""

    name: str
    addresses: list[int]


class _Rest(NamedTuple):
    """Entries of a procedure that say little, behind one row."""

    what: str
    entries: list[_Entry]


class _Contents(NamedTuple):
    store: dict[int, int]
    fresh: dict[int, int]
    lost: dict[int, int]
    items: list[Row | _Entry | _Rest]
    places: dict[Hashable, int]
    """For each address and each procedure, its item."""


class StorePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Store")
        self.caption = ElidedLabel("heading")
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setMaximumWidth(130)
        self.filter.setAccessibleName("Filter the store by procedure, address or value")
        self.table = Table(model.appearance, "Store", {"Address": 24, "Values": 0})
        self.table.horizontalHeader().hide()
        self._shown: tuple[Snapshot, int | None, str] | None = None
        self._places: dict[Hashable, int] = {}
        self._pointed: Hashable = None
        self.setLayout(column(row(self.caption, self.filter), self.table))
        self.filter.textChanged.connect(self.invalidate)
        model.selection_changed.connect(self.invalidate)

    def empty(self) -> None:
        self._shown, self._places = None, {}
        self.caption.say("")
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        states, needle = self.model.selection.states, self.filter.text().strip().lower()
        state = states[0] if states and not snapshot.options.shares_store else None
        if self._shown == (snapshot, state, needle):
            self._point(snapshot)
            return
        self._shown = snapshot, state, needle

        def done(found: _Contents) -> None:
            whose = "All stores, joined" if state is None else f"Store of s{state}"
            self.caption.say(f"{'Store' if snapshot.options.shares_store else whose} ({len(found.store):,})")
            self._places, self._pointed = found.places, None
            nothing = "Nothing matches." if needle else "Nothing is stored here yet."
            self.table.fill(found.items, lambda item: self._row(snapshot, found, item), nothing)
            if found.fresh:
                self.table.scrollToTop()
            self._point(snapshot)

        self.ask(lambda: _contents(snapshot, state, needle), done)

    def _row(self, snapshot: Snapshot, found: _Contents, item: _Entry | _Rest) -> Row:
        if isinstance(item, _Rest):
            return Row(
                (f"{len(item.entries):,} {item.what}",),
                ink="muted",
                opens=lambda deliver: deliver([self._row(snapshot, found, each) for each in item.entries]),
            )
        if item.addresses[0] not in found.lost:
            return joined_row(self.model, snapshot, found.store, *item, fresh=found.fresh)
        made = joined_row(self.model, snapshot, found.lost, *item)
        made.cells, made.ink = (made.cells[0], f"collected: {made.cells[1]}"), "warning"
        return made

    def _point(self, snapshot: Snapshot) -> None:
        """At the selected address, or else at the procedure of the selected state."""
        selection, table = self.model.selection, self.table
        if selection.address is None:
            table.point_at(None)
            procedure = snapshot.term(selection.states[0]).procedure if selection.states else None
            if procedure in self._places and procedure is not self._pointed:
                # Later, since State may be about to take some of this pane's room.
                QTimer.singleShot(
                    0, table, partial(table.scroll_to_top, table.number_of(self._places[procedure]))
                )
            self._pointed = procedure
        elif not table.hasFocus() and selection.address in self._places:
            table.point_at(table.number_of(self._places[selection.address]))


def _fresh(snapshot: Snapshot, state: int | None, store: dict[int, int]) -> dict[int, int]:
    """What the step into a state added or, for the whole store, the last iteration."""
    history, fresh = snapshot.history, {}
    if state:
        before = snapshot.store_of(snapshot.graph.edges[snapshot.built.first_edge[state]].source)
        fresh = {a: gained for a, values in store.items() if (gained := values & ~before.get(a, 0))}
    elif history and not snapshot.complete:
        for growth in history.growths[history.before(snapshot.iteration).growths : snapshot.moment.growths]:
            fresh[growth.address] = fresh.get(growth.address, 0) | growth.gained
    return fresh


def _group(snapshot: Snapshot, procedure: Procedure) -> Procedure:
    """A record's constructor and accessors, which are only names in the text, go with their definition."""
    if procedure.written or procedure.parent is None:
        return procedure
    return procedure if snapshot.source.snippet(procedure.span, 2)[:1] in "([{" else procedure.parent


def _contents(snapshot: Snapshot, state: int | None, needle: str) -> _Contents:
    """In a long list, the procedures with new entries come first; otherwise they are in source order."""
    labels, places = snapshot.names.labels, snapshot.domain.addresses
    store = snapshot.store if state is None else snapshot.store_of(state)
    found = _Contents(
        store, _fresh(snapshot, state, store), {} if state is None else collected(snapshot, state), [], {}
    )
    values = range(len(snapshot.domain.values) * bool(needle))
    matching = sum(1 << number for number in values if needle in labels.value(number).lower())
    groups: defaultdict[Procedure, dict[tuple[bool, bool, str], list[int]]] = defaultdict(dict)
    for address, held in (found.lost | store).items():
        if labels.is_bookkeeping(address):
            continue
        binder = labels.owner(address)
        owner = _group(snapshot, binder)
        name = labels.address(address, within=owner is binder, context=False)
        if (
            not needle
            or held & matching
            or needle in name.lower()
            or needle in labels.procedure(owner).lower()
        ):
            place = places[address]
            named = isinstance(place, VariableAddress) and place.variable.written and owner is binder
            groups[owner].setdefault((not named, address in found.lost, name), []).append(address)
    long = len(store) >= _SHORT and not needle
    news = (
        {_group(snapshot, labels.owner(address)) for address in (*found.fresh, *found.lost)}
        if long
        else set()
    )
    for owner in sorted(groups, key=lambda each: (each not in news, each.parent is not None, each.span)):
        found.places[owner] = len(found.items)
        found.items.append(Row((labels.procedure(owner),), heading=True))
        rests = {"procedures": _Rest("procedures", []), "unnamed": _Rest("unnamed values", [])}
        for (unnamed, lost, name), addresses in sorted(groups[owner].items(), key=lambda entry: entry[0][0]):
            dull = unnamed or all(labels.is_definition(name, store.get(a, 0)) for a in addresses)
            if long and dull and not lost and found.fresh.keys().isdisjoint(addresses):
                rests["unnamed" if unnamed else "procedures"].entries.append(_Entry(name, addresses))
            else:
                found.places.update(dict.fromkeys(addresses, len(found.items)))
                found.items.append(_Entry(name, addresses))
        for rest in (each for each in rests.values() if each.entries):
            found.places.update((a, len(found.items)) for each in rest.entries for a in each.addresses)
            found.items.append(rest if len(rest.entries) > 1 else rest.entries[0])
    return found
