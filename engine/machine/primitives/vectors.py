"""Vectors and records. Abstractly, a vector has one field for all its elements."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from operator import or_

from engine.machine.domain import CHAR, NULL, NUMBER, STRING, UNSPECIFIED, Exact
from engine.machine.heap import Heap
from engine.machine.primitives.table import MAX_LENGTH, Primitive, index, recogniser, section, verdict
from engine.machine.values import Compound, SchemeError, String, Value, items_of, kind_of, make_list
from engine.syntax.data import VOID, Char, Symbol


def _vector(items: list[Value]) -> Compound:
    return Compound("vector", items)


def _slice(vector: Compound, *bounds: Value) -> list[Value]:
    return vector.fields[section(len(vector.fields), *bounds)]


def _set(vector: Compound, position: Value, value: Value) -> Value:
    vector.fields[index(position, len(vector.fields))] = value
    return VOID


def _fill(vector: Compound, value: Value, *bounds: Value) -> Value:
    part = section(len(vector.fields), *bounds)
    vector.fields[part] = [value] * (part.stop - part.start)
    return VOID


def _copy_into(target: Compound, at: Value, vector: Compound, *bounds: Value) -> Value:
    items = _slice(vector, *bounds)
    target.fields[section(len(target.fields), at, at + len(items))] = items
    return VOID


def _write(heap: Heap, objects: int, values: int, field: int = 0) -> int:
    heap.scatter(objects, field, values)
    return UNSPECIFIED


def _record_kind(tag: Symbol) -> str:
    """A record type's tag is an uninterned symbol, so two types of one name stay apart."""
    return f"record {tag.name} {id(tag)}"


def _checked(tag: Symbol, record: Value) -> Compound:
    if not isinstance(record, Compound) or record.kind != _record_kind(tag):
        raise SchemeError(f"expected a {tag.name}")
    return record


def _constant(heap: Heap, values: int) -> Value:
    (value,) = heap.domain.each(values)
    assert isinstance(value, Exact)
    return value.value


def _records(heap: Heap, tag: int, values: int) -> int:
    return values & heap.kinds[_record_kind(_constant(heap, tag))]


def _checked_abstractly(heap: Heap, tag: int, values: int) -> int:
    if (records := _records(heap, tag, values)) != values:
        heap.fault(f"the argument may not be a {_constant(heap, tag).name}")
    return records


def _abstract_record_set(heap: Heap, tag: int, values: int, field: int, content: int) -> int:
    records = _checked_abstractly(heap, tag, values)
    return records and _write(heap, records, content, _constant(heap, field))


def entries() -> Iterator[Primitive]:
    bounded = "vector number? number?"
    yield recogniser("vector?", "vector")
    yield Primitive(
        "vector",
        "any*",
        lambda *items: _vector(list(items)),
        lambda heap, *items: heap.make("vector", reduce(or_, items, 0)),
    )
    yield Primitive(
        "make-vector",
        "number any?",
        lambda count, item=0: _vector([item] * index(count, MAX_LENGTH)),
        lambda heap, _count, item=0: heap.make("vector", item or heap.domain.exact(0)),
    )
    yield Primitive("vector-length", "vector", lambda vector: len(vector.fields), NUMBER)
    yield Primitive(
        "vector-ref",
        "vector number",
        lambda vector, position: vector.fields[index(position, len(vector.fields))],
        lambda heap, vectors, _: heap.gather(vectors, 0),
    )
    yield Primitive(
        "vector-set!", "vector number any", _set, lambda heap, vectors, _, v: _write(heap, vectors, v)
    )
    yield Primitive(
        "vector-fill!",
        "vector any number? number?",
        _fill,
        lambda heap, vectors, v, *_: _write(heap, vectors, v),
    )
    yield Primitive(
        "vector-copy!",
        f"vector number {bounded}",
        _copy_into,
        lambda heap, to, _at, vectors, *_: _write(heap, to, heap.gather(vectors, 0)),
    )
    for name in ("vector-copy", "subvector"):
        yield Primitive(
            name,
            bounded,
            lambda *given: _vector(_slice(*given)),
            lambda heap, vectors, *_: heap.make("vector", heap.gather(vectors, 0)),
        )
    yield Primitive(
        "vector-append",
        "vector*",
        lambda *vectors: _vector([item for vector in vectors for item in vector.fields]),
        lambda heap, *vectors: heap.make("vector", heap.gather(reduce(or_, vectors, 0), 0)),
    )
    yield Primitive(
        "vector->list",
        bounded,
        lambda *given: make_list(_slice(*given)),
        lambda heap, vectors, *_: heap.list_of(heap.gather(vectors, 0)) | NULL,
    )
    yield Primitive(
        "list->vector",
        "list",
        lambda items: _vector(items_of(items)),
        lambda heap, lists: heap.make("vector", heap.elements(lists)),
    )
    yield Primitive(
        "string->vector",
        "string",
        lambda s: _vector(list(map(Char, s.text))),
        lambda heap, _: heap.make("vector", CHAR),
    )
    yield Primitive(
        "vector->string", "vector", lambda v: String("".join(c.text for c in v.fields)), STRING, reads="deep"
    )

    yield Primitive(
        "%record",
        "any any*",
        lambda tag, *fields: Compound(_record_kind(tag), list(fields)),
        lambda heap, tag, *fields: heap.make(_record_kind(_constant(heap, tag)), *fields),
    )
    yield Primitive(
        "%record?",
        "any any",
        lambda tag, value: kind_of(value) == _record_kind(tag),
        lambda heap, tag, values: verdict(_records(heap, tag, values), _records(heap, tag, values) != values),
    )
    yield Primitive(
        "%record-ref",
        "any any any",
        lambda tag, record, field: _checked(tag, record).fields[field],
        lambda heap, tag, values, field: heap.gather(
            _checked_abstractly(heap, tag, values), _constant(heap, field)
        ),
    )
    yield Primitive(
        "%record-set!",
        "any any any any",
        lambda tag, record, *rest: _set(_checked(tag, record), *rest),
        _abstract_record_set,
    )
