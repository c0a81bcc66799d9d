"""What an entry of the table is, and the abstract meanings that many entries share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from math import prod
from operator import or_
from random import Random
from typing import Any

from engine.machine.domain import BOOLEAN, FALSE, TRUE, Exact
from engine.machine.heap import Heap
from engine.machine.values import MAX_LENGTH, Port, SchemeError, String, Value, brief, kind_of
from engine.syntax.library import lacking_counts, lacking_message

Abstract = Callable[..., int]
"""Takes the heap and a set of values for each argument. It must be monotone in all of them."""

_HOST_ERRORS = (ArithmeticError, ValueError, TypeError, IndexError, MemoryError)


class Unsupported(Exception):
    """A built-in that has no sound meaning here was reached."""


@dataclass
class World:
    """All that a run can affect. Random numbers are seeded, so every run is the same."""

    dialect: str = "scheme"
    output: Port = field(default_factory=Port)
    errors: Port = field(default_factory=Port)
    random: Random = field(default_factory=lambda: Random(0))
    symbols: int = 0
    """How many `gensym` has made."""
    current: dict[str, Port] = field(init=False)

    def __post_init__(self) -> None:
        self.current = {"output": self.output, "error": self.errors, "input": Port(source="")}


def arity_text(least: int, most: int | None) -> str:
    if most is None:
        return f"at least {least}"
    return str(least) if least == most else f"{least} to {most}"


class Primitive:
    """`signature` names each argument's kind; `?` marks it optional and `*` repeated.

    An integer for `abstract` is the result whatever the arguments. An abstract meaning gathers from
    each object that the primitive reads and scatters to each that it changes, except that `reads`
    says how far into its arguments it looks where that meaning has no need to: `spine` or `deep`.

    `consults` and `changes` name the state that is not in the abstract store: `output`, `input`,
    `random`, `symbols` and `strings`. A string argument is consulted without saying so.

    An `any` argument may be returned or stored, and so may one whose kind has `>` before it. A `key`
    is an `any` that is only looked at. A primitive that `computes` passes nothing on to its result.

    A `test` is used for its truth, and neither allocates nor mutates. One that `recognises` a kind holds
    of exactly that kind. `path` has the fields that an accessor follows, the first one first.
    """

    def __init__(
        self,
        name: str,
        signature: str,
        concrete: Callable[..., Value],
        abstract: Abstract | int,
        *,
        reads: str = "",
        worldly: bool = False,
        control: str = "",
        consults: str = "",
        changes: str = "",
        computes: bool = False,
        test: bool = False,
        recognises: str = "",
        path: tuple[int, ...] = (),
    ) -> None:
        self.name, self.reads, self.control = name, reads, control
        self.recognises, self.path = recognises, path
        self._concrete, self._abstract, self._worldly = concrete, abstract, worldly
        self._consults, self._changes = consults, changes
        self._words = words = signature.split()
        self.kinds = [word.strip(">?*").replace("key", "any") for word in words]
        self.least = sum(word[-1] not in "?*" for word in words)
        self.most = None if signature.endswith("*") else len(words)
        self._checked = any(kind != "any" for kind in self.kinds)
        asks = name.endswith("?") or name == "not"
        self.test = test or asks
        self.computes = computes or asks or isinstance(abstract, int)
        self.saturated = BOOLEAN if asks and not self._checked else -1
        """A result that no larger arguments can add to, in values or in faults."""

    @property
    def label(self) -> str:
        """The name that messages use."""
        return self.name.lstrip("%").removeprefix("racket:")

    @property
    def consults(self) -> frozenset[str]:
        implied = ["strings"] if "string" in self.kinds or self.reads == "deep" else []
        return frozenset(self._consults.split() + implied)

    @property
    def changes(self) -> frozenset[str]:
        return frozenset(self._changes.split())

    def passes(self, index: int) -> bool:
        """Whether that argument itself may become the result or be put into an object."""
        word = self._words[min(index, len(self._words) - 1)]
        return word.startswith(">") or (word.startswith("any") and not self.computes)

    def _miscounted(self, count: int) -> str | None:
        if count < self.least or (self.most is not None and count > self.most):
            if count in lacking_counts().get(self.name, ()):
                raise Unsupported(lacking_message(self.name, count))
            return f"wrong number of arguments: {self.label} takes {arity_text(self.least, self.most)}"
        return None

    def apply(self, world: World, arguments: list[Value]) -> Value:
        if len(arguments) != self.least and (message := self._miscounted(len(arguments))):
            raise SchemeError(f"{message}, not {len(arguments)}", "arity")
        if self._checked:
            kinds, last = self.kinds, len(self.kinds) - 1
            for index, argument in enumerate(arguments):
                wanted, found = kinds[index if index < last else last], kind_of(argument)
                if wanted not in (found, "any") and not (wanted == "list" and found in ("pair", "null")):
                    raise SchemeError(f"{self.label}: expected a {wanted}, got {brief(argument)}")
        try:
            return self._concrete(world, *arguments) if self._worldly else self._concrete(*arguments)
        except SchemeError as error:
            error.args = (f"{self.label}: {error}",)
            raise
        except ZeroDivisionError:
            raise SchemeError(f"{self.label}: division by zero", "divide-by-zero") from None
        except _HOST_ERRORS:
            raise SchemeError(f"{self.label}: an argument is out of range", "range") from None

    def apply_abstractly(self, heap: Heap, arguments: list[int]) -> int:
        if len(arguments) != self.least and (message := self._miscounted(len(arguments))):
            heap.fault(message)
            return 0
        if self._checked:
            kinds, last, arguments = self.kinds, len(self.kinds) - 1, list(arguments)
            for index, values in enumerate(arguments):
                wanted = kinds[index if index < last else last]
                if wanted != "any" and (fitting := values & heap.kinds[wanted]) != values:
                    which = "the argument" if self.most == 1 else "an argument"
                    heap.fault(f"{self.label}: {which} may not be a {wanted}")
                    arguments[index] = fitting
        if not all(arguments):
            return 0
        meaning = self._abstract
        return meaning if isinstance(meaning, int) else meaning(heap, *arguments)


def verdict(may_hold: object, may_fail: object) -> int:
    return (TRUE if may_hold else 0) | (FALSE if may_fail else 0)


def recogniser(name: str, kind: str) -> Primitive:
    def abstract(heap: Heap, values: int) -> int:
        fitting = values & heap.kinds[kind]
        return (TRUE if fitting else 0) | (FALSE if fitting != values else 0)

    return Primitive(name, "any", lambda value: kind_of(value) == kind, abstract, recognises=kind)


def decided(heap: Heap, test: Callable[..., bool], arguments: tuple[int, ...]) -> int:
    """A test's answer: computed where the arguments are a few literals, and otherwise both."""
    exact = heap.kinds["exact"]
    if any(values & exact != values for values in arguments):
        return BOOLEAN
    if prod(values.bit_count() for values in arguments) > 16:
        return BOOLEAN
    answer = 0
    for choice in product(*(heap.domain.each(values) for values in arguments)):
        scalars = [value.value for value in choice if isinstance(value, Exact)]
        try:
            holds = test(*(String(s) if isinstance(s, str) else s for s in scalars))
        except (SchemeError, *_HOST_ERRORS):
            return BOOLEAN
        answer |= TRUE if holds else FALSE
    return answer


