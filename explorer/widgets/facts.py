"""Rows and menu entries for states, edges and store entries, the same in every pane."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.why import Fact, HopFact, StateFact, ValueFact
from engine.machine.domain import AbstractClosure, Allocated
from explorer.model.breakpoints import Breakpoint
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.table import Choice, Row

_LISTED = 500


def fact_menu(model: Workspace, fact: Fact) -> list[Choice]:
    return [
        ("Why is this here?", partial(model.ask_why, fact)),
        ("Go to the iteration that found it", partial(model.jump_to, fact)),
    ]


def select_hop(model: Workspace, snapshot: Snapshot, *hops: int) -> None:
    graph, hop = snapshot.graph, hops[0]
    frame = graph.edges[graph.summaries[~hop][2] if hop < 0 else hop][2]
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
    model: Workspace, snapshot: Snapshot, store: dict[int, int], address: int, fresh: int = 0, name: str = ""
) -> Row:
    """Opens to its values, of which those in `fresh` are marked as new."""
    names, values = snapshot.names, store.get(address, 0)
    name = name or names.address(address)

    def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
        numbers = names.in_order(values)
        rows = [
            _value_row(model, snapshot, store, address, number, fresh >> number & 1)
            for number in numbers[:_LISTED]
        ]
        deliver(rows + [Row((f"… {len(numbers) - _LISTED:,} more",), ink="muted")] * (len(numbers) > _LISTED))

    grows = Breakpoint("address", address=names.address(address))
    menu: list[Choice] = [(f"Stop when {grows}", partial(model.run.toggle, grows))]
    if values:
        menu = [*fact_menu(model, ValueFact(address, (fresh or values).bit_length() - 1)), *menu]
    return Row(
        (name, names.value_set(values) or "nothing"),
        partial(model.select_address, address),
        menu,
        "added" if fresh else "",
        opens=opens if values else None,
        copied=lambda: (name, " ".join(names.values(values))),
    )


def _value_row(
    model: Workspace, snapshot: Snapshot, store: dict[int, int], address: int, number: int, fresh: int
) -> Row:
    """A closure opens to its environment, and a pair or a vector to its fields."""
    value, name = snapshot.domain.values[number], snapshot.names.value(number)
    inside: list[int] = []
    detail = ""
    if isinstance(value, AbstractClosure):
        inside, detail = (
            list(snapshot.closure_environment(value).values()),
            snapshot.source.snippet(value.code.span, 80),
        )
    elif isinstance(value, Allocated):
        inside, detail = list(value.fields), snapshot.source.snippet(value.site.span, 80)
    if not fresh and (real := model.real_run) and real.shadow.snapshot.system is snapshot.system:
        fill = "real" if real.shadow.real_flows.get(address, 0) >> number & 1 else ""
    else:
        fill = "added" if fresh else ""
    gets = Breakpoint("address", address=snapshot.names.address(address), value=name)
    return Row(
        (name, detail),
        partial(model.select_address, address, number),
        [
            *fact_menu(model, ValueFact(address, number)),
            (f"Stop when {gets}", partial(model.run.toggle, gets)),
        ],
        fill,
        opens=(lambda deliver: deliver([address_row(model, snapshot, store, each) for each in inside]))
        if inside
        else None,
    )
