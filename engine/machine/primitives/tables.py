"""Hash tables, under the names of Racket, SRFI 69, MIT, Guile and R6RS.

Abstractly a table has a field for its keys, one for its values and one that says whether it is mutable.
A run goes through a table in the order of insertion.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial

from engine.machine.domain import CAR, CDR, FALSE, NULL, NUMBER, TRUE, UNSPECIFIED, PrimitiveName
from engine.machine.heap import Heap
from engine.machine.primitives.equality import alike
from engine.machine.primitives.table import (
    Primitive,
    Unsupported,
    expect,
    expecting,
    named,
    recogniser,
    union,
    verdict,
)
from engine.machine.values import (
    MAX_LENGTH,
    Pair,
    SchemeError,
    String,
    Table,
    Value,
    brief,
    is_structured,
    items_of,
    kind_of,
    make_list,
    parts_of,
)
from engine.syntax.data import NIL, VOID

KEYS, VALUES, MUTABLE = 0, 1, 2
_EQUALITIES = {
    "eq?": "eq",
    "eqv?": "eqv",
    "equal?": "equal",
    "string=?": "equal",
    "char=?": "eqv",
    "=": "eqv",
    "symbol=?": "eq",
}
_OWN_EQUALITY = "a hash table with an equivalence of the program's own is not supported"


def fingerprint(value: Value, equality: str, depth: int = 0) -> Hashable:
    """What two values share exactly if they are the same key."""
    marks: list[Hashable] = []
    work = [value]
    while work:
        if len(marks) > MAX_LENGTH // 20 or depth > 20:
            raise SchemeError("the key is circular or too large", "limit")
        value = work.pop()
        if equality == "equal" and isinstance(value, String):
            marks.append(value.text)
        elif equality != "equal" or not is_structured(kind_of(value)):
            marks.append((type(value).__name__, repr(value) if isinstance(value, float | complex) else value))
        elif isinstance(value, Table):
            inside = frozenset(
                (key, fingerprint(v, equality, depth + 1)) for key, (_, v) in value.entries.items()
            )
            marks.append((value.kind, value.equality, value.mutable, inside))
        else:
            marks.append((kind_of(value), len(parts_of(value))))
            work += parts_of(value)
    return tuple(marks)


def new_table(kind: str, equality: str, mutable: bool, entries: Iterable[tuple[Value, Value]]) -> Table:
    return Table(kind, [], None, equality, mutable, {fingerprint(k, equality): (k, v) for k, v in entries})


def copy_of(table: Table, mutable: bool) -> Table:
    return Table(table.kind, [], None, table.equality, mutable, dict(table.entries))


def insisting(table: Table, mutable: bool) -> Table:
    if table.mutable != mutable:
        raise SchemeError(f"expected {'a mutable' if mutable else 'an immutable'} {table.kind}")
    return table


def insisting_abstractly(heap: Heap, name: str, tables: int, mutable: bool) -> int:
    """The tables, unless none of them can be as mutable as is wanted."""
    found, unwanted = heap.gather(tables, MUTABLE), FALSE if mutable else TRUE
    if found & unwanted:
        heap.fault(f"{name}: an argument may be {'immutable' if mutable else 'mutable'}")
    return tables if found & ~unwanted else 0


def _put(table: Table, *parts: Value) -> None:
    if len(parts) % 2:
        raise SchemeError("the last key has no value", "range")
    for key, value in zip(parts[::2], parts[1::2], strict=True):
        table.entries[fingerprint(key, table.equality)] = (key, value)


def _remove(table: Table, key: Value) -> None:
    table.entries.pop(fingerprint(key, table.equality), None)


def _alternating(parts: tuple[int, ...]) -> tuple[int, int]:
    return union(parts[::2]), union(parts[1::2])


def _updaters(
    in_place: str,
    functional: str,
    signature: str,
    change: Callable[..., None],
    added: Callable[..., tuple[int, int]],
) -> Iterator[Primitive]:
    """A change to a mutable table, and the same change to a copy of an immutable one."""

    def mutate(table: Table, *arguments: Value) -> Value:
        change(insisting(table, True), *arguments)
        return VOID

    def derive(table: Table, *arguments: Value) -> Value:
        change(copy := copy_of(insisting(table, False), False), *arguments)
        return copy

    def mutate_abstractly(name: str, heap: Heap, tables: int, *arguments: int) -> int:
        tables = insisting_abstractly(heap, name, tables, True)
        for field, values in enumerate(added(arguments)):
            heap.scatter(tables, field, values)
        return tables and UNSPECIFIED

    def derive_abstractly(name: str, heap: Heap, tables: int, *arguments: int) -> int:
        tables = insisting_abstractly(heap, name, tables, False)
        fields = [heap.gather(tables, field) | values for field, values in enumerate(added(arguments))]
        return tables and heap.make("hash", *fields, FALSE)

    for names, concrete, abstract in (
        (in_place, mutate, mutate_abstractly),
        (functional, derive, derive_abstractly),
    ):
        for name in names.split():
            yield Primitive(name, signature, concrete, partial(abstract, name), reads="deep")


def _from_entries(name: str, equality: str, mutable: bool) -> Primitive:
    def concrete(entries: Value = NIL) -> Table:
        pairs = [expect("pair", entry) for entry in items_of(entries)]
        return new_table("hash", equality, mutable, [(pair.car, pair.cdr) for pair in pairs])

    def abstract(heap: Heap, lists: int = NULL) -> int:
        pairs = expecting(heap, name, "pair", heap.elements(lists))
        return heap.make("hash", heap.gather(pairs, CAR), heap.gather(pairs, CDR), TRUE if mutable else FALSE)

    return Primitive(name, "list?", concrete, abstract, reads="deep")


def _from_parts(name: str, equality: str) -> Primitive:
    def concrete(*parts: Value) -> Table:
        _put(table := new_table("hash", equality, False, ()), *parts)
        return table

    return Primitive(
        name,
        "any*",
        concrete,
        lambda heap, *parts: heap.make("hash", *_alternating(parts), FALSE),
        reads="deep",
    )


def _with_equivalence(name: str, signature: str, position: int) -> Primitive:
    """The argument at `position` is an equivalence or a size. The others do not matter."""

    def concrete(*options: Value) -> Table:
        equality = "equal"
        if len(options) > position and kind_of(same := options[position]) == "procedure":
            if not isinstance(same, Primitive) or same.name not in _EQUALITIES:
                raise Unsupported(_OWN_EQUALITY)
            equality = _EQUALITIES[same.name]
        return new_table("hash", equality, True, ())

    def abstract(heap: Heap, *options: int) -> int:
        for same in heap.domain.each(union(options[position : position + 1]) & heap.kinds["procedure"]):
            if not isinstance(same, PrimitiveName) or same.name not in _EQUALITIES:
                raise Unsupported(_OWN_EQUALITY)
        return heap.make("hash", 0, 0, TRUE)

    return Primitive(name, signature, concrete, abstract)


def _lookup(table: Table, key: Value, default: Value = None) -> Value:
    if entry := table.entries.get(fingerprint(key, table.equality)):
        return entry[1]
    if default is None:
        raise SchemeError(f"no value for the key {brief(key)}", "range")
    return default


def _may_hold(heap: Heap, tables: int, key: int) -> int:
    return heap.gather(tables, KEYS) & alike(heap, key, True)


def _abstract_lookup(heap: Heap, tables: int, key: int, default: int = 0) -> int:
    return (heap.gather(tables, VALUES) if _may_hold(heap, tables, key) else 0) | default


def _abstract_count(heap: Heap, tables: int) -> int:
    heap.gather(tables, KEYS)
    return NUMBER


def _abstract_entries(heap: Heap, tables: int) -> int:
    keys = heap.gather(tables, KEYS)
    return heap.list_of(keys and heap.make("pair", keys, heap.gather(tables, VALUES), slot=1)) | NULL


def _makers() -> Iterator[Primitive]:
    for equality, suffix in (("equal", ""), ("eqv", "eqv"), ("eq", "eq")):
        yield _from_parts(f"hash{suffix}", equality)
        yield _from_entries(f"make-immutable-hash{suffix}", equality, False)
        yield from (_from_entries(f"make-{weak}hash{suffix}", equality, True) for weak in ("", "weak-"))
    yield _from_entries("alist->hash-table", "equal", True)
    for equality, names in (
        ("equal", "make-equal-hash-table make-string-hash-table"),
        (
            "eqv",
            "make-strong-eqv-hash-table make-eqv-hash-table make-key-weak-eqv-hash-table make-eqv-hashtable",
        ),
        ("eq", "make-strong-eq-hash-table make-eq-hash-table make-eq-hashtable make-weak-eq-hashtable"),
    ):
        yield from named(
            names,
            "number?",
            lambda *_, e=equality: new_table("hash", e, True, ()),
            lambda heap, *_: heap.make("hash", 0, 0, TRUE),
        )
    yield _with_equivalence("make-hash-table", "key*", 0)
    yield _with_equivalence("make-hashtable", "procedure procedure number?", 1)
    yield from named(
        "hash-copy hash-table-copy hashtable-copy",
        "hash key?",
        lambda table, *_: copy_of(table, True),
        lambda heap, tables, *_: heap.make(
            "hash", heap.gather(tables, KEYS), heap.gather(tables, VALUES), TRUE
        ),
    )


def entries() -> Iterator[Primitive]:
    yield from (recogniser(name, "hash") for name in ("hash?", "hash-table?", "hashtable?"))
    yield from _makers()
    yield from _updaters(
        "hash-set! hashq-set! hashv-set! hash-table-set! hash-table/put! hashtable-set! eq-hashtable-set!",
        "hash-set",
        "hash any any",
        _put,
        _alternating,
    )
    yield from _updaters("hash-set*!", "hash-set*", "hash any*", _put, _alternating)
    yield from _updaters(
        "hash-remove! hashq-remove! hashv-remove! hash-table-delete! hash-table/remove! hashtable-delete!",
        "hash-remove",
        "hash key",
        _remove,
        lambda _: (0, 0),
    )
    yield from _updaters(
        "hash-clear! hash-table-clear! hash-table/clear! hashtable-clear!",
        "hash-clear",
        "hash",
        lambda table: table.entries.clear(),
        lambda _: (0, 0),
    )
    yield Primitive("%hash-ref", "hash key", _lookup, _abstract_lookup, reads="deep")
    yield from named(
        "hash-table-ref/default hash-table/get hashtable-ref eq-hashtable-ref",
        "hash key any",
        _lookup,
        _abstract_lookup,
        reads="deep",
    )
    yield from named(
        "hash-ref hashq-ref hashv-ref",
        "hash key any?",
        lambda table, key, default=False: _lookup(table, key, default),
        lambda heap, tables, key, default=FALSE: _abstract_lookup(heap, tables, key, default),
        reads="deep",
    )
    yield from named(
        "hash-has-key? hash-table-contains? hash-table-exists? hashtable-contains?",
        "hash key",
        lambda table, key: fingerprint(key, table.equality) in table.entries,
        lambda heap, tables, key: verdict(_may_hold(heap, tables, key), True),
        reads="deep",
    )
    yield from named(
        "%hash-count hash-table-count hash-table/count hash-table-size hashtable-size",
        "hash",
        lambda table: len(table.entries),
        _abstract_count,
        computes=True,
    )
    yield from named(
        "hash-empty? hash-table-empty?",
        "hash",
        lambda table: not table.entries,
        lambda heap, tables: verdict(True, heap.gather(tables, KEYS)),
    )
    for field, names in (
        (KEYS, "hash-keys hash-table-keys hash-table/key-list in-hash-keys"),
        (VALUES, "hash-values hash-table-values hash-table/datum-list in-hash-values"),
    ):
        yield from named(
            names,
            "hash",
            lambda table, i=field: make_list(entry[i] for entry in table.entries.values()),
            lambda heap, tables, i=field: heap.list_of(heap.gather(tables, i)) | NULL,
        )
    yield from named(
        "hash->list hash-table->alist in-hash-pairs",
        "hash",
        lambda table: make_list(Pair(*entry) for entry in table.entries.values()),
        _abstract_entries,
    )
    yield from named(
        "equal-hash equal-hash-code eq-hash-code eqv-hash-code string-hash symbol-hash",
        "key number?",
        lambda value, bound=2**32: zlib.crc32(brief(value, 200).encode()) % bound,
        NUMBER,
        reads="deep",
    )
