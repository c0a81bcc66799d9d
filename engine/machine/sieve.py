"""Which values of an operand can make a test give an answer, by the test's own abstract meaning.

The unknown value of an open program passes every test both ways.
"""

from __future__ import annotations

from collections.abc import Sequence

from engine.base.bits import members
from engine.machine.domain import FALSE, Allocated
from engine.machine.heap import Heap, ignore
from engine.machine.primitives import Primitive

_KINDS = ("pair", "procedure", "number", "symbol", "string", "char", "vector", "null", "boolean")
_ONE_BY_ONE = 6
_SEARCHED = 64
"""A search such as `memq` through more pairs than this is not repeated for parts of its key."""


def truthful(heap: Heap, values: int, holds: bool) -> int:
    return values & ~FALSE if holds else values & (FALSE | heap.unknown)


def of_kind(heap: Heap, values: int, kind: str, holds: bool) -> int:
    fitting = values & heap.kinds[kind]
    return (fitting if holds else values ^ fitting) | values & heap.unknown


def passing(heap: Heap, test: Primitive, arguments: Sequence[int], places: Sequence[int], holds: bool) -> int:
    """The part of the argument at `places` that may give the answer. The test's faults are not noted."""

    def answers(part: int) -> int:
        return test.apply_abstractly(heap, [part if i in places else a for i, a in enumerate(arguments)])

    def sift(part: int, level: int) -> int:
        found = answers(part)
        if not truthful(heap, found, holds):
            return 0
        pieces = _pieces(heap, part, others, level) if truthful(heap, found, not holds) else None
        return sum(sift(piece, pieces[0]) for piece in pieces[1] if piece) if pieces else part

    others = 0
    for index, values in enumerate(arguments):
        others |= 0 if index in places else values
    whole = arguments[places[0]]
    if heap.unknown and (others & heap.unknown or not test.computes or test.reads):
        return whole
    if not test.computes and ((whole | others) & heap.kinds["pair"]).bit_count() > _SEARCHED:
        return whole
    noted, heap.fault = heap.fault, ignore
    try:
        return sift(whole & ~heap.unknown, 0) | whole & heap.unknown
    finally:
        heap.fault = noted


def _pieces(heap: Heap, part: int, others: int, level: int) -> tuple[int, list[int]] | None:
    """Cuts a set ever finer: by what the other operands hold, by kind, and into single literals."""
    if level == 0 and 0 != part & others != part:
        return 1, [part & others, part & ~others]
    if level <= 1:
        pieces = [piece for kind in _KINDS if (piece := part & heap.kinds[kind])]
        rest = part - sum(pieces)
        while rest:
            last = heap.domain.values[rest.bit_length() - 1]
            pieces.append(
                rest & heap.kinds[last.kind] if isinstance(last, Allocated) else 1 << rest.bit_length() - 1
            )
            rest ^= pieces[-1]
        if len(pieces) > 1:
            return 2, pieces
    literals = part & heap.kinds["exact"]
    if level <= 2 and literals and part.bit_count() > 1 and literals.bit_count() <= _ONE_BY_ONE:
        return 3, [*(1 << number for number in members(literals)), part ^ literals]
    return None
