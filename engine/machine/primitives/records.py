"""Records, boxes and Racket's mutable pairs: objects with an address for each field."""

from __future__ import annotations

from collections.abc import Iterator

from engine.machine.domain import UNSPECIFIED, Exact
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, named, recogniser, union, verdict
from engine.machine.values import Compound, SchemeError, Value, brief, kind_of, record_kind
from engine.syntax.data import VOID, Symbol
from engine.syntax.library import RecordTag


def _is_record(tag: Symbol, value: Value) -> bool:
    return kind_of(value).endswith(record_kind(tag))


def _checked(tag: Symbol, record: Value) -> Value:
    if not _is_record(tag, record):
        raise SchemeError(f"expected a {tag.name}, got {brief(record)}")
    return record


def _constant(heap: Heap, values: int) -> Value:
    (value,) = heap.domain.each(values)
    assert isinstance(value, Exact)
    return value.value


def _records(heap: Heap, tag: int, values: int) -> int:
    """Those of the tag's type, or of a type derived from it."""
    wanted = record_kind(_constant(heap, tag))
    derived = [kind for kind in list(heap.kinds) if kind.endswith(wanted)]
    return values & union(heap.kinds[kind] for kind in (wanted, *derived))


def _checked_abstractly(heap: Heap, tag: int, values: int) -> int:
    if (records := _records(heap, tag, values)) != values:
        heap.fault(f"the argument may not be a {_constant(heap, tag).name}")
    return records


def _set(target: Compound, field: int, value: Value) -> Value:
    target.fields[field] = value
    return VOID


def _abstract_set(heap: Heap, targets: int, field: int, values: int) -> int:
    heap.scatter(targets, field, values)
    return targets and UNSPECIFIED


def _built_in(kind: str, maker: str, *fields: tuple[str, str]) -> Iterator[Primitive]:
    yield recogniser(f"{kind}?", kind)
    yield Primitive(
        maker,
        "any " * len(fields),
        lambda *parts: Compound(kind, list(parts)),
        lambda heap, *parts: heap.make(kind, *parts),
    )
    for field, (getter, setter) in enumerate(fields):
        yield Primitive(
            getter, kind, lambda c, i=field: c.fields[i], lambda heap, c, i=field: heap.gather(c, i)
        )
        yield Primitive(
            setter,
            f"{kind} any",
            lambda c, value, i=field: _set(c, i, value),
            lambda heap, c, values, i=field: _abstract_set(heap, c, i, values),
        )


def _structure(name: str, makers: str, *fields: str) -> Iterator[Primitive]:
    """A transparent structure that Racket defines."""
    tag = RecordTag(name, None, True)
    kind = record_kind(tag)

    def reader(field: int) -> Primitive:
        def abstract(heap: Heap, values: int) -> int:
            return heap.gather(_checked_abstractly(heap, heap.domain.exact(tag), values), field)

        return Primitive(f"{name}-{fields[field]}", "key", lambda r: _checked(tag, r).fields[field], abstract)

    yield from map(reader, range(len(fields)))
    yield recogniser(f"{name}?", kind)
    yield from named(
        makers,
        "any " * len(fields),
        lambda *parts: Compound(kind, list(parts)),
        lambda heap, *parts: heap.make(kind, *parts),
    )


def entries() -> Iterator[Primitive]:
    yield Primitive(
        "%record",
        "key any*",
        lambda tag, *fields: Compound(record_kind(tag), list(fields)),
        lambda heap, tag, *fields: heap.make(record_kind(_constant(heap, tag)), *fields),
    )
    yield Primitive(
        "%record?",
        "key key",
        _is_record,
        lambda heap, tag, values: verdict(records := _records(heap, tag, values), records != values),
    )
    yield Primitive(
        "%record-ref",
        "key key key",
        lambda tag, record, field: _checked(tag, record).fields[field],
        lambda heap, tag, values, field: heap.gather(
            _checked_abstractly(heap, tag, values), _constant(heap, field)
        ),
    )
    yield Primitive(
        "%record-set!",
        "key key key any",
        lambda tag, record, field, value: _set(_checked(tag, record), field, value),
        lambda heap, tag, values, field, content: _abstract_set(
            heap, _checked_abstractly(heap, tag, values), _constant(heap, field), content
        ),
    )
    yield from _structure("posn", "make-posn", "x", "y")
    yield from _structure("arity-at-least", "arity-at-least", "value")
    yield from _built_in("box", "box", ("unbox", "set-box!"))
    yield from _built_in("mpair", "mcons", ("mcar", "set-mcar!"), ("mcdr", "set-mcdr!"))
