"""What the prelude needs to call a procedure across several lists.

A row has one element of each list. Abstractly it keeps its length and its columns apart, so that
applying a procedure to it is no possible error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from engine.machine.domain import CAR, CDR, CHAR, LAST_SLOT, NULL
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, expecting
from engine.machine.values import MAX_LENGTH, Pair, SchemeError, Value, brief, items_of, kind_of, make_list
from engine.syntax.data import Char


def _mapped(heap: Heap, lists: int, change: Callable[[int], int], tail: int = NULL) -> int:
    """Lists of the same lengths, with each element changed. They leave slot 0 free."""
    levels: list[tuple[int, int]] = []
    while len(levels) < LAST_SLOT - 1 and (pairs := lists & heap.kinds["pair"]):
        levels.append((lists & NULL, change(heap.gather(pairs, CAR))))
        lists = heap.gather(pairs, CDR)
    made = tail if lists & NULL else 0
    if elements := change(heap.elements(lists)):
        made |= heap.make("pair", elements, heap.reserve("pair", 2, LAST_SLOT) | tail, slot=LAST_SLOT)
    for slot, (ends, elements) in reversed(list(enumerate(levels, 1))):
        made = (made and elements and heap.make("pair", elements, made, slot=slot)) | (tail if ends else 0)
    return made


def _zip(lists: Value) -> Value:
    rests, rows = items_of(lists), list[Value]()
    if wrong := [each for each in rests if kind_of(each) not in ("pair", "null")]:
        raise SchemeError(f"expected a list, got {brief(wrong[0])}")
    while rests and all(type(rest) is Pair for rest in rests):
        if len(rows) * len(rests) > MAX_LENGTH // 5:
            raise SchemeError("the lists are circular or too long", "limit")
        rows.append(make_list(rest.car for rest in rests))
        rests = [rest.cdr for rest in rests]
    return make_list(rows)


def _abstract_zip(heap: Heap, lists: int) -> int:
    expecting(heap, "zip", "list", heap.elements(lists), "an argument")
    return heap.list_of(_mapped(heap, lists, heap.elements) & ~NULL) | NULL


def _zip_sequences(sequences: Value) -> Value:
    columns = []
    for each in items_of(sequences):
        if kind_of(each) not in ("vector", "string"):
            raise SchemeError(f"expected a vector or a string, got {brief(each)}")
        columns.append(each.fields if kind_of(each) == "vector" else map(Char, each.text))
    return make_list(map(make_list, zip(*columns, strict=False)))


def _abstract_zip_sequences(heap: Heap, sequences: int) -> int:
    def inside(values: int) -> int:
        vectors, strings = values & heap.kinds["vector"], values & heap.kinds["string"]
        if vectors | strings != values:
            heap.fault("an argument may not be a vector or a string")
        return heap.gather(vectors, 0) | (CHAR if strings else 0)

    return heap.list_of(_mapped(heap, sequences, inside) & ~NULL) | NULL


def entries() -> Iterator[Primitive]:
    yield Primitive("%zip", "list", _zip, _abstract_zip)
    yield Primitive("%zip-sequences", "list", _zip_sequences, _abstract_zip_sequences, consults="strings")
    yield Primitive(
        "%row-and",
        "list any",
        lambda row, last: make_list([*items_of(row), last]),
        lambda heap, rows, last: _mapped(heap, rows, lambda same: same, heap.make("pair", last, NULL)),
    )
    yield Primitive(
        "%joined",
        "list >list",
        lambda front, back: make_list(items_of(front), back),
        lambda heap, front, back: _mapped(heap, front, lambda same: same, back),
    )
    # The second argument is the lists that the row was taken from.
    yield Primitive(
        "%cons-row",
        "list list any",
        lambda row, _, rows: Pair(make_list(items_of(row)), rows),
        lambda heap, _, lists, rows: (
            (row := _mapped(heap, lists, heap.elements)) and heap.make("pair", row, rows)
        ),
    )
