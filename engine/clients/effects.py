"""What single states read and write, which escape and dependence analysis both start from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.replay import Replay
from engine.machine.domain import AbstractClosure, Allocated, PrimitiveName
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.syntax.terms import Operate


def primitive_steps(snapshot: Snapshot) -> Iterator[tuple[int, list[Primitive], Replay]]:
    """Each state that applies primitives, with them and a replay of its step."""
    applied: defaultdict[int, list[Primitive]] = defaultdict(list)
    for state, (term, *_) in enumerate(snapshot.states):
        if isinstance(term, Operate):
            applied[state].append(PRIMITIVES[term.primitive])
    for state, callee in snapshot.calls:
        if isinstance(value := snapshot.domain.values[max(callee, ~callee)], PrimitiveName):
            applied[state].append(PRIMITIVES[value.name])
    shared: dict[tuple[int, int], int] = {}
    for state, primitives in applied.items():
        gathered = shared if snapshot.options.shares_store else {}
        yield (state, primitives, Replay(snapshot, state, snapshot.store_of(state), gathered=gathered))


class Reach:
    """The values that a set of values leads to in the joined store.

    `through` is `spine` for cdrs, `deep` for all fields, or `closures` for environments too.
    """

    def __init__(self, snapshot: Snapshot, through: str) -> None:
        self._found: dict[int, int] = {}
        self._inside: list[int] = []
        for value in list(snapshot.domain.values):
            addresses: list[int] = []
            if isinstance(value, Allocated):
                addresses += (
                    value.fields if through != "spine" else value.fields[1:] if value.kind == "pair" else ()
                )
            elif isinstance(value, AbstractClosure) and through == "closures":
                addresses += snapshot.closure_environment(value).values()
            inside = 0
            for address in addresses:
                inside |= snapshot.store.get(address, 0)
            self._inside.append(inside)

    def __call__(self, values: int) -> int:
        if values not in self._found:
            reached = frontier = values
            while frontier:
                inside = 0
                for number in members(frontier):
                    inside |= self._inside[number] if number < len(self._inside) else 0
                frontier = inside & ~reached
                reached |= inside
            self._found[values] = reached
        return self._found[values]