def predicate(name: str, signature: str, test: Callable[..., bool]) -> Primitive:
    return Primitive(
        name, signature, test, lambda heap, *values: decided(heap, test, values), test=True, computes=True
    )


def chain(
    compare: Callable[[Any, Any], bool], key: Callable[[Value], Any] | None = None
) -> Callable[..., bool]:
    """A comparison of any number of arguments, each with the next."""

    def holds(*values: Value) -> bool:
        keys = tuple(map(key, values)) if key else values
        return compare(*keys) if len(keys) == 2 else all(map(compare, keys, keys[1:]))

    return holds


def index(value: Value, limit: int) -> int:
    """An exact integer from 0 up to, but without, `limit`."""
    if type(value) is not int or not 0 <= value < limit:
        raise SchemeError(f"{brief(value, 30)} is out of range", "range")
    return value


def size(count: Value) -> int:
    """The length of something that is about to be made."""
    if type(count) is int and count >= MAX_LENGTH:
        raise SchemeError("the result is too large", "limit")
    return index(count, MAX_LENGTH)


def section(length: int, start: Value = 0, end: Value = None) -> slice:
    stop = length if end is None else index(end, length + 1)
    return slice(index(start, stop + 1), stop)


def union(sets: Iterable[int]) -> int:
    return reduce(or_, sets, 0)


def expect(kind: str, value: Value) -> Value:
    """A part of an argument, which must be of a kind. `expecting` is the abstract side of this check."""
    if kind_of(value) != kind:
        raise SchemeError(f"expected a {kind}, got {brief(value)}")
    return value


def expecting(heap: Heap, name: str, kind: str, values: int, part: str = "an element") -> int:
    if (fitting := values & heap.kinds[kind]) != values:
        heap.fault(f"{name.lstrip('%')}: {part} may not be a {kind}")
    return fitting


def named(
    names: str, signature: str, concrete: Callable[..., Value], abstract: Abstract | int, **traits: Any
) -> list[Primitive]:
    """One meaning under each of the names that dialects give it."""
    return [Primitive(name, signature, concrete, abstract, **traits) for name in names.split()]
