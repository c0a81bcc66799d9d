"""How two states differ, and what a step collected."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot
from engine.clients.replay import Replay
from engine.machine.stores import NONE
from engine.pushdown.graph import POP
from engine.syntax.printer import variable_label


def difference(snapshot: Snapshot, first: int, second: int) -> list[tuple[str, str, str]]:
    """A row for each variable with another address, then for each address with other values.

    Where locals live in frames nearly every address differs, so the rows give the variables' values.
    """
    names, rows = snapshot.names, []
    environments = snapshot.environment(first), snapshot.environment(second)
    for variable in environments[0] | environments[1]:
        name, addresses = (
            variable_label(variable, snapshot.source),
            [each.get(variable) for each in environments],
        )
        if snapshot.system.layout.by_step:
            one, other = ("absent" if each is None else names.labels.address(each) for each in addresses)
            rows += [(f"ρ({name})", one, other)] * (addresses[0] != addresses[1])
        else:
            held = [0 if each is None else snapshot.store.get(each, 0) for each in addresses]
            one, other = (names.labels.value_set(values) or "nothing" for values in held)
            rows += [(name, one, other)] * (held[0] != held[1])
    stores = snapshot.store_of(first), snapshot.store_of(second)
    for address in () if stores[0] is stores[1] else sorted(stores[0] | stores[1]):
        if stores[0].get(address) != stores[1].get(address):
            one, other = (names.labels.value_set(each.get(address, 0)) or "nothing" for each in stores)
            rows.append((f"σ({names.labels.address(address)})", one, other))
    return rows


def collected(snapshot: Snapshot, state: int) -> dict[int, int]:
    """What collection took from the store on the step that first reached a state."""
    if not snapshot.options.gc or state == 0:
        return {}
    source, action, frame, _ = snapshot.graph.edges[snapshot.built.first_edge[state]]
    before, after = snapshot.store_of(source), snapshot.store_of(state)
    lost = {address: values for address, values in before.items() if address not in after}
    if len(snapshot.graph.outgoing[source]) == 1 or action == POP:
        # With one successor, all that the step wrote was written for it.
        written = Replay(snapshot, source, before, frame if action == POP else NONE).table
        lost |= {a: values | before.get(a, 0) for a, values in written.items() if values and a not in after}
    return lost
