"""The heap that goes with frames: small vectors are records, and a change to a pair is noted."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import reduce
from operator import or_

from engine.base.bits import members
from engine.machine.bindings import Path
from engine.machine.domain import Domain, Exact, Site
from engine.machine.heap import Heap
from engine.machine.stores import Store
from engine.syntax.source import Span
from engine.syntax.terms import Variable

ALL, ANYWHERE, FIRST_INDEX = 0, 1, 2
"""A vector's fields: every element, what may be at any index, and then one for each small index."""
INDICES = 12
_SIFTED = 32
"""Among more pairs than this, a test of a part does not pick out those that can pass it."""


class FrameHeap(Heap):
    """`changed` names, for each field of a pair, the set of pairs in which that field is assigned."""

    def __init__(
        self, domain: Domain, store: Store, split: Container[Span], changed: Sequence[Variable], fine: bool
    ) -> None:
        """If it is `fine`, every list and quotation in the text has an address for each of its pairs."""
        super().__init__(domain, store, split)
        self._store, self._fine = store, fine
        self._changed = [domain.address(variable, ()) for variable in changed]
        self.scatter = self._scatter

    def splits(self, site: Site) -> bool:
        return self._fine or super().splits(site)

    def size(self, kind: str, fields: int) -> int:
        return FIRST_INDEX + INDICES if kind == "vector" else fields

    def fill(self, vector: int, values: int) -> None:
        first = self.domain.first_field[vector.bit_length() - 1]
        self.join(first + ALL, values)
        self.join(first + ANYWHERE, values)

    def set_items(self, vector: int, items: Sequence[int]) -> int:
        first = self.domain.first_field[vector.bit_length() - 1]
        self.join(first + ALL, reduce(or_, items, 0))
        for address, values in enumerate(items[:INDICES], first + FIRST_INDEX):
            self.join(address, values)
        return vector

    def _fields(self, index: int) -> list[int] | None:
        """The fields for a set of indices, if they are all small literals."""
        if index & ~self.kinds["exact"] or index.bit_count() > INDICES:
            return None
        numbers = [value.value for value in self.domain.each(index) if isinstance(value, Exact)]
        small = [FIRST_INDEX + n for n in numbers if type(n) is int and 0 <= n < INDICES]
        return small if len(small) == len(numbers) else None

    def vector_ref(self, vectors: int, index: int) -> int:
        fields = self._fields(index)
        return reduce(or_, (self.gather(vectors, f) for f in ([ANYWHERE, *fields] if fields else [ALL])))

    def vector_set(self, vectors: int, index: int, values: int) -> None:
        for field in (ALL, *(self._fields(index) or [ANYWHERE])):
            self._store.scatter(vectors, field, values)

    def _scatter(self, objects: int, field: int, values: int) -> None:
        self._store.scatter(objects, field, values)
        if pairs := objects & self.kinds["pair"]:
            self.join(self._changed[field], pairs)
        if vectors := objects & self.kinds["vector"]:
            self._store.scatter(vectors, ANYWHERE, values)

    def follow(self, values: int, field: int) -> int:
        return self.gather(values & self.kinds["pair"], field) | values & self.unknown

    def through_changed(self, values: int, path: Path) -> int:
        """What a path leads to by way of a field that is assigned somewhere."""
        changed = [self._store.read(address) for address in self._changed]
        found = 0
        for field in path if any(changed) else ():
            found = self.follow(found | values & (changed[field] | self.unknown), field)
            values = self.follow(values, field)
        return found

    def holding(self, pairs: int, field: int, values: int) -> int:
        """The pairs that may have one of the values in a field."""
        if pairs.bit_count() > _SIFTED:
            return pairs
        first, read, found = self.domain.first_field, self._store.read, pairs & self.unknown
        for number in members(pairs ^ found):
            if read(first[number] + field) & values:
                found |= 1 << number
        return found
