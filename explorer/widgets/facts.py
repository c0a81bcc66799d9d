"""Rows and menu entries for states, edges and store entries, the same in every pane."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from operator import or_

from engine.analysis.labels import Labels
from engine.analysis.snapshot import Snapshot
from engine.clients.why import Fact, HopFact, StateFact, ValueFact
from engine.machine.domain import AbstractClosure, Allocated
from explorer.model.breakpoints import Breakpoint
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.table import Choice, Row

_LISTED, _WIDTH = 500, 36


def fact_menu(model: Workspace, fact: Fact) -> list[Choice]:
    return [
        ("Why is this here?", partial(model.ask_why, fact)),
        ("Go to the iteration that found it", partial(model.jump_to, fact)),
    ]


def select_hop(model: Workspace, snapshot: Snapshot, *hops: int) -> None:
    graph, hop = snapshot.graph, hops[0]
    frame = graph.edges[graph.summaries[~hop].push if hop < 0 else hop].frame
    spans = [(snapshot.term(end).span, "selection") for end in graph.ends(hop)]
    model.select(
        Selection(
            hops=hops, spans=(*spans, *([(snapshot.names.frame_span(frame), "path")] if frame >= 0 else []))
        )
    )


def state_row(model: Workspace, state: int, *cells: str) -> Row:
    return Row(cells, lambda: model.select(Selection((state,))), fact_menu(model, StateFact(state)))


def hop_row(model: Workspace, snapshot: Snapshot, hop: int, *cells: str) -> Row:
    return Row(cells, partial(select_hop, model, snapshot, hop), fact_menu(model, HopFact(hop)))


def address_row(
    model: Workspace,
    snapshot: Snapshot,
    store: dict[int, int],
    address: int,
    fresh: int = 0,
    name: str = "",
    width: int = _WIDTH,
) -> Row:
    """Opens to its values, of which those in `fresh` are marked as new."""
    names, values = snapshot.names, store.get(address, 0)
    name = name or names.labels.address(address)

    def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
        numbers = names.in_order(values)
        rows = [
            _value_row(model, snapshot, store, address, number, fresh >> number & 1)
            for number in numbers[:_LISTED]
        ]
        deliver(rows + _rest(len(numbers)))

    grows = Breakpoint("address", address=names.address(address))
    menu: list[Choice] = [
        (f"Stop when {names.labels.address(address)} grows", partial(model.run.toggle, grows))
    ]
    if values:
        menu = [*fact_menu(model, ValueFact(address, (fresh or values).bit_length() - 1)), *menu]
    return Row(
        (name, _held(names.labels, name, values, width)),
        partial(model.select_address, address),
        menu,
        "added" if fresh else "",
        opens=opens if values else None,
        copied=lambda: (name, ", ".join(names.labels.values(values))),
    )


def joined_row(
    model: Workspace,
    snapshot: Snapshot,
    store: dict[int, int],
    name: str,
    addresses: Sequence[int],
    values: int | None = None,
    fresh: Mapping[int, int] = {},
    width: int = _WIDTH,
) -> Row:
    """A variable or a field over all its contexts. If it has several, it opens to those."""
    labels = snapshot.names.labels
    addresses = [address for address in addresses if not labels.is_bookkeeping(address)] or addresses
    joined = reduce(or_, (store.get(address, 0) for address in addresses), 0)
    if len(addresses) == 1 and values in (None, joined):
        return address_row(model, snapshot, store, addresses[0], fresh.get(addresses[0], 0), name, width)
    held = joined if values is None else values

    def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
        shown = {addresses[0]: held} if len(addresses) == 1 else {}
        rows = [
            address_row(
                model,
                snapshot,
                store | shown if shown else store,
                a,
                fresh.get(a, 0),
                labels.context_of(a) or name,
            )
            for a in addresses[:_LISTED]
        ]
        deliver(rows + _rest(len(addresses)))

    return Row(
        (name, _held(labels, name, held, width)),
        partial(model.select_address, addresses[0]) if addresses else None,
        fill="added" * any(address in fresh for address in addresses),
        opens=opens if addresses else None,
        copied=lambda: (name, ", ".join(labels.values(held))),
    )


def _held(labels: Labels, name: str, values: int, width: int) -> str:
    text = labels.value_set(values, width)
    return f"procedure {text}" if text == name else text or "nothing"


def _rest(count: int) -> list[Row]:
    return [Row((f"… {count - _LISTED:,} more",), ink="muted")] * (count > _LISTED)


def _value_row(
    model: Workspace, snapshot: Snapshot, store: dict[int, int], address: int, number: int, fresh: int
) -> Row:
    """A closure opens to its environment, and a pair or a vector to its fields."""
    value, name = snapshot.domain.values[number], snapshot.names.labels.value(number)
    inside: list[int] = []
    detail = ""
    if isinstance(value, AbstractClosure):
        inside, detail = (
            list(snapshot.closure_environment(value).values()),
            snapshot.source.snippet(value.code.span, 80),
        )
    elif isinstance(value, Allocated):
        inside, detail = list(value.fields), snapshot.names.labels.line(value.site.span)
    if not fresh and (real := model.real_run) and real.shadow.snapshot.system is snapshot.system:
        fill = "real" if real.shadow.real_flows.get(address, 0) >> number & 1 else ""
    else:
        fill = "added" if fresh else ""
    gets = Breakpoint("address", address=snapshot.names.address(address), value=snapshot.names.value(number))
    return Row(
        (name, detail),
        partial(model.select_address, address, number),
        [
            *fact_menu(model, ValueFact(address, number)),
            (
                f"Stop when {snapshot.names.labels.address(address)} gets {name}",
                partial(model.run.toggle, gets),
            ),
        ],
        fill,
        opens=(lambda deliver: deliver([address_row(model, snapshot, store, each) for each in inside]))
        if inside
        else None,
    )
