"""Equality, and the searches of lists that use it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from engine.machine.domain import CAR, COMPUTED, FALSE, NULL, Allocated, Exact
from engine.machine.heap import Heap
from engine.machine.primitives.arithmetic import FIXNUMS
from engine.machine.primitives.table import Primitive, expect, expecting, union, verdict
from engine.machine.values import Value, equal, eqv, is_structured, pairs_of, quoted, show
from engine.syntax.terms import Literal


def alike(heap: Heap, values: int, structural: bool) -> int:
    """All that may be the same as one of `values`, or `equal?` to one if `structural`."""
    if values & heap.domain.unknown:
        return -1
    found = values | heap.domain.unknown
    for kind, computed in COMPUTED.items():
        if values & computed:
            found |= heap.kinds[kind]
        elif values & heap.kinds[kind]:
            found |= computed
    if structural and values & ~heap.kinds["exact"]:
        for kind, of_kind in list(heap.kinds.items()):
            if values & of_kind and is_structured(kind):
                found |= of_kind
    return found


@lru_cache(maxsize=256)
def _spelling(literal: Literal) -> str:
    return show(quoted(literal))


def _quotations(heap: Heap, values: int) -> set[str]:
    objects = heap.domain.each(values & (heap.kinds["pair"] | heap.kinds["vector"]))
    return {
        _spelling(value.site)
        for value in objects
        if isinstance(value, Allocated) and isinstance(value.site, Literal) and not value.slot
    }


def _may_be_same(heap: Heap, a: int, b: int, structural: bool) -> bool:
    if a & b or alike(heap, a, structural) & b:
        return True
    # An implementation may keep one copy of two quotations that are spelt alike.
    objects = heap.kinds["pair"] | heap.kinds["vector"]
    return bool(a & objects and b & objects and _quotations(heap, a) & _quotations(heap, b))


def _comparison(name: str, same: Callable[[Value, Value], bool]) -> Primitive:
    def abstract(heap: Heap, a: int, b: int) -> int:
        certain = a == b and a.bit_count() == 1 and a & heap.kinds["exact"]
        if certain and name != "equal?":
            # Two literal strings with one text may be two objects; for `eq?`, so may most numbers.
            boxed = name == "eq?" and a & heap.kinds["number"] and not _is_fixnum(heap, a)
            certain = not (boxed or a & heap.kinds["string"])
        return verdict(_may_be_same(heap, a, b, same is equal), not certain)

    return Primitive(name, "key key", same, abstract, reads="deep" if same is equal else "")


def _is_fixnum(heap: Heap, number: int) -> bool:
    (value,) = heap.domain.each(number)
    return isinstance(value, Exact) and type(value.value) is int and value.value in FIXNUMS


def _one_of(heap: Heap, key: int, *choices: int) -> int:
    listed = union(choices)
    certain = listed & heap.kinds["exact"] & ~heap.kinds["string"]
    return verdict(alike(heap, key, False) & listed, key & ~certain)


def _member(name: str, same: Callable[[Value, Value], bool]) -> Primitive:
    def concrete(wanted: Value, items: Value) -> Value:
        return next((pair for pair in pairs_of(items) if same(wanted, pair.car)), False)

    def abstract(heap: Heap, wanted: int, lists: int) -> int:
        tails = heap.tails(lists)
        pairs = tails & heap.kinds["pair"]
        found = heap.gather(pairs, CAR) & alike(heap, wanted, same is equal)
        return (pairs if found else 0) | (FALSE if tails & NULL else 0)

    return Primitive(name, "key >list", concrete, abstract, reads="deep" if same is equal else "", test=True)


def _association(name: str, same: Callable[[Value, Value], bool]) -> Primitive:
    def concrete(key: Value, entries: Value) -> Value:
        return next((p.car for p in pairs_of(entries) if same(key, expect("pair", p.car).car)), False)

    def abstract(heap: Heap, key: int, lists: int) -> int:
        tails = heap.tails(lists)
        entries = expecting(heap, name, "pair", heap.gather(tails & heap.kinds["pair"], CAR))
        found = heap.gather(entries, CAR) & alike(heap, key, same is equal)
        return (entries if found else 0) | (FALSE if tails & NULL else 0)

    return Primitive(name, "key list", concrete, abstract, reads="deep" if same is equal else "", test=True)


def entries() -> Iterator[Primitive]:
    yield from (_comparison("eq?", eqv), _comparison("eqv?", eqv), _comparison("equal?", equal))
    yield Primitive(
        "%one-of",
        "key key*",
        lambda key, *choices: any(eqv(key, choice) for choice in choices),
        _one_of,
        test=True,
        computes=True,
    )
    yield from (_member("memq", eqv), _member("memv", eqv), _member("%member", equal))
    yield from (_association("assq", eqv), _association("assv", eqv), _association("%assoc", equal))
