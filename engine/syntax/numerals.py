"""Numbers as Scheme writes them, in both directions."""

from __future__ import annotations

import cmath
import math
import re
from decimal import Decimal
from fractions import Fraction

Real = int | Fraction | float
Number = int | Fraction | float | complex

_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"
_RADIX = {"b": 2, "o": 8, "d": 10, "x": 16}
_DECIMAL = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[esfdl]([-+]?[0-9]+))?")
_SPECIAL = {"+inf.0": math.inf, "-inf.0": -math.inf, "+nan.0": math.nan, "-nan.0": math.nan}
MAX_DIGITS = 20_000
"""Longer numerals are refused: converting them takes quadratic time."""


def simplest(number: Number) -> Number:
    """Whole fractions are integers, so that each exact number has one representation."""
    if isinstance(number, Fraction) and number.denominator == 1:
        return number.numerator
    return number


def inexact(number: Real) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def parse_number(text: str, radix: int = 10) -> Number | None:
    """The number that `text` spells, or None."""
    text = text.lower()
    exactness = ""
    while text[:1] == "#":
        if text[1:2] in _RADIX:
            radix = _RADIX[text[1]]
        elif text[1:2] in ("e", "i"):
            exactness = text[1]
        else:
            return None
        text = text[2:]
    real = _real(text, radix, exactness)
    return real if real is not None else _complex(text, radix)


def _real(text: str, radix: int, exactness: str) -> Real | None:
    if text in _SPECIAL:
        return None if exactness == "e" else _SPECIAL[text]
    digit = f"[{_DIGITS[:radix]}]"
    if match := re.fullmatch(f"([-+]?{digit}+)(?:/({digit}+))?", text):
        top, bottom = _integer(match[1], radix), _integer(match[2] or "1", radix)
        if bottom == 0:
            return None
        exact = top // bottom if top % bottom == 0 else Fraction(top, bottom)
        return inexact(exact) if exactness == "i" else exact
    if radix == 10 and (match := _DECIMAL.fullmatch(text)):
        plain = f"{match[1]}e{match[2] or 0}"
        if exactness != "e":
            return float(plain)
        if len(match[2] or "") <= 5:
            ratio = Fraction(Decimal(plain))
            return ratio.numerator if ratio.denominator == 1 else ratio
    return None


def _integer(text: str, radix: int) -> int:
    # Decimal is free of the cap that Python puts on the digits of int(text).
    return int(Decimal(text)) if radix == 10 else int(text, radix)


def _complex(text: str, radix: int) -> Number | None:
    if "@" in text:
        size, angle = (_real(part, radix, "") for part in text.split("@", 1))
        if size is None or angle is None or not math.isfinite(inexact(angle)):
            return None
        return cmath.rect(inexact(size), inexact(angle))
    match = re.fullmatch(r"(.*)((?<![0-9.]e)[-+].*)i", text)
    if not match:
        return None
    real = _real(match[1] or "0", radix, "")
    imaginary = _real(match[2] + "1" if len(match[2]) == 1 else match[2], radix, "")
    if real is None or imaginary is None:
        return None
    if imaginary == 0 and isinstance(imaginary, int):
        return real
    return complex(inexact(real), inexact(imaginary))


def format_number(number: Number, radix: int = 10) -> str:
    if isinstance(number, complex):
        imaginary = format_number(number.imag)
        return f"{format_number(number.real)}{'' if imaginary[0] in '+-' else '+'}{imaginary}i"
    if isinstance(number, Fraction):
        return "/".join(format_number(part, radix) for part in number.as_integer_ratio())
    if isinstance(number, float):
        return _format_float(number)
    if radix == 10:
        return str(Decimal(number))
    digits, rest = [], abs(number)
    while rest:
        rest, digit = divmod(rest, radix)
        digits.append(_DIGITS[digit])
    return "-" * (number < 0) + ("".join(reversed(digits)) or "0")


def _format_float(number: float) -> str:
    if math.isnan(number):
        return "+nan.0"
    if math.isinf(number):
        return "+inf.0" if number > 0 else "-inf.0"
    mantissa, _, exponent = repr(number).partition("e")
    if not exponent:
        return mantissa
    if 0 < int(exponent) < 21:
        return f"{Decimal(repr(number)):f}.0"
    return f"{mantissa}e{int(exponent)}"
