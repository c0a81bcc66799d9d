"""Raising, error objects, and the entries behind handlers and `exit`.

The machines make the calls of those with `control` set. Here they only have their arguments checked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

from engine.machine.domain import NULL, STRING, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, World, union, verdict
from engine.machine.values import (
    Compound,
    SchemeError,
    String,
    Value,
    brief,
    items_of,
    kind_of,
    make_list,
    record_kind,
    show,
)
from engine.syntax.conditions import EXCEPTION_TYPES
from engine.syntax.data import NIL, VOID, Symbol, symbol
from engine.syntax.printer import shortened
from engine.syntax.terms import Term

MESSAGE, IRRITANTS = 0, 1
RETURNED, MISMATCH = "%handler-returned", "%mismatch"
TRY = ("%catching", "%try")
"""A guard. The prelude takes the place of the first where there are extents, and uses the second."""
GUARD_SLOT = 1
"""Tells the continuation that leaves a guard from those that a program can keep."""
_FORMATTING = ("racket", "eopl", "sicp")
"""The dialects whose `error` makes one text of its arguments."""
_TYPES = {
    "arity": "exn:fail:contract:arity",
    "divide-by-zero": "exn:fail:contract:divide-by-zero",
    "file": "exn:fail:filesystem",
    "read": "exn:fail:read",
}


class Raised(SchemeError):
    """The program raises a value. The message is for when nothing catches it."""

    def __init__(self, message: str, value: Value, category: str = "contract") -> None:
        super().__init__(message, category)
        self.value = value


@dataclass(slots=True, eq=False, kw_only=True)
class Raise(Compound):
    """A raise on its way through the handlers. Its one field is the raised value."""

    term: Term
    error: SchemeError
    continuable: bool


class Exited(Exception):
    """The program ends itself."""


class Raising(str):
    """The message of a fault that is a raise, and not a failure."""


class Raiser(Primitive):
    """Never returns. `raised` gives the abstract values that it hands to a handler, in a dialect."""

    def __init__(
        self,
        name: str,
        signature: str,
        concrete: Callable[..., NoReturn],
        raised: Callable[..., int],
        message: str = "may raise an error",
    ) -> None:
        def abstract(heap: Heap, *_: int) -> int:
            heap.fault(Raising(message))
            return 0

        super().__init__(name, signature, concrete, abstract, worldly=True)
        self.fail, self.raised = concrete, raised

    @property
    def label(self) -> str:
        return {RETURNED: "raise", MISMATCH: "error"}.get(self.name, self.name)


def error_kind(name: str) -> str:
    return record_kind(EXCEPTION_TYPES[name])


def error_object(name: str, message: Value, irritants: Value = NIL) -> Compound:
    return Compound(error_kind(name), [message, irritants])


def caught(error: SchemeError) -> Value:
    """What a handler gets for a raise or a failure."""
    if isinstance(error, Raised):
        return error.value
    return error_object(_TYPES.get(error.category, "exn:fail:contract"), String(str(error)))


def _is_error(name: str, value: Value) -> bool:
    return kind_of(value).endswith(error_kind(name))


def _errors(heap: Heap, name: str, values: int) -> int:
    wanted = error_kind(name)
    derived = union(found for kind, found in list(heap.kinds.items()) if kind.endswith(wanted))
    return values & (derived | heap.kinds[wanted])


def _words(parts: list[Value]) -> str:
    return " ".join(show(part, write=index > 0) for index, part in enumerate(parts))


def describe(value: Value) -> str:
    """What was raised, for a message."""
    if not _is_error("exn", value):
        return shortened(show(value, write=False), 500)
    parts, irritants = [value.fields[MESSAGE]], value.fields[IRRITANTS]
    with suppress(SchemeError):
        parts += items_of(irritants)
    return shortened(_words(parts), 500)


def _raise(_world: World, *parts: Value) -> NoReturn:
    raise Raised(describe(parts[0]) if parts else "raised", parts[0] if parts else VOID)


def _formatted(world: World, template: str, *values: Value) -> str:
    from engine.machine.primitives import PRIMITIVES

    return str(PRIMITIVES["format"].apply(world, [String(template), *values]).text)


def _racket_text(world: World, first: Value = VOID, *rest: Value) -> str:
    if not isinstance(first, Symbol):
        return _formatted(world, "~a" + " ~v" * len(rest), first, *rest)
    if not rest:
        return f"error: {first.name}"
    try:
        return f"{first.name}: {_formatted(world, rest[0].text, *rest[1:])}"
    except (SchemeError, AttributeError):
        return _formatted(world, "~a:" + " ~a" * len(rest), first, *rest)


def _error(name: str, type_name: str = "exn:fail") -> Raiser:
    def concrete(world: World, *parts: Value) -> NoReturn:
        if world.dialect in _FORMATTING or not parts:
            made = error_object(type_name, String(_racket_text(world, *parts) if parts else "raised"))
        else:
            made = error_object(type_name, parts[0], make_list(parts[1:]))
        raise Raised(describe(made), made)

    def raised(heap: Heap, dialect: str, *parts: int) -> int:
        if dialect in _FORMATTING or not parts:
            return heap.make(error_kind(type_name), STRING, NULL)
        return heap.make(error_kind(type_name), parts[0], heap.make_list(parts[1:]))

    return Raiser(name, "any*", concrete, raised)


def _mismatch() -> Raiser:
    """What an expansion raises: a failed match or, after the symbol `contract`, a violation."""
    plain, breach, mark = (
        _error(MISMATCH, "exn:misc:match"),
        _error(MISMATCH, "exn:fail:contract"),
        symbol("contract"),
    )

    def concrete(world: World, *parts: Value) -> NoReturn:
        (breach if parts[0] is mark else plain).fail(world, *parts)

    def raised(heap: Heap, dialect: str, *parts: int) -> int:
        return (breach if parts[0] == heap.domain.find_exact(mark) else plain).raised(heap, dialect, *parts)

    return Raiser(MISMATCH, "any any*", concrete, raised)


def _complaint(name: str, type_name: str, text: Callable[..., str], least: int) -> Raiser:
    def concrete(world: World, *parts: Value) -> NoReturn:
        made = error_object(type_name, String(text(world, *parts)))
        raise Raised(describe(made), made)

    signature = "key " * least + "key*"
    return Raiser(name, signature, concrete, lambda heap, *_: heap.make(error_kind(type_name), STRING, NULL))


def _offending(rest: tuple[Value, ...]) -> Value:
    """Racket names the value itself, or its place among all the arguments."""
    placed = len(rest) > 1 and type(rest[0]) is int and 0 <= rest[0] < len(rest) - 1
    return rest[1 + rest[0]] if placed else rest[0]


def _complaints() -> Iterator[Raiser]:
    def argument(world: World, who: Value, expected: Value, *rest: Value) -> str:
        template = "~a: contract violation\n  expected: ~a\n  given: ~v"
        return _formatted(world, template, who, expected, _offending(rest))

    def mistyped(world: World, who: Value, expected: Value, *rest: Value) -> str:
        return _formatted(
            world, "~a: expected argument of type <~a>; given: ~v", who, expected, _offending(rest)
        )

    def arguments(world: World, who: Value, message: Value, *rest: Value) -> str:
        pairs = len(rest) // 2
        return _formatted(world, "~a: ~a" + "\n  ~a: ~v" * pairs, who, message, *rest[: 2 * pairs])

    def mismatch(world: World, who: Value, *rest: Value) -> str:
        pairs = len(rest) // 2
        return _formatted(world, "~a: " + "~a~v" * pairs, who, *rest[: 2 * pairs])

    def syntax(world: World, who: Value, message: Value, *rest: Value) -> str:
        who = String("?") if who is False else who
        return _formatted(world, "~a: ~a" + "\n  in: ~s" * bool(rest), who, message, *rest[:1])

    yield _complaint("raise-argument-error", "exn:fail:contract", argument, 3)
    yield _complaint("raise-type-error", "exn:fail:contract", mistyped, 3)
    yield _complaint("raise-arguments-error", "exn:fail:contract", arguments, 2)
    yield _complaint("raise-mismatch-error", "exn:fail:contract", mismatch, 3)
    yield _complaint("raise-syntax-error", "exn:fail:syntax", syntax, 2)


def _test(name: str, type_name: str) -> Primitive:
    def abstract(heap: Heap, values: int) -> int:
        return verdict(errors := _errors(heap, type_name, values), errors != values)

    return Primitive(name, "key", lambda value: _is_error(type_name, value), abstract)


def _reader(name: str, read: Callable[[Compound], Value], field: int | None) -> Primitive:
    """Without a field, it makes a text."""

    def concrete(value: Value) -> Value:
        if not _is_error("exn", value):
            raise SchemeError(f"expected an error object, got {brief(value)}")
        return read(value)

    def abstract(heap: Heap, values: int) -> int:
        if (errors := _errors(heap, "exn", values)) != values:
            heap.fault(f"{name}: the argument may not be an error object")
        return errors and (STRING if field is None else heap.gather(errors, field))

    return Primitive(name, "key", concrete, abstract, reads="deep" if field is None else "")


def _maker(name: str, type_name: str) -> Primitive:
    return Primitive(
        name,
        ">string any",
        lambda message, marks: error_object(type_name, message, marks),
        lambda heap, message, marks: heap.make(error_kind(type_name), message, marks),
    )


def _error_objects() -> Iterator[Primitive]:
    for name in EXCEPTION_TYPES:
        yield from (_test(f"{name}?", name), _maker(name, name), _maker(f"make-{name}", name))
    yield from (_test(name, "exn") for name in ("error?", "error-object?", "condition?"))
    yield from (_test("file-error?", "exn:fail:filesystem"), _test("read-error?", "exn:fail:read"))
    for name in ("error-object-message", "exn-message", "condition-message", "error-message"):
        yield _reader(name, lambda error: error.fields[MESSAGE], MESSAGE)
    for name in (
        "error-object-irritants",
        "exn-continuation-marks",
        "condition-irritants",
        "error-irritants",
    ):
        yield _reader(name, lambda error: error.fields[IRRITANTS], IRRITANTS)
    yield _reader("condition/report-string", lambda error: String(describe(error)), None)
    yield Primitive("current-continuation-marks", "", lambda: NIL, NULL)


def _exit(*_: Value) -> NoReturn:
    raise Exited


def _returned(_world: World, first: Raise) -> NoReturn:
    """This is an error of a reported kind only if the first one was."""
    message = "the handler returned from a raise that cannot continue"
    raise Raised(message, error_object("exn:fail", String(message)), first.error.category)


def _controlling(name: str, signature: str, control: str) -> Primitive:
    return Primitive(name, signature, lambda *_: VOID, UNSPECIFIED, control=control)


def entries() -> Iterator[Primitive]:
    yield Raiser("raise", "any*", _raise, lambda _heap, _dialect, value=UNSPECIFIED, *_: value)
    yield from (_error("error"), _error("eopl:error"), _error("raise-user-error", "exn:fail:user"))
    yield from (_error("assertion-violation", "exn:fail:contract"), _mismatch())
    yield from _complaints()
    yield Raiser(
        RETURNED,
        "key",
        _returned,
        lambda heap, *_: heap.make(error_kind("exn:fail"), STRING, NULL),
        "the handler may return from a raise that cannot continue",
    )
    yield from _error_objects()
    yield from (Primitive(name, "key?", _exit, 0) for name in ("exit", "emergency-exit"))
    yield _controlling("raise-continuable", "any", "raise")
    yield _controlling("%with-handler", "any any any", "install")
    yield from (_controlling(name, "any any", "try") for name in TRY)
    yield _controlling("%handlers", "", "handlers")
    yield _controlling("%under", "any any", "under")
    yield from (_controlling(name, "any any any", "decline") for name in ("%decline", "%pass-on"))
    yield Primitive(
        "%built-in?",
        "key",
        lambda value: isinstance(value, Primitive),
        lambda heap, values: verdict(values & heap.kinds["primitive"], values & ~heap.kinds["primitive"]),
    )
