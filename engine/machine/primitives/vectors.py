"""Vectors. Abstractly, a vector's first field stands for all its elements."""

from __future__ import annotations

from collections.abc import Iterator

from engine.machine.domain import CHAR, NULL, NUMBER, STRING, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import (
    Primitive,
    expect,
    expecting,
    index,
    recogniser,
    section,
    size,
    union,
)
from engine.machine.values import Compound, String, Value, items_of, make_list
from engine.syntax.data import VOID, Char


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
    target.fields[section(len(target.fields), at, size(at) + len(items))] = items
    return VOID


def _write(heap: Heap, objects: int, values: int) -> int:
    heap.scatter(objects, 0, values)
    return UNSPECIFIED


def _abstract_set(heap: Heap, vectors: int, position: int, values: int) -> int:
    heap.vector_set(vectors, position, values)
    return UNSPECIFIED


def _to_string(vector: Compound, *bounds: Value) -> String:
    return String("".join(expect("char", char).text for char in _slice(vector, *bounds)))


def _abstract_to_string(heap: Heap, vectors: int, *_: int) -> int:
    expecting(heap, "vector->string", "char", heap.gather(vectors, 0))
    return STRING


def _append(*vectors: Compound) -> Compound:
    size(sum(len(vector.fields) for vector in vectors))
    return _vector([item for vector in vectors for item in vector.fields])


def _grow(vector: Compound, count: Value) -> Compound:
    return _vector(vector.fields + [0] * size(size(count) - len(vector.fields)))


def entries() -> Iterator[Primitive]:
    bounded = "vector number? number?"
    yield recogniser("vector?", "vector")
    yield Primitive(
        "vector", "any*", lambda *items: _vector(list(items)), lambda heap, *items: heap.make_vector(items)
    )
    yield Primitive(
        "make-vector",
        "number any?",
        lambda count, item=0: _vector([item] * size(count)),
        lambda heap, _count, item=0: heap.make("vector", item or heap.domain.exact(0)),
    )
    yield Primitive("vector-length", "vector", lambda vector: len(vector.fields), NUMBER)
    yield Primitive(
        "vector-ref",
        "vector number",
        lambda vector, position: vector.fields[index(position, len(vector.fields))],
        lambda heap, vectors, position: heap.vector_ref(vectors, position),
    )
    yield Primitive("vector-set!", "vector number any", _set, _abstract_set)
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
    for name in ("vector-copy", "subvector", "vector->immutable-vector"):
        yield Primitive(
            name,
            bounded,
            lambda *given: _vector(_slice(*given)),
            lambda heap, vectors, *_: heap.make("vector", heap.gather(vectors, 0)),
        )
    yield Primitive(
        "vector-append",
        "vector*",
        _append,
        lambda heap, *vectors: heap.make("vector", heap.gather(union(vectors), 0)),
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
        "string number? number?",
        lambda s, *bounds: _vector(list(map(Char, s.text[section(len(s.text), *bounds)]))),
        lambda heap, *_: heap.make("vector", CHAR),
    )
    yield Primitive("vector->string", bounded, _to_string, _abstract_to_string, computes=True)
    yield Primitive(
        "vector-grow",
        "vector number",
        _grow,
        lambda heap, vectors, _: heap.make("vector", heap.gather(vectors, 0) | heap.domain.exact(0)),
    )
