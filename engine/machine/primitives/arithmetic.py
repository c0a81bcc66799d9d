"""What the numeric primitives compute. Operations on huge numbers are refused where they would run away."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

from engine.machine.values import SchemeError, Value
from engine.syntax.numerals import ExactComplex, inexact, rectangular, simplest

FIXNUMS = range(-(2**60), 2**60)
_PLAIN = (int, float)
_MAX_BITS = 10_000_000
_MAX_WORK = 2 * 10**12
"""Division and gcd take time by the product of their operands' bits."""


def is_exact(number: Value) -> bool:
    return isinstance(number, int | Fraction | ExactComplex)


def is_finite(number: Value) -> bool:
    return is_exact(number) or cmath.isfinite(number)


def is_real(number: Value) -> bool:
    return not isinstance(number, complex | ExactComplex)


def is_whole(number: Value) -> bool:
    return isinstance(number, int) or (isinstance(number, float) and number.is_integer())


def integer(number: Value) -> int:
    if not is_whole(number):
        raise SchemeError("expected an integer", "range")
    return int(number)


def real(number: Value) -> Value:
    if not is_real(number):
        raise SchemeError("expected a real number", "range")
    return number


def to_inexact(number: Value) -> Value:
    return inexact(number) if is_real(number) else complex(number)


def to_exact(number: Value) -> Value:
    return number if is_exact(number) else rectangular(Fraction(number.real), Fraction(number.imag))


def bits(number: Value) -> int:
    if isinstance(number, ExactComplex):
        return bits(number.real) + bits(number.imag)
    return int(max(number.numerator.bit_length(), number.denominator.bit_length())) if is_exact(number) else 0


def afford(size: int, work: int = 0) -> None:
    if size > _MAX_BITS or work > _MAX_WORK:
        raise SchemeError("the numbers are too large", "limit")


def _mixed(
    on_reals: Callable[[Any, Any], Value], on_parts: Callable[..., tuple[Value, Value]]
) -> Callable[[Value, Value], Value]:
    """An operation on any two numbers, from that on reals and that on the parts of exact complex ones."""

    def apply(a: Value, b: Value) -> Value:
        if type(a) in _PLAIN and type(b) in _PLAIN and type(a) is not type(b):
            return on_reals(inexact(a), inexact(b))
        if not (is_exact(a) and is_exact(b)):
            return on_reals(to_inexact(a), to_inexact(b))
        afford(0, bits(a) * bits(b))
        if is_real(a) and is_real(b):
            return simplest(on_reals(Fraction(a), b))
        return rectangular(*on_parts(Fraction(a.real), a.imag, Fraction(b.real), b.imag))

    return apply


def _ratio(a: Value, b: Value) -> Value:
    if b != 0 or is_exact(b):
        return a / b
    infinity = math.copysign(math.inf, b.real)
    return a * infinity if is_real(a) else complex(a.real * infinity, a.imag * infinity)


_sum = _mixed(operator.add, lambda a, b, c, d: (a + c, b + d))
_difference = _mixed(operator.sub, lambda a, b, c, d: (a - c, b - d))
_product = _mixed(operator.mul, lambda a, b, c, d: (a * c - b * d, a * d + b * c))
_quotient = _mixed(
    _ratio, lambda a, b, c, d: ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d))
)


def add(a: Value, b: Value) -> Value:
    return a + b if type(a) is type(b) in _PLAIN else _sum(a, b)


def subtract(a: Value, b: Value) -> Value:
    return a - b if type(a) is type(b) in _PLAIN else _difference(a, b)


def multiply(a: Value, b: Value) -> Value:
    if type(a) is type(b) is int:
        afford(a.bit_length() + b.bit_length())
        return a * b
    return a * b if type(a) is type(b) is float else _product(a, b)


def divide(a: Value, b: Value) -> Value:
    if type(b) is int and b == 0:
        raise ZeroDivisionError
    return _quotient(a, b)


def negate(number: Value) -> Value:
    return subtract(0, number) if isinstance(number, ExactComplex) else -number


def same(a: Value, b: Value) -> bool:
    return bool(a == b or (a.real == b.real and a.imag == b.imag))


def fold(combine: Callable[[Any, Any], Value], unit: int) -> Callable[..., Value]:
    return lambda *numbers: reduce(combine, numbers) if numbers else unit


