"""Booleans, errors, multiple values, promises and ports, and the built-ins that are refused."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import NoReturn

from engine.machine.domain import (
    BOOLEAN,
    CHAR,
    END_OF_FILE,
    FALSE,
    NULL,
    NUMBER,
    PORT,
    STRING,
    SYMBOL,
    TRUE,
    UNSPECIFIED,
)
from engine.machine.heap import Heap
from engine.machine.primitives.table import (
    Primitive,
    Unsupported,
    World,
    chain,
    predicate,
    recogniser,
    verdict,
)
from engine.machine.values import Compound, Port, SchemeError, String, Value, kind_of, make_list, show
from engine.syntax.data import EOF, VOID
from engine.syntax.printer import shortened

REFUSED = (
    "eval",
    "load",
    "dynamic-wind",
    "with-exception-handler",
    "raise-continuable",
    "make-parameter",
    "interaction-environment",
    "scheme-report-environment",
    "null-environment",
)
CALL_CC = ("call/cc", "call-with-current-continuation")
_THUNK, _VALUE = 0, 1


def _refused(name: str) -> Primitive:
    def refuse(*_: object) -> NoReturn:
        raise Unsupported(f"{name} is not supported")

    return Primitive(name, "any*", refuse, refuse)


def _error(*parts: Value) -> NoReturn:
    words = (show(part, write=index > 0) for index, part in enumerate(parts))
    raise SchemeError(shortened(" ".join(words), 500) or "raised")


def _raises(heap: Heap, *_: int) -> int:
    heap.fault("may raise an error")
    return 0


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


def _resolve(promise: Compound, value: Value) -> Value:
    if promise.fields[_VALUE] is None:
        promise.fields[_VALUE] = value
    return VOID


def _abstract_resolve(heap: Heap, promises: int, values: int) -> int:
    heap.scatter(promises, _VALUE, values)
    return UNSPECIFIED


def _printer(name: str, signature: str, text: Callable[..., str]) -> Primitive:
    def concrete(world: World, *arguments: Value) -> Value:
        count = len(signature.split())
        port = arguments[count] if len(arguments) > count else world.output
        port.written.append(text(*arguments[:count]))
        return VOID

    return Primitive(name, f"{signature} port?", concrete, UNSPECIFIED, reads="deep", worldly=True)


def _no_files(*_: Value) -> NoReturn:
    raise SchemeError("programs cannot touch files")


def _unknown_datum(heap: Heap, *_: int) -> int:
    anything = BOOLEAN | NULL | NUMBER | STRING | SYMBOL | CHAR
    anything |= heap.reserve("pair", 2) | heap.reserve("vector", 1)
    heap.make("pair", anything, anything)
    heap.make("vector", anything)
    return anything | END_OF_FILE


def _ports() -> Iterator[Primitive]:
    yield _printer("display", "any", lambda value: show(value, write=False))
    yield _printer("displayln", "any", lambda value: show(value, write=False) + "\n")
    yield from (_printer(name, "any", show) for name in ("write", "write-shared", "write-simple", "print"))
    yield _printer("write-char", "char", lambda char: char.text)
    yield _printer("write-string", "string", lambda string: string.text)
    yield _printer("newline", "", lambda: "\n")
    yield Primitive("current-output-port", "", lambda world: world.output, PORT, worldly=True)
    for name in ("current-input-port", "current-error-port", "open-output-string"):
        yield Primitive(name, "", Port, PORT)
    yield Primitive("get-output-string", "port", lambda port: String("".join(port.written)), STRING)
    for name in ("open-input-file", "open-output-file"):
        yield Primitive(name, "any any*", _no_files, PORT)
    yield Primitive("file-exists?", "string", _no_files, BOOLEAN)
    for name in ("close-input-port", "close-output-port", "close-port", "flush-output", "flush-output-port"):
        yield Primitive(name, "port?", lambda *_: VOID, UNSPECIFIED)
    yield recogniser("port?", "port")
    for name in ("input-port?", "output-port?"):
        yield recogniser(name, "port")
    yield recogniser("eof-object?", "eof")
    yield Primitive("eof-object", "", lambda: EOF, END_OF_FILE)
    yield Primitive("read", "port?", lambda *_: EOF, _unknown_datum)
    for name, values in (("read-char", CHAR), ("peek-char", CHAR), ("read-line", STRING)):
        yield Primitive(name, "port?", lambda *_: EOF, values | END_OF_FILE)
    yield Primitive("char-ready?", "port?", lambda *_: True, BOOLEAN)


def entries() -> Iterator[Primitive]:
    yield from map(_refused, REFUSED)
    yield from _ports()
    yield Primitive("not", "any", lambda value: value is False, lambda _, v: verdict(v & FALSE, v != FALSE))
    yield recogniser("boolean?", "boolean")
    yield predicate("boolean=?", "boolean boolean*", chain(operator.is_))
    yield recogniser("procedure?", "procedure")
    yield Primitive("void", "any*", lambda *_: VOID, UNSPECIFIED)
    yield from (Primitive(name, "any*", _error, _raises) for name in ("error", "raise"))
    yield Primitive("assert", "any any*", _assert, _abstract_assert)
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
        "promise",
        lambda promise: promise.fields[_VALUE] is not None,
        lambda heap, promises: FALSE | (TRUE if heap.gather(promises, _VALUE) else 0),
    )
    for name, field in (("%promise-thunk", _THUNK), ("%promise-value", _VALUE)):
        yield Primitive(
            name, "promise", lambda p, i=field: p.fields[i], lambda heap, p, i=field: heap.gather(p, i)
        )
    yield Primitive("%resolve!", "promise any", _resolve, _abstract_resolve)
