"""What an entry of the table is, and the abstract meanings that many entries share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from math import prod
from random import Random
from typing import Any

from engine.machine.domain import BOOLEAN, FALSE, TRUE, Exact
from engine.machine.heap import Heap
from engine.machine.values import Port, SchemeError, String, Value, kind_of, show
from engine.syntax.printer import shortened

Abstract = Callable[..., int]
"""Takes the heap and a set of values for each argument. It must be monotone in all of them."""

MAX_LENGTH = 20_000_000
_HOST_ERRORS = (ArithmeticError, ValueError, TypeError, IndexError, AttributeError, MemoryError)


class Unsupported(Exception):
    """A built-in that has no sound meaning here was reached."""


@dataclass
class World:
    """All that a run can affect. Random numbers are seeded, so every run is the same."""

    output: Port = field(default_factory=Port)
    random: Random = field(default_factory=lambda: Random(0))


def arity_text(least: int, most: int | None) -> str:
    if most is None:
        return f"at least {least}"
    return str(least) if least == most else f"{least} to {most}"


class Primitive:
    """`signature` names each argument's kind; `?` marks it optional and `*` repeated.

    An integer for `abstract` is the result whatever the arguments. `reads` says how far into its
    arguments the primitive looks where its abstract meaning has no need to: `spine` or `deep`.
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
    ) -> None:
        self.name, self.reads, self.control = name, reads, control
        self._concrete, self._abstract, self._worldly = concrete, abstract, worldly
        words = signature.split()
        self.kinds = [word.rstrip("?*") for word in words]
        self.least = sum(word[-1] not in "?*" for word in words)
        self.most = None if signature.endswith("*") else len(words)
        self._checked = any(kind != "any" for kind in self.kinds)
        self.saturated = BOOLEAN if (name.endswith("?") and not self._checked) or name == "not" else -1
        """A result that no larger arguments can add to, in values or in faults."""

    def _miscounted(self, count: int) -> str | None:
        if count < self.least or (self.most is not None and count > self.most):
            return f"wrong number of arguments: {self.name} takes {arity_text(self.least, self.most)}"
        return None

    def apply(self, world: World, arguments: list[Value]) -> Value:
        if len(arguments) != self.least and (message := self._miscounted(len(arguments))):
            raise SchemeError(f"{message}, not {len(arguments)}")
        if self._checked:
            kinds, last = self.kinds, len(self.kinds) - 1
            for index, argument in enumerate(arguments):
                wanted, found = kinds[index if index < last else last], kind_of(argument)
                if wanted not in (found, "any") and not (wanted == "list" and found in ("pair", "null")):
                    raise SchemeError(
                        f"{self.name}: expected a {wanted}, got {shortened(show(argument), 60)}"
                    )
        try:
            return self._concrete(world, *arguments) if self._worldly else self._concrete(*arguments)
        except SchemeError as error:
            raise SchemeError(f"{self.name.lstrip('%')}: {error}") from None
        except _HOST_ERRORS as error:
            problem = (
                "division by zero" if isinstance(error, ZeroDivisionError) else "an argument is out of range"
            )
            raise SchemeError(f"{self.name}: {problem}") from None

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
                    heap.fault(f"{self.name.lstrip('%')}: {which} may not be a {wanted}")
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

    return Primitive(name, "any", lambda value: kind_of(value) == kind, abstract)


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
    return Primitive(name, signature, test, lambda heap, *values: decided(heap, test, values))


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
        raise SchemeError(f"{shortened(show(value), 30)} is out of range")
    return value


def section(length: int, start: Value = 0, end: Value = None) -> slice:
    stop = length if end is None else index(end, length + 1)
    return slice(index(start, stop + 1), stop)
