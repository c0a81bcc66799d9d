"""The character sets of SRFI 14. A set is one integer, with a bit for each code point."""

from __future__ import annotations

import operator
import string
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache, reduce

from engine.machine.domain import BOOLEAN, CHAR, NULL, NUMBER, STRING
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, chain, expect, expecting, index, named, recogniser
from engine.machine.values import Compound, String, Value, items_of, kind_of, make_list
from engine.syntax.data import Char

_KIND, _CODES = "char-set", 0x110000
_FULL = (1 << _CODES) - (1 << 0xE000) + (1 << 0xD800) - 1
"""Surrogates are not characters."""
_CLASSES: dict[str, Callable[[str], bool]] = {
    "letter": str.isalpha,
    "digit": str.isdecimal,
    "letter+digit": lambda char: char.isalpha() or char.isdecimal(),
    "lower-case": str.islower,
    "upper-case": str.isupper,
    "whitespace": str.isspace,
    "punctuation": lambda char: unicodedata.category(char)[0] == "P",
    "symbol": lambda char: unicodedata.category(char)[0] == "S",
    "hex-digit": string.hexdigits.__contains__,
    "ascii": str.isascii,
}


def _set(mask: int) -> Compound:
    return Compound(_KIND, [mask])


def _mask(chars: Iterable[str]) -> int:
    octets = bytearray(_CODES // 8)
    for code in map(ord, chars):
        octets[code >> 3] |= 1 << (code & 7)
    return int.from_bytes(octets, "little")


def _of(*chars: Value) -> int:
    return _mask(expect("char", char).text for char in chars)


@cache
def _class(test: Callable[[str], bool]) -> int:
    return _mask(filter(test, map(chr, range(_CODES))))


def _text(chars: Compound) -> str:
    return "".join(chr(code) for code, bit in enumerate(reversed(f"{chars.fields[0]:b}")) if bit == "1")


def _union(*sets: Compound) -> int:
    return reduce(operator.or_, (each.fields[0] for each in sets), 0)


def _has(chars: Compound, char: Char) -> bool:
    return bool(chars.fields[0] >> ord(char.text) & 1)


def _range(start: Value, end: Value) -> int:
    return _FULL & (1 << index(end, _CODES + 1)) - (1 << index(start, end + 1))


def _some(heap: Heap, *_: int) -> int:
    return heap.make(_KIND, NUMBER)


def _abstract_from_list(heap: Heap, lists: int) -> int:
    expecting(heap, "list->char-set", "char", heap.elements(lists))
    return _some(heap)


def _is_char(char: Char, wanted: Value) -> bool:
    return _has(wanted, char) if kind_of(wanted) == _KIND else bool(expect("char", wanted) == char)


def _abstract_is_char(heap: Heap, _: int, wanted: int) -> int:
    if wanted & ~(heap.kinds["char"] | heap.kinds[_KIND]):
        heap.fault("an argument may not be a character, a set of them or a test")
    return BOOLEAN


_MAKERS: list[tuple[str, str, Callable[..., int]]] = [
    ("char-set", "char*", _of),
    ("string->char-set", "string", lambda text: _mask(text.text)),
    ("ucs-range->char-set", "number number", _range),
    ("char-set-union", f"{_KIND}*", _union),
    ("char-set-intersection", f"{_KIND}*", lambda *s: reduce(operator.and_, map(_union, s), _FULL)),
    ("char-set-difference", f"{_KIND} {_KIND}*", lambda first, *others: _union(first) & ~_union(*others)),
    ("char-set-complement char-set-invert", _KIND, lambda chars: _FULL & ~_union(chars)),
    ("char-set-adjoin", f"{_KIND} char*", lambda chars, *more: _union(chars) | _of(*more)),
    ("char-set-delete", f"{_KIND} char*", lambda chars, *less: _union(chars) & ~_of(*less)),
]


def entries() -> Iterator[Primitive]:
    yield recogniser("char-set?", _KIND)
    for names, signature, make in _MAKERS:
        yield from named(names, signature, lambda *given, make=make: _set(make(*given)), _some, computes=True)
    for name, test in _CLASSES.items():
        yield Primitive(f"%char-set-{name}", "", lambda test=test: _set(_class(test)), _some)
    yield Primitive(
        "list->char-set",
        "list",
        lambda chars: _set(_of(*items_of(chars))),
        _abstract_from_list,
        computes=True,
    )
    yield Primitive("char-set-contains?", f"{_KIND} char", _has, BOOLEAN)
    yield Primitive("char-set-size", _KIND, lambda chars: _union(chars).bit_count(), NUMBER)
    yield Primitive("char-set=", f"{_KIND} {_KIND}*", chain(operator.eq, _union), BOOLEAN)
    yield Primitive("char-set<=", f"{_KIND} {_KIND}*", chain(lambda a, b: not a & ~b, _union), BOOLEAN)
    yield Primitive("char-set->string", _KIND, lambda chars: String(_text(chars)), STRING)
    yield Primitive(
        "char-set->list",
        _KIND,
        lambda chars: make_list(map(Char, _text(chars))),
        lambda heap, _: heap.list_of(CHAR) | NULL,
    )
    yield Primitive("%is-char?", "char key", _is_char, _abstract_is_char)
