"""Arithmetic. Abstractly, every computed number is just `number`."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any

from engine.machine.domain import FALSE, NUMBER
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, World, chain, decided, predicate, recogniser
from engine.machine.values import Compound, SchemeError, Value, kind_of, make_list
from engine.syntax.numerals import inexact, simplest

_MAX_BITS = 10_000_000


def _exact(number: Value) -> bool:
    return isinstance(number, int | Fraction)


def _finite(number: Value) -> bool:
    return _exact(number) or cmath.isfinite(number)


def _real(number: Value) -> bool:
    return not isinstance(number, complex)


def _whole(number: Value) -> bool:
    return isinstance(number, int) or (isinstance(number, float) and number.is_integer())


def _integer(number: Value) -> int:
    if not _whole(number):
        raise SchemeError("expected an integer")
    return int(number)


def _multiply(a: Value, b: Value) -> Value:
    if type(a) is int and type(b) is int and a.bit_length() + b.bit_length() > _MAX_BITS:
        raise SchemeError("the result is too large")
    return a * b


def _divide(a: Value, b: Value) -> Value:
    if _exact(a) and _exact(b):
        return Fraction(a) / b if b else a // 0
    if b == 0 and isinstance(b, float) and _real(a):
        return a * math.copysign(math.inf, b)
    return a / b


def _fold(combine: Callable[[Any, Any], Value], unit: int) -> Callable[..., Value]:
    def apply(*numbers: Value) -> Value:
        result = reduce(combine, numbers) if len(numbers) > 1 else reduce(combine, numbers, unit)
        return result if type(result) is int else simplest(result)

    return apply


def _contagious(function: Callable[..., Value], convert: Callable[[Value], Value]) -> Callable[..., Value]:
    """The result is inexact if any argument is."""

    def apply(*numbers: Value) -> Value:
        result = function(*map(convert, numbers))
        return result if all(map(_exact, numbers)) else inexact(result)

    return apply


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _remainder(a: int, b: int) -> int:
    return a - b * _quotient(a, b)


def _rounding(function: Callable[[Any], int]) -> Callable[[Value], Value]:
    def apply(number: Value) -> Value:
        if _exact(number):
            return function(number)
        return math.copysign(function(number), number) if _finite(number) else number

    return apply


def _transcendental(name: str, exact_at: tuple[int, int] | None = None) -> Callable[[Value], Value]:
    def apply(number: Value) -> Value:
        if exact_at and _exact(number) and number == exact_at[0]:
            return exact_at[1]
        if name == "log" and number == 0:
            return -math.inf
        try:
            return getattr(math, name)(number)
        except OverflowError:
            return math.inf
        except (ValueError, TypeError):
            return getattr(cmath, name)(number)

    return apply


def _sqrt(number: Value) -> Value:
    if _exact(number) and number >= 0:
        root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        if root * root == number:
            return simplest(root)
    return _transcendental("sqrt")(number)


def _log(number: Value, base: Value = None) -> Value:
    natural = _transcendental("log", (1, 0))
    return natural(number) if base is None else simplest(_divide(natural(number), natural(base)))


def _expt(base: Value, power: Value) -> Value:
    if _exact(power) and power == 0:
        return 1
    if _exact(base) and isinstance(power, int):
        size = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
        if size * abs(power) > _MAX_BITS:
            raise SchemeError("the result is too large")
        return simplest(Fraction(base) ** power)
    try:
        return (inexact(base) if _exact(base) else base) ** power
    except OverflowError:
        return math.inf


def _rationalize(number: Value, margin: Value) -> Value:
    """The simplest fraction within the margin, by continued fractions."""
    low, high = Fraction(number) - abs(Fraction(margin)), Fraction(number) + abs(Fraction(margin))
    if low <= 0 <= high:
        return 0
    sign, (low, high) = (1 if low > 0 else -1), sorted((abs(low), abs(high)))
    terms = []
    while math.ceil(low) > high:
        terms.append(whole := math.floor(low))
        low, high = 1 / (high - whole), 1 / (low - whole)
    return simplest(
        sign * reduce(lambda rest, term: term + 1 / rest, reversed(terms), Fraction(math.ceil(low)))
    )


def _random(world: World, bound: Value = 1.0) -> Value:
    return world.random.randrange(bound) if isinstance(bound, int) else world.random.random() * bound


def _two_values(name: str, signature: str, function: Callable[..., tuple[Value, Value]]) -> Primitive:
    return Primitive(
        name,
        signature,
        lambda *numbers: Compound("values", [make_list(function(*map(_integer, numbers)))]),
        lambda heap, *_: heap.make("values", heap.make_list([NUMBER, NUMBER])),
    )


def _class_of_number(name: str, test: Callable[[Value], bool]) -> Primitive:
    def abstract(heap: Heap, values: int) -> int:
        numbers = values & heap.kinds["number"]
        return (decided(heap, test, (numbers,)) if numbers else 0) | (FALSE if numbers != values else 0)

    return Primitive(name, "any", lambda value: kind_of(value) == "number" and test(value), abstract)


_ONE, _TWO, _SOME, _ANY = "number", "number number", "number number*", "number*"
_FUNCTIONS: list[tuple[str, str, Callable[..., Value]]] = [
    ("+", _ANY, _fold(operator.add, 0)),
    ("*", _ANY, _fold(_multiply, 1)),
    ("-", _SOME, lambda first, *rest: simplest(reduce(operator.sub, rest, first)) if rest else -first),
    ("/", _SOME, _fold(_divide, 1)),
    ("add1 1+", _ONE, lambda n: n + 1),
    ("sub1 1- -1+", _ONE, lambda n: n - 1),
    ("abs magnitude", _ONE, abs),
    ("square", _ONE, lambda n: _multiply(n, n)),
    ("max", _SOME, _contagious(lambda *numbers: max(numbers), simplest)),
    ("min", _SOME, _contagious(lambda *numbers: min(numbers), simplest)),
    ("quotient truncate-quotient", _TWO, _contagious(_quotient, _integer)),
    ("remainder truncate-remainder", _TWO, _contagious(_remainder, _integer)),
    ("modulo floor-remainder", _TWO, _contagious(operator.mod, _integer)),
    ("floor-quotient", _TWO, _contagious(operator.floordiv, _integer)),
    ("gcd", _ANY, _contagious(math.gcd, _integer)),
    ("lcm", _ANY, _contagious(math.lcm, _integer)),
    ("numerator", _ONE, _contagious(lambda ratio: ratio.numerator, Fraction)),
    ("denominator", _ONE, _contagious(lambda ratio: ratio.denominator, Fraction)),
    ("rationalize", _TWO, _contagious(_rationalize, simplest)),
    ("floor", _ONE, _rounding(math.floor)),
    ("ceiling", _ONE, _rounding(math.ceil)),
    ("truncate", _ONE, _rounding(math.trunc)),
    ("round", _ONE, _rounding(round)),
    ("exp", _ONE, _transcendental("exp", (0, 1))),
    ("log", "number number?", _log),
    ("sin", _ONE, _transcendental("sin", (0, 0))),
    ("cos", _ONE, _transcendental("cos", (0, 1))),
    ("tan", _ONE, _transcendental("tan", (0, 0))),
    *((name, _ONE, _transcendental(name)) for name in ("sinh", "cosh", "tanh")),
    ("asin", _ONE, _transcendental("asin", (0, 0))),
    ("acos", _ONE, _transcendental("acos", (1, 0))),
    (
        "atan",
        "number number?",
        lambda y, x=None: _transcendental("atan", (0, 0))(y) if x is None else math.atan2(y, x),
    ),
    ("sqrt", _ONE, _sqrt),
    ("expt", _TWO, _expt),
    ("exact inexact->exact", _ONE, lambda n: simplest(Fraction(n))),
    ("inexact exact->inexact", _ONE, lambda n: inexact(n) if _exact(n) else n),
    ("make-rectangular", _TWO, lambda x, y: x if _exact(y) and y == 0 else complex(x, y)),
    (
        "make-polar",
        _TWO,
        lambda size, angle: size if _exact(angle) and angle == 0 else cmath.rect(size, angle),
    ),
    ("real-part", _ONE, lambda n: n.real),
    ("imag-part", _ONE, lambda n: 0 if _real(n) else n.imag),
    ("angle", _ONE, lambda n: 0 if _exact(n) and n >= 0 else cmath.phase(n)),
    ("bitwise-and logand", _ANY, _fold(operator.and_, -1)),
    ("bitwise-or bitwise-ior logior logor", _ANY, _fold(operator.or_, 0)),
    ("bitwise-xor logxor", _ANY, _fold(operator.xor, 0)),
    ("bitwise-not lognot", _ONE, operator.invert),
    ("arithmetic-shift ash", _TWO, lambda n, by: n * _expt(2, by) if by >= 0 else n >> -by),
    ("runtime real-time current-seconds current-second current-jiffy", "", lambda: 0),
    ("jiffies-per-second", "", lambda: 1000),
]
_TESTS: list[tuple[str, str, Callable[..., bool]]] = [
    ("=", _SOME, chain(operator.eq)),
    ("<", _SOME, chain(operator.lt)),
    (">", _SOME, chain(operator.gt)),
    ("<=", _SOME, chain(operator.le)),
    (">=", _SOME, chain(operator.ge)),
    ("zero?", _ONE, lambda n: n == 0),
    ("positive?", _ONE, lambda n: n > 0),
    ("negative?", _ONE, lambda n: n < 0),
    ("even?", _ONE, lambda n: _integer(n) % 2 == 0),
    ("odd?", _ONE, lambda n: _integer(n) % 2 == 1),
    ("exact?", _ONE, _exact),
    ("inexact?", _ONE, lambda n: not _exact(n)),
    ("finite?", _ONE, _finite),
    ("infinite?", _ONE, lambda n: not _exact(n) and cmath.isinf(n)),
    ("nan?", _ONE, lambda n: not _exact(n) and cmath.isnan(n)),
]


def entries() -> Iterator[Primitive]:
    for names, signature, function in _FUNCTIONS:
        yield from (Primitive(name, signature, function, NUMBER) for name in names.split())
    yield from (predicate(*test) for test in _TESTS)
    yield recogniser("number?", "number")
    yield recogniser("complex?", "number")
    yield _class_of_number("real?", _real)
    yield _class_of_number("rational?", lambda n: _real(n) and _finite(n))
    yield _class_of_number("integer?", _whole)
    yield _class_of_number("exact-integer?", lambda n: isinstance(n, int))
    yield Primitive("random", "number?", _random, NUMBER, worldly=True)
    yield _two_values("floor/", _TWO, divmod)
    yield _two_values("truncate/", _TWO, lambda a, b: (_quotient(a, b), _remainder(a, b)))
    yield _two_values("exact-integer-sqrt", _ONE, lambda n: (math.isqrt(n), n - math.isqrt(n) ** 2))
