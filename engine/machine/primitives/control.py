"""Booleans, assertions, multiple values and promises, and the built-ins that are refused."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import NoReturn

from engine.machine.domain import FALSE, TRUE, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, Unsupported, chain, predicate, recogniser, verdict
from engine.machine.values import Compound, SchemeError, Value, kind_of, make_list
from engine.syntax.data import VOID

REFUSED = ("eval", "load", "interaction-environment", "scheme-report-environment", "null-environment")
CALL_CC = ("call/cc", "call-with-current-continuation", "%call/cc")
_THUNK, _VALUE = 0, 1


def _refused(name: str) -> Primitive:
    def refuse(*_: object) -> NoReturn:
        raise Unsupported(f"{name} is not supported")

    return Primitive(name, "any*", refuse, refuse)


def _assert(holds: Value, *_message: Value) -> Value:
    if holds is False:
        raise SchemeError("the assertion failed")
    return VOID


def _abstract_assert(heap: Heap, values: int, *_message: int) -> int:
    if values & FALSE:
        heap.fault("the assertion may fail")
    return UNSPECIFIED if values != FALSE else 0


def _abstract_apply(heap: Heap, *arguments: int) -> int:
    if arguments[-1] & ~heap.kinds["list"]:
        heap.fault("apply: the last argument may not be a list")
    return UNSPECIFIED


def _abstract_values_list(heap: Heap, values: int) -> int:
    several = values & heap.kinds["values"]
    return heap.gather(several, 0) | (heap.make_list([values ^ several]) if values != several else 0)


def _promises(heap: Heap, values: int) -> int:
    """Only `force` opens promises, and it has tested for one."""
    return values & heap.kinds["promise"]


def _field(heap: Heap, promises: int, field: int) -> int:
    return heap.gather(_promises(heap, promises), field)


def _resolve(promise: Compound, value: Value) -> Value:
    if promise.fields[_VALUE] is None:
        promise.fields[_VALUE] = value
    return VOID


def _abstract_resolve(heap: Heap, promises: int, values: int) -> int:
    heap.scatter(_promises(heap, promises), _VALUE, values)
    return _promises(heap, promises) and UNSPECIFIED


def entries() -> Iterator[Primitive]:
    yield from map(_refused, REFUSED)
    yield Primitive("not", "any", lambda value: value is False, lambda _, v: verdict(v & FALSE, v != FALSE))
    yield Primitive(
        "false?", "any", lambda value: value is False, lambda _, v: verdict(v & FALSE, v != FALSE)
    )
    yield recogniser("boolean?", "boolean")
    yield recogniser("void?", "void")
    yield predicate("boolean=?", "boolean boolean*", chain(operator.is_))
    yield recogniser("procedure?", "procedure")
    yield Primitive("void", "any*", lambda *_: VOID, UNSPECIFIED)
    yield Primitive("assert", "key key*", _assert, _abstract_assert)
    # The machines make the calls of these. The entries check the arguments.
    yield Primitive("apply", "procedure any any*", lambda *_: VOID, _abstract_apply, control="apply")
    yield from (
        Primitive(name, "procedure", lambda _: VOID, UNSPECIFIED, control="call/cc") for name in CALL_CC
    )
    yield Primitive(
        "values",
        "any*",
        lambda *given: given[0] if len(given) == 1 else Compound("values", [make_list(given)]),
        lambda heap, *given: given[0] if len(given) == 1 else heap.make("values", heap.make_list(given)),
    )
    yield Primitive(
        "%values->list",
        "any",
        lambda value: value.fields[0] if kind_of(value) == "values" else make_list([value]),
        _abstract_values_list,
    )
    yield recogniser("promise?", "promise")
    yield Primitive(
        "%promise",
        "any",
        lambda thunk: Compound("promise", [thunk, None]),
        lambda heap, t: heap.make("promise", t, 0),
    )
    yield Primitive(
        "%forced?",
        "key",
        lambda promise: promise.fields[_VALUE] is not None,
        lambda heap, promises: (
            _promises(heap, promises) and FALSE | (TRUE if _field(heap, promises, _VALUE) else 0)
        ),
    )
    for name, field in (("%promise-thunk", _THUNK), ("%promise-value", _VALUE)):
        yield Primitive(
            name, "key", lambda p, i=field: p.fields[i], lambda heap, p, i=field: _field(heap, p, i)
        )
    yield Primitive("%resolve!", "key any", _resolve, _abstract_resolve)
