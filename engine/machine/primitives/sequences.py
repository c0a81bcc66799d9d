"""The first-order procedures on lists that SRFI 1 and Racket add."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from engine.machine.domain import CAR, CDR, CHAR, FALSE, NULL, NUMBER
from engine.machine.heap import Heap
from engine.machine.primitives.arithmetic import add, divide, multiply, subtract
from engine.machine.primitives.lists import rearranged, spine, tail_of
from engine.machine.primitives.table import Primitive, World, index, named, size
from engine.machine.primitives.tables import KEYS, VALUES, fingerprint
from engine.machine.values import (
    MAX_LENGTH,
    Compound,
    Pair,
    SchemeError,
    Value,
    brief,
    equal,
    eqv,
    items_of,
    kind_of,
    make_list,
    pairs_of,
)
from engine.syntax.data import NIL, Char

_SEQUENCES = ("list", "vector", "string", "number", "bytevector", "hash", "set")


def _some_of(heap: Heap, lists: int) -> int:
    return heap.list_of(heap.elements(lists)) | NULL


def _take(items: Value, count: Value) -> Value:
    tail_of(items, count)
    taken = []
    for _ in range(count):
        taken.append(items.car)
        items = items.cdr
    return make_list(taken)


def _before_last(items: Value, count: Value) -> int:
    length = len(spine(items))
    return length - index(count, length + 1)


def _range(start: Value, end: Value = None, step: Value = 1) -> Value:
    start, end = (0, start) if end is None else (start, end)
    count = size(max(0, math.ceil(divide(subtract(end, start), step))))
    return make_list(add(start, multiply(step, i)) if i else start for i in range(count))


def _flatten(tree: Value) -> Value:
    leaves, work = list[Value](), [tree]
    for _ in range(MAX_LENGTH // 10):
        if not work:
            return make_list(leaves)
        if type(part := work.pop()) is Pair:
            work += (part.cdr, part.car)
        elif part is not NIL:
            leaves.append(part)
    raise SchemeError("the tree is circular or too large", "limit")


def _abstract_flatten(heap: Heap, trees: int) -> int:
    pairs = 0
    while fresh := trees & heap.kinds["pair"] & ~pairs:
        pairs |= fresh
        trees |= heap.gather(fresh, CAR) | heap.gather(fresh, CDR)
    return heap.list_of(trees & ~heap.kinds["list"]) | NULL


def _distinct(items: Value) -> Value:
    kept: dict[object, Value] = {}
    for item in items_of(items):
        kept.setdefault(fingerprint(item, "equal"), item)
    return make_list(kept.values())


def _shuffle(world: World, items: Value) -> Value:
    shuffled = items_of(items)
    world.random.shuffle(shuffled)
    return make_list(shuffled)


def _removers(same: Callable[[Value, Value], bool], first: str, every: str) -> Iterator[Primitive]:
    def without_first(unwanted: Value, items: Value) -> Value:
        kept = items_of(items)
        position = next((i for i, item in enumerate(kept) if same(unwanted, item)), len(kept))
        return make_list(kept[:position] + kept[position + 1 :])

    def without(unwanted: Value, items: Value) -> Value:
        return make_list(item for item in items_of(items) if not same(unwanted, item))

    for names, concrete in ((first, without_first), (every, without)):
        yield from named(
            names,
            "key list",
            concrete,
            lambda heap, _, lists: _some_of(heap, lists),
            reads="deep" * (same is equal),
        )


def _elements(sequence: Value) -> Value:
    match kind_of(sequence):
        case "pair" | "null":
            return sequence
        case "vector" | "bytevector":
            return make_list(sequence.fields)
        case "string":
            return make_list(map(Char, sequence.text))
        case "number":
            return make_list(range(size(sequence)))
        case "set":
            return make_list(key for key, _ in sequence.entries.values())
        case "hash":
            return make_list(Compound("values", [make_list(entry)]) for entry in sequence.entries.values())
    raise SchemeError(f"expected a sequence, got {brief(sequence)}")


def _abstract_elements(heap: Heap, values: int) -> int:
    lists, vectors, strings, numbers, binary, hashes, sets = (
        values & heap.kinds[kind] for kind in _SEQUENCES
    )
    others = vectors | strings | numbers | binary | hashes | sets
    if lists | others != values:
        heap.fault("the value may not be a sequence")
    elements = heap.gather(vectors | binary, 0) | heap.gather(sets, KEYS)
    elements |= (CHAR if strings else 0) | (NUMBER if numbers else 0)
    if keys := heap.gather(hashes, KEYS):
        second = heap.make("pair", heap.gather(hashes, VALUES), NULL, slot=2)
        elements |= heap.make("values", heap.make("pair", keys, second, slot=1))
    return lists | heap.list_of(elements) | (NULL if others else 0)


def entries() -> Iterator[Primitive]:
    yield Primitive("take", "list number", _take, lambda heap, lists, _: _some_of(heap, lists))
    yield Primitive(
        "take-right",
        ">list number",
        lambda items, count: tail_of(items, _before_last(items, count)),
        lambda heap, lists, _: heap.tails(lists),
    )
    yield Primitive(
        "drop-right",
        "list number",
        lambda items, count: _take(items, _before_last(items, count)),
        lambda heap, lists, _: _some_of(heap, lists),
    )
    yield Primitive("except-last-pair", "pair", lambda items: _take(items, _before_last(items, 1)), _some_of)
    yield from named(
        "range in-range", "number number? number?", _range, lambda heap, *_: heap.list_of(NUMBER) | NULL
    )
    yield Primitive("flatten", "any", _flatten, _abstract_flatten)
    yield Primitive("%distinct", "list", _distinct, rearranged, reads="deep")
    yield Primitive("shuffle", "list", _shuffle, rearranged, worldly=True, changes="random")
    yield Primitive(
        "append-reverse",
        "list any",
        lambda items, tail: make_list(reversed(items_of(items)), tail),
        lambda heap, lists, tail: heap.list_of(heap.elements(lists), tail) | (tail if lists & NULL else 0),
    )
    yield from _removers(equal, "%remove-first", "%delete")
    yield from _removers(eqv, "%remq-first", "delq delv remq remv")
    yield Primitive(
        "%index-of",
        "list key",
        lambda items, wanted: next((i for i, p in enumerate(pairs_of(items)) if equal(p.car, wanted)), False),
        NUMBER | FALSE,
        reads="deep",
    )
    yield from named("%sequence->list", "any", _elements, _abstract_elements, consults="strings")
