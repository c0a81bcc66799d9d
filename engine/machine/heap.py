"""Abstract pairs, lists and vectors: what the abstract meaning of a primitive works with."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from functools import reduce
from operator import or_

from engine.machine.domain import CAR, CDR, LAST_SLOT, NULL, Domain, Site
from engine.machine.stores import Store
from engine.machine.values import Compound, Pair, String, Value, parts_of, quoted
from engine.syntax.source import Span
from engine.syntax.terms import Lambda, Literal, Operate

SPLIT_SLOTS = 2000


def ignore(message: str) -> None:
    """Takes the faults of a primitive that is only being tried."""


class Heap:
    """The store as seen from one step. The machine points `site` at whatever allocates next."""

    site: Site
    context: Callable[[], Hashable]

    def __init__(self, domain: Domain, store: Store, split: Container[Span] = ()) -> None:
        self.fault: Callable[[str], None] = ignore
        self._split = split
        self.domain = domain
        self.kinds = domain.kinds
        self.unknown = domain.unknown
        self.gather = store.gather
        self.scatter = store.scatter
        self.join = store.join

    def reserve(self, kind: str, size: int, slot: int = 0) -> int:
        return self.domain.allocated(kind, self.site, self.context(), slot, self.size(kind, size))

    def size(self, kind: str, fields: int) -> int:
        return fields

    def fill(self, vector: int, values: int) -> None:
        """Puts values at any index of a new vector."""
        self.join(self.domain.first_field[vector.bit_length() - 1], values)

    def set_items(self, vector: int, items: Sequence[int]) -> int:
        self.fill(vector, reduce(or_, items, 0))
        return vector

    def make(self, kind: str, *fields: int, slot: int = 0) -> int:
        made = self.reserve(kind, len(fields), slot)
        if kind == "vector":
            self.fill(made, *fields)
            return made
        for address, values in enumerate(fields, self.domain.first_field[made.bit_length() - 1]):
            self.join(address, values)
        return made

    def splits(self, site: Site) -> bool:
        return site.span in self._split

    def last_slot(self, site: Site) -> int:
        """How many pairs of a list or a quotation are told apart. A rest list may have any length."""
        return SPLIT_SLOTS if self.splits(site) and isinstance(site, Literal | Operate) else LAST_SLOT

    def make_list(self, items: Sequence[int], tail: int = NULL) -> int:
        last = self.last_slot(self.site)
        for index in range(len(items) - 1, -1, -1):
            tail = self.make("pair", items[index], tail, slot=min(index, last))
        return tail

    def make_rest(self, code: Lambda, items: Sequence[int]) -> int:
        """The clauses of a `case-lambda` would share their arguments if all lengths shared their pairs."""
        if not code.procedure.counts_arguments:
            return self.make_list(items)
        context, own = self.context, self.context()
        longer = (*(own if isinstance(own, tuple) else (own,)), f"of {min(len(items), LAST_SLOT)}")
        self.context = lambda: longer
        try:
            return self.make_list(items)
        finally:
            self.context = context

    def make_vector(self, items: Sequence[int]) -> int:
        return self.set_items(self.reserve("vector", 1), items)

    def vector_ref(self, vectors: int, index: int) -> int:
        return self.gather(vectors, 0)

    def vector_set(self, vectors: int, index: int, values: int) -> None:
        self.scatter(vectors, 0, values)

    def list_of(self, elements: int, tail: int = NULL) -> int:
        """The non-empty lists of any length over `elements`."""
        return self.make("pair", elements, self.reserve("pair", 2) | tail) if elements else 0

    def tails(self, lists: int) -> int:
        """Everything that zero or more cdrs lead to."""
        found, pairs = lists, 0
        while found & self.kinds["pair"] != pairs:
            fresh, pairs = found & self.kinds["pair"] & ~pairs, found & self.kinds["pair"]
            found |= self.gather(fresh, CDR)
        return found

    def elements(self, lists: int) -> int:
        return self.gather(self.tails(lists) & self.kinds["pair"], CAR)

    def spread(self, leading: Sequence[int], lists: int, longest: int) -> Iterator[list[int]]:
        """The argument lists of an `apply`. One of length `longest` stands for all longer ones."""
        arguments = list(leading)
        while len(arguments) < longest:
            if lists & NULL:
                yield list(arguments)
            if not (pairs := lists & self.kinds["pair"]):
                return
            arguments.append(self.gather(pairs, CAR))
            lists = self.gather(pairs, CDR)
        if self.tails(lists) & NULL:
            rest = self.elements(lists)
            for argument in arguments[longest - 2 :]:
                rest |= argument
            yield [*arguments[: longest - 2], rest, rest]

    def quote(self, literal: Literal) -> int:
        """Puts quoted data into the store. Slots go to its outermost pairs first."""
        root, last = quoted(literal), self.last_slot(literal)
        order: list[Value] = [root]
        bits: dict[Value, int] = {}
        for part in order:
            kind, size = ("pair", 2) if isinstance(part, Pair) else ("vector", 1)
            bits[part] = self.domain.allocated(kind, literal, (), min(len(bits), last), self.size(kind, size))
            order += [inner for inner in reversed(parts_of(part)) if isinstance(inner, Pair | Compound)]
        for part, bit in bits.items():
            items = [
                bits[inner]
                if isinstance(inner, Pair | Compound)
                else self.domain.exact(inner.text if isinstance(inner, String) else inner)
                for inner in parts_of(part)
            ]
            if isinstance(part, Pair):
                for address, values in enumerate(items, self.domain.first_field[bit.bit_length() - 1]):
                    self.join(address, values)
            else:
                self.set_items(bit, items)
        return bits[root]