def contagious(function: Callable[..., Value], convert: Callable[[Value], Value]) -> Callable[..., Value]:
    """The result is inexact if any argument is."""

    def apply(*numbers: Value) -> Value:
        result = function(*map(convert, numbers))
        return result if all(map(is_exact, numbers)) else inexact(result)

    return apply


def floor_division(a: int, b: int) -> tuple[int, int]:
    afford(0, (a.bit_length() - b.bit_length()) * b.bit_length())
    return divmod(a, b)


def truncating_division(a: int, b: int) -> tuple[int, int]:
    quotient, remainder = floor_division(a, b)
    return (quotient + 1, remainder - b) if remainder and (a < 0) != (b < 0) else (quotient, remainder)


def euclidean_division(a: int, b: int) -> tuple[int, int]:
    quotient, remainder = floor_division(a, b)
    return (quotient + 1, remainder - b) if remainder < 0 else (quotient, remainder)


def gcd(a: int, b: int) -> int:
    afford(0, bits(a) * bits(b))
    return math.gcd(a, b)


def lcm(a: int, b: int) -> int:
    return abs(multiply(a // gcd(a, b), b)) if a and b else 0


def integer_sqrt(number: int) -> int:
    afford(0, bits(number) ** 2 // 8)
    return math.isqrt(number)


def extreme(choose: Callable[..., Value]) -> Callable[..., Value]:
    return contagious(lambda *numbers: math.nan if any(n != n for n in numbers) else choose(numbers), real)


def rounding(function: Callable[[Any], int]) -> Callable[[Value], Value]:
    def apply(number: Value) -> Value:
        if is_exact(number):
            return function(number)
        return math.copysign(function(number), number) if is_finite(number) else number

    return apply


def transcendental(name: str, exact_at: tuple[int, int] | None = None) -> Callable[[Value], Value]:
    def apply(number: Value) -> Value:
        if exact_at and is_exact(number) and number == exact_at[0]:
            return exact_at[1]
        number = to_inexact(number)
        try:
            return getattr(math if is_real(number) else cmath, name)(number)
        except OverflowError:
            return math.copysign(math.inf, number.real) if name == "sinh" else math.inf
        except ValueError:
            return math.nan if name in ("sin", "cos", "tan") else getattr(cmath, name)(number)

    return apply


def sqrt(number: Value) -> Value:
    if not (is_exact(number) and is_real(number)):
        return transcendental("sqrt")(number)
    if number < 0:
        return rectangular(0, sqrt(-number))
    top, bottom = number.as_integer_ratio()
    if (root := Fraction(integer_sqrt(top), integer_sqrt(bottom))) ** 2 == number:
        return simplest(root)
    if bits(number) < 1000:
        return math.sqrt(number)
    return inexact(Fraction(integer_sqrt(top << 128), integer_sqrt(bottom << 128)))


def magnitude(number: Value) -> Value:
    if isinstance(number, ExactComplex):
        return sqrt(add(multiply(number.real, number.real), multiply(number.imag, number.imag)))
    return abs(number)


def log(number: Value, base: Value = None) -> Value:
    if base is not None:
        return divide(log(number), log(base))
    if number == 0:
        return -math.inf
    if is_real(number) and bits(number) >= 1000 and number > 0:
        return math.log(number.numerator) - math.log(number.denominator)
    return transcendental("log", (1, 0))(number)


def expt(base: Value, power: Value) -> Value:
    if is_exact(power) and power == 0:
        return 1
    if is_exact(base) and isinstance(power, int):
        afford((bits(base) - 1) * abs(power))
        if is_real(base):
            return simplest(Fraction(base) ** power)
        result = 1
        for digit in f"{abs(power):b}":
            result = multiply(multiply(result, result), base if digit == "1" else 1)
        return result if power > 0 else divide(1, result)
    if is_exact(base) and is_real(base) and power == Fraction(1, 2):
        return sqrt(base) if is_exact(power) else to_inexact(sqrt(base))
    odd = is_whole(power) and power % 2 == 1
    base = to_inexact(base)
    try:
        return base ** to_inexact(power)
    except (OverflowError, ZeroDivisionError):
        return math.copysign(math.inf, base.real) if odd else math.inf


def shift(number: int, by: int) -> int:
    afford(bits(number) + by if number else 0)
    return number << by if by >= 0 else number >> -by


def rationalize(number: Value, margin: Value) -> Value:
    """The simplest fraction within the margin, by continued fractions."""
    afford(0, (bits(number) + bits(margin)) ** 3)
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
