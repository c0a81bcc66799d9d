"""Bytevectors. Abstractly each has one field, which holds `number`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from engine.machine.domain import NULL, NUMBER, STRING, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import (
    Abstract,
    Primitive,
    expect,
    expecting,
    index,
    named,
    recogniser,
    section,
    size,
    union,
)
from engine.machine.values import Compound, String, Value, items_of, make_list
from engine.syntax.data import VOID

_BOUNDED = "bytevector number? number?"


def bytevector(items: Iterable[Value]) -> Compound:
    return Compound("bytevector", [index(item, 256) for item in items])


def some_bytevector(heap: Heap, *_: int) -> int:
    return heap.make("bytevector", NUMBER)


def part(source: Compound, *bounds: Value) -> list[int]:
    return source.fields[section(len(source.fields), *bounds)]


def overwrite(target: Compound, at: Value, items: list[Value]) -> Value:
    target.fields[section(len(target.fields), at, size(at) + len(items))] = bytevector(items).fields
    return VOID


def _touching(result: Abstract | int, writes: bool = False) -> Abstract:
    """Reads each argument that is a bytevector, and perhaps writes the first."""

    def abstract(heap: Heap, *arguments: int) -> int:
        heap.gather(union(arguments[writes:]) & heap.kinds["bytevector"], 0)
        if writes:
            heap.scatter(arguments[0], 0, NUMBER)
        return result if isinstance(result, int) else result(heap)

    return abstract


def _append(*parts: Compound) -> Compound:
    size(sum(len(each.fields) for each in parts))
    return bytevector(byte for each in parts for byte in each.fields)


def _abstract_from_list(heap: Heap, lists: int) -> int:
    expecting(heap, "u8-list->bytevector", "number", heap.elements(lists))
    return some_bytevector(heap)


def entries() -> Iterator[Primitive]:
    yield from (recogniser(name, "bytevector") for name in ("bytevector?", "bytes?"))
    made, changed = _touching(some_bytevector), _touching(UNSPECIFIED, writes=True)
    table: list[tuple[str, str, Callable[..., Value], Abstract | int]] = [
        ("bytevector bytes", "number*", lambda *items: bytevector(items), made),
        (
            "make-bytevector make-bytes",
            "number number?",
            lambda count, byte=0: bytevector([byte] * size(count)),
            made,
        ),
        ("bytevector-length bytes-length", "bytevector", lambda b: len(b.fields), NUMBER),
        (
            "bytevector-u8-ref bytes-ref",
            "bytevector number",
            lambda b, i: b.fields[index(i, len(b.fields))],
            _touching(NUMBER),
        ),
        (
            "bytevector-u8-set! bytes-set!",
            "bytevector number number",
            lambda b, i, byte: overwrite(b, i, [byte]),
            changed,
        ),
        (
            "bytevector-fill! bytes-fill!",
            "bytevector number",
            lambda b, byte: overwrite(b, 0, [byte] * len(b.fields)),
            changed,
        ),
        ("bytevector-copy bytes-copy subbytes", _BOUNDED, lambda *given: bytevector(part(*given)), made),
        (
            "bytevector-copy! bytes-copy!",
            f"bytevector number {_BOUNDED}",
            lambda b, at, *given: overwrite(b, at, part(*given)),
            changed,
        ),
        ("bytevector-append bytes-append", "bytevector*", _append, made),
        (
            "utf8->string bytes->string/utf-8",
            _BOUNDED,
            lambda *given: String(bytes(part(*given)).decode()),
            _touching(STRING),
        ),
        (
            "string->utf8 string->bytes/utf-8",
            "string number? number?",
            lambda s, *bounds: bytevector(s.text[section(len(s.text), *bounds)].encode()),
            made,
        ),
        (
            "bytevector->u8-list bytes->list",
            "bytevector",
            lambda b: make_list(b.fields),
            _touching(lambda heap: heap.list_of(NUMBER) | NULL),
        ),
        (
            "u8-list->bytevector list->bytes",
            "list",
            lambda items: bytevector(expect("number", item) for item in items_of(items)),
            _abstract_from_list,
        ),
    ]
    for entry in table:
        yield from named(*entry, computes=True)
