"""The store policies: one global store, or a store in each state.

A step opens the store, reads and writes, and closes it once for each successor. Reads see the
store as it was opened. Every policy keeps `table`, the join of all stores, from which flow sets come.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from engine.base.bits import members
from engine.machine.domain import Domain

Contents = tuple[int, ...]
"""A state's own store: the values at each address, without trailing empty ones."""
Operand = int
"""A set of values or, if negative, the complement of the address that holds them."""
NONE = -1


class Growth(NamedTuple):
    """An address gained values, on a step from `state` that popped `frame`, if any."""

    address: int
    values: int
    """All that it holds now."""
    before: int
    state: int
    frame: int

    @property
    def gained(self) -> int:
        return self.values ^ self.before


class Store(ABC):
    shared = False
    """Whether all states read this one store, so that a copy follows the later growth of its source."""
    replays = False
    """Whether its steps only repeat what the analysis did, and so may decide nothing new."""

    def __init__(self, domain: Domain, log: list[Growth] | None = None) -> None:
        self.table: defaultdict[int, int] = defaultdict(int)
        self._first_field = domain.first_field
        self._log = log
        self._state = self._frame = NONE

    def open(self, state: int, frame: int, contents: Contents) -> None:
        self._state, self._frame = state, frame

    def close(self, live: int = NONE) -> Contents:
        """The successor's store, cut down to the addresses in the bit set `live`."""
        return ()

    @abstractmethod
    def read(self, address: int) -> int: ...

    @abstractmethod
    def join(self, address: int, values: int) -> None: ...

    def copy(self, source: int, address: int) -> None:
        self.join(address, self.read(source))

    def put(self, address: int, operand: Operand) -> None:
        if operand < 0:
            self.copy(~operand, address)
        else:
            self.join(address, operand)

    def values(self, operand: Operand) -> int:
        return operand if operand >= 0 else self.read(~operand)

    def gather(self, objects: int, field: int) -> int:
        """The join of one field over a set of objects."""
        found, first, read = 0, self._first_field, self.read
        for number in members(objects):
            found |= read(first[number] + field)
        return found

    def scatter(self, objects: int, field: int, values: int) -> None:
        first, join = self._first_field, self.join
        for number in members(objects):
            join(first[number] + field, values)

    def unseen(self, callees: int) -> int:
        """The closures that this state has yet to enter; it may name some again."""
        return callees

    def retire(self) -> None:  # noqa: B027
        """Says that no growth of the store can change what the current step does."""

    @property
    def settled(self) -> bool:
        return True

    def propagate(self, stale: dict[int, None]) -> Iterator[int]:
        """Passes on one wave of growth, yielding each address; adds its readers to `stale`."""
        return iter(())


class PerStateStore(Store):
    def __init__(self, domain: Domain, log: list[Growth] | None = None) -> None:
        super().__init__(domain, log)
        self._contents: Contents = ()
        self._writes: dict[int, int] = {}

    def open(self, state: int, frame: int, contents: Contents) -> None:
        self._state, self._frame, self._contents = state, frame, contents
        self._writes.clear()

    def read(self, address: int) -> int:
        return self._contents[address] if address < len(self._contents) else 0

    def written(self, address: int) -> int:
        """What the successor's store holds at an address."""
        return self._writes.get(address) or self.read(address)

    def join(self, address: int, values: int) -> None:
        old = self.written(address)
        if old | values != old:
            self._writes[address] = old | values
            before = self.table[address]
            if (joined := before | values) != before:
                self.table[address] = joined
                if self._log is not None:
                    self._log.append(Growth(address, joined, before, self._state, self._frame))

    def close(self, live: int = NONE) -> Contents:
        if live != NONE:
            kept = [0] * live.bit_length()
            for address in members(live):
                kept[address] = self.written(address)
            while kept and not kept[-1]:
                kept.pop()
        elif self._writes:
            kept = [*self._contents, *[0] * (max(self._writes) + 1 - len(self._contents))]
            for address, values in self._writes.items():
                kept[address] = values
        else:
            return self._contents
        self._writes.clear()
        return tuple(kept)
