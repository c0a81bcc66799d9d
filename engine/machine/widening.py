"""The global store, which knows who must hear of each growth.

The widened analysis steps a state again whenever an address that it read grows. Two shortcuts keep
that cheap without changing the result. A step that only copies one address to another leaves a
link, along which later values flow with no new step. And the states that read a field of the same
large set of objects share one view of it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from engine.base.bits import members
from engine.machine.domain import Domain, FieldAddress
from engine.machine.stores import Contents, Growth, Store

_WIDE = 8
"""Sets of more objects than this are read through a view."""
_VIEWS = -1
"""Stands in the queue, like an address, for all the views."""


@dataclass(slots=True, eq=False)
class _View:
    objects: int
    index: int
    values: int
    readers: dict[int, None] = field(default_factory=dict)


class GlobalStore(Store):
    shared = True

    def __init__(self, domain: Domain, log: list[Growth] | None = None) -> None:
        super().__init__(domain, log)
        self._addresses = domain.addresses
        self._links: dict[int, dict[int, tuple[int, int]]] = {}
        self._readers: dict[int, dict[int, None]] = {}
        self._entered: dict[int, int] = {}
        self._retired: set[int] = set()
        self._views: dict[tuple[int, int], _View] = {}
        self._held: dict[int, list[_View]] = {}
        self._released: Sequence[_View] = ()
        self._changed: defaultdict[int, int] = defaultdict(int)
        self._scattered: dict[tuple[int, int], tuple[int, int]] = {}
        # An address waits in the wave numbered by how often it has been passed on, and the lowest
        # wave goes first. Busy addresses thus collect many values between their costly turns.
        self._waves: defaultdict[int, list[int]] = defaultdict(list)
        self._turns: defaultdict[int, int] = defaultdict(int)
        self._queued: set[int] = set()

    def open(self, state: int, frame: int, contents: Contents) -> None:
        self._state, self._frame = state, frame
        self._released = self._held.pop(state, ())
        for view in self._released:
            view.readers.pop(state, None)

    def read(self, address: int) -> int:
        if address in self._readers:
            self._readers[address][self._state] = None
        else:
            self._readers[address] = {self._state: None}
        return self.table[address]

    def join(self, address: int, values: int) -> None:
        old = self.table[address]
        new = old | values
        if new == old:
            return
        # Where it can, the address shares the incoming integer and holds no copy of it.
        self.table[address] = new = values if new == values else new
        if self._log is not None:
            self._log.append(Growth(address, new, old, self._state, self._frame))
        if address in self._links or address in self._readers:
            self._enqueue(address)
        if self._views and isinstance(place := self._addresses[address], FieldAddress):
            self._changed[place.index] |= 1 << place.owner
            self._enqueue(_VIEWS)

    def _enqueue(self, address: int) -> None:
        if address not in self._queued:
            self._queued.add(address)
            self._waves[self._turns[address]].append(address)

    def copy(self, source: int, address: int) -> None:
        links = self._links.get(source)
        if links is None:
            links = self._links[source] = {}
        if address not in links:
            links[address] = (self._state, self._frame)
            self.join(address, self.table[source])

    def gather(self, objects: int, field: int) -> int:
        if not objects & (objects - 1):
            return objects and self.read(self._first_field[objects.bit_length() - 1] + field)
        if objects.bit_count() <= _WIDE:
            return super().gather(objects, field)
        view = self._views.get((field, objects))
        if view is None:
            values, missing = 0, objects
            for old in self._released:
                if old.index == field and old.objects & objects == old.objects:
                    values, missing = values | old.values, missing & ~old.objects
            view = self._views[field, objects] = _View(objects, field, values | self._peek(missing, field))
        view.readers[self._state] = None
        self._held.setdefault(self._state, []).append(view)
        return view.values

    def _peek(self, objects: int, field: int) -> int:
        found, first, table = 0, self._first_field, self.table
        for number in members(objects):
            found |= table[first[number] + field]
        return found

    def scatter(self, objects: int, field: int, values: int) -> None:
        old_objects, old_values = self._scattered.get((self._state, field), (0, 0))
        self._scattered[self._state, field] = objects, values
        super().scatter(objects if values & ~old_values else objects & ~old_objects, field, values)

    def unseen(self, callees: int) -> int:
        entered = self._entered.get(self._state, 0)
        self._entered[self._state] = entered | callees
        return callees & ~entered

    def retire(self) -> None:
        self._retired.add(self._state)

    @property
    def settled(self) -> bool:
        return not self._waves

    def propagate(self, stale: dict[int, None]) -> Iterator[int]:
        if not self._waves:
            return
        table, retired = self.table, self._retired
        for address in self._waves.pop(min(self._waves)):
            self._queued.remove(address)
            self._turns[address] += 1
            if address == _VIEWS:
                self._refresh_views(stale)
                continue
            values = table[address]
            for target, cause in self._links.get(address, {}).items():
                old = table[target]
                if old is not values and old | values != old:
                    self._state, self._frame = cause
                    self.join(target, values)
            # Readers sign up again when they are stepped, unless they have retired.
            for state in self._readers.pop(address, ()):
                if state not in retired:
                    stale[state] = None
            yield address

    def _refresh_views(self, stale: dict[int, None]) -> None:
        changed, self._changed = self._changed, defaultdict(int)
        self._views = {key: view for key, view in self._views.items() if view.readers}
        peeked: dict[tuple[int, int], int] = {}
        for view in self._views.values():
            if touched := view.objects & changed[view.index]:
                if (key := (touched, view.index)) not in peeked:
                    peeked[key] = self._peek(*key)
                if (values := view.values | peeked[key]) != view.values:
                    view.values = values
                    stale.update(view.readers)
