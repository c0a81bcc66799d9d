"""Numbers as Scheme writes them, in both directions."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal
from fractions import Fraction

Real = int | Fraction | float


@dataclass(frozen=True, slots=True)
class ExactComplex:
    """Its imaginary part is never zero: `rectangular` makes a real number of that."""

    real: int | Fraction
    imag: int | Fraction

    def __complex__(self) -> complex:
        return complex(inexact(self.real), inexact(self.imag))


Number = int | Fraction | float | complex | ExactComplex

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


def rectangular(real: Real, imaginary: Real) -> Number:
    if not isinstance(imaginary, float) and imaginary == 0:
        return simplest(real)
    if isinstance(real, float) or isinstance(imaginary, float):
        return complex(inexact(real), inexact(imaginary))
    return ExactComplex(*(part.numerator if part.denominator == 1 else part for part in (real, imaginary)))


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
    return real if real is not None else _complex(text, radix, exactness)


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
    if (
        radix != 10
        and (match := re.fullmatch(f"([-+]?)({digit}*)[.]({digit}*)", text))
        and match[2] + match[3]
    ):
        ratio = Fraction(int(match[1] + match[2] + match[3], radix), radix ** len(match[3]))
        if exactness != "e":
            return math.copysign(inexact(ratio), -1 if match[1] == "-" else 1)
        return ratio.numerator if ratio.denominator == 1 else ratio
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


def _complex(text: str, radix: int, exactness: str) -> Number | None:
    if "@" in text:
        size, angle = (_real(part, radix, "") for part in text.split("@", 1))
        if size is None or angle is None or not math.isfinite(inexact(angle)):
            return None
        return size if angle == 0 and isinstance(angle, int) else cmath.rect(inexact(size), inexact(angle))
    match = re.fullmatch(r"(.*)((?<![0-9.][esfdl])[-+].*)i" if radix == 10 else r"(.*)([-+].*)i", text)
    if not match:
        return None
    real = _real(match[1] or "0", radix, exactness)
    imaginary = _real(match[2] + "1" if len(match[2]) == 1 else match[2], radix, exactness)
    if real is None or imaginary is None:
        return None
    return rectangular(real, imaginary)


def format_number(number: Number, radix: int = 10) -> str:
    if isinstance(number, complex | ExactComplex):
        real, imaginary = (format_number(part, radix) for part in (number.real, number.imag))
        return f"{real}{'' if imaginary[0] in '+-' else '+'}{imaginary}i"
    if isinstance(number, Fraction):
        return "/".join(format_number(part, radix) for part in number.as_integer_ratio())
    if isinstance(number, float):
        return (
            _format_float(number) if radix == 10 or not math.isfinite(number) else _positional(number, radix)
        )
    if radix == 10:
        return str(_decimal(number))
    return "-" * (number < 0) + _digits(abs(number), radix)


def _decimal(number: int) -> Decimal:
    """By halves, because a direct conversion takes quadratic time and cannot be interrupted."""
    half = number.bit_length() // 2
    if half < 2000:
        return Decimal(number)
    exactly = Context(prec=MAX_PREC, Emax=MAX_EMAX)
    return exactly.fma(_decimal(number >> half), exactly.power(2, half), _decimal(number & ((1 << half) - 1)))


def _digits(number: int, radix: int) -> str:
    if radix in (2, 8, 16):
        return format(number, {2: "b", 8: "o", 16: "x"}[radix])
    digits = []
    while number:
        number, digit = divmod(number, radix)
        digits.append(_DIGITS[digit])
    return "".join(reversed(digits)) or "0"


def _positional(number: float, radix: int) -> str:
    """With as few digits after the point as read back to the same number."""
    size, places = Fraction(abs(number)), 1
    while round(size * radix**places) / radix**places != abs(number):
        places += 1
    digits = _digits(round(size * radix**places), radix).zfill(places + 1)
    return f"{'-' * (math.copysign(1, number) < 0)}{digits[:-places]}.{digits[-places:]}"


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
