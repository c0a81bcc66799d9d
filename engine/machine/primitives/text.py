"""Strings, characters and symbols."""

from __future__ import annotations

import operator
import unicodedata
from collections.abc import Callable, Iterator

from engine.machine.domain import CHAR, FALSE, NULL, NUMBER, STRING, SYMBOL, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.arithmetic import afford, bits
from engine.machine.primitives.table import (
    Primitive,
    World,
    chain,
    expect,
    expecting,
    index,
    named,
    predicate,
    recogniser,
    section,
    size,
)
from engine.machine.values import SchemeError, String, Value, items_of, make_list
from engine.syntax.data import VOID, Char, Symbol, symbol
from engine.syntax.numerals import format_number, parse_number

_ORDERS = {"=": operator.eq, "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


def _part(string: String, *bounds: Value) -> str:
    return string.text[section(len(string.text), *bounds)]


def _overwrite(string: String, at: Value, text: str) -> Value:
    # The analysis reports a literal by its text, which is sound only if that cannot change.
    if string.literal:
        raise SchemeError("a literal string cannot be changed")
    part = section(len(string.text), at, size(at) + len(text))
    string.text = string.text[: part.start] + text + string.text[part.stop :]
    return VOID


def _mutator(name: str, signature: str, concrete: Callable[..., Value]) -> Primitive:
    def abstract(heap: Heap, strings: int, *_: int) -> int:
        if strings & heap.kinds["exact"]:
            heap.fault(f"{name}: the string may be a literal, which cannot be changed")
        return UNSPECIFIED

    return Primitive(name, signature, concrete, abstract, changes="strings", computes=True)


def _abstract_from_list(heap: Heap, lists: int) -> int:
    expecting(heap, "list->string", "char", heap.elements(lists))
    return STRING


def _fill(string: String, char: Char, start: Value = 0, end: Value = None) -> Value:
    return _overwrite(string, start, char.text * len(_part(string, start, end)))


def _concatenate(*strings: String) -> String:
    size(sum(len(string.text) for string in strings))
    return String("".join(string.text for string in strings))


def _recased(change: Callable[[str], str]) -> Callable[[Char], Char]:
    return lambda char: Char(changed) if len(changed := change(char.text)) == 1 else char


def _radix(radix: Value) -> int:
    return index(index(radix, 37) - 2, 35) + 2


def _to_number(string: String, radix: Value = 10) -> Value:
    afford(0, len(string.text) ** 2 * 100)
    number = parse_number(string.text, _radix(radix))
    return False if number is None else number


def _numeral(number: Value, radix: Value = 10) -> String:
    afford(0, 0 if radix in (2, 8, 10, 16) else bits(number) ** 2 * 100)
    return String(format_number(number, _radix(radix)))


def _to_char(code: Value) -> Char:
    if 0xD800 <= index(code, 0x110000) <= 0xDFFF:
        raise SchemeError("a surrogate is not a character", "range")
    return Char(chr(code))


def _generate(world: World, prefix: Value = None) -> Symbol:
    world.symbols += 1
    stem = prefix.name if isinstance(prefix, Symbol) else prefix.text if isinstance(prefix, String) else "g"
    return Symbol(f"{stem}{world.symbols}")


def entries() -> Iterator[Primitive]:
    yield from (recogniser(f"{kind}?", kind) for kind in ("string", "char", "symbol"))
    for kind, (sign, order) in ((kind, entry) for kind in ("string", "char") for entry in _ORDERS.items()):
        yield predicate(f"{kind}{sign}?", f"{kind} {kind}*", chain(order, lambda value: value.text))
        yield predicate(
            f"{kind}-ci{sign}?", f"{kind} {kind}*", chain(order, lambda value: value.text.casefold())
        )
    yield predicate("symbol=?", "symbol symbol*", chain(operator.is_))
    yield predicate("symbol<?", "symbol symbol*", chain(operator.lt, lambda value: value.name))
    yield predicate("string-null?", "string", lambda string: not string.text)
    yield predicate("char-alphabetic?", "char", lambda char: char.text.isalpha())
    yield predicate("char-numeric?", "char", lambda char: char.text.isdecimal())
    yield predicate("char-whitespace?", "char", lambda char: char.text.isspace())
    yield predicate("char-upper-case?", "char", lambda char: char.text.isupper())
    yield predicate("char-lower-case?", "char", lambda char: char.text.islower())
    for name, change in (("upcase", str.upper), ("downcase", str.lower), ("foldcase", str.casefold)):
        yield Primitive(f"char-{name}", "char", _recased(change), CHAR)
        yield Primitive(f"string-{name}", "string", lambda s, change=change: String(change(s.text)), STRING)
    bounded = "string number? number?"
    table: list[tuple[str, str, Callable[..., Value], int]] = [
        ("char->integer", "char", lambda char: ord(char.text), NUMBER),
        ("integer->char", "number", _to_char, CHAR),
        ("digit-value", "char", lambda char: unicodedata.decimal(char.text, False), NUMBER | FALSE),
        ("string", "char*", _concatenate, STRING),
        ("make-string", "number char?", lambda n, c=None: String((c.text if c else " ") * size(n)), STRING),
        ("string-length", "string", lambda string: len(string.text), NUMBER),
        ("string-ref", "string number", lambda s, i: Char(s.text[index(i, len(s.text))]), CHAR),
        ("substring", "string number number?", lambda *given: String(_part(*given)), STRING),
        ("string-copy", bounded, lambda *given: String(_part(*given)), STRING),
        ("string-append", "string*", _concatenate, STRING),
        ("string->symbol", "string", lambda string: symbol(string.text), SYMBOL),
        ("symbol->string", "symbol", lambda value: String(value.name), STRING),
        ("string->number", "string number?", _to_number, NUMBER | FALSE),
        ("number->string", "number number?", _numeral, STRING),
    ]
    yield from (Primitive(*entry) for entry in table)
    yield _mutator("string-set!", "string number char", lambda s, i, c: _overwrite(s, i, c.text))
    yield _mutator("string-fill!", "string char number? number?", _fill)
    yield _mutator(
        "string-copy!", f"string number {bounded}", lambda s, at, *given: _overwrite(s, at, _part(*given))
    )
    yield from named(
        "gensym generate-uninterned-symbol", "any?", _generate, SYMBOL, worldly=True, changes="symbols"
    )
    yield Primitive(
        "list->string",
        "list",
        lambda chars: _concatenate(*(expect("char", char) for char in items_of(chars))),
        _abstract_from_list,
        computes=True,
    )
    yield Primitive(
        "string->list",
        bounded,
        lambda *given: make_list(map(Char, _part(*given))),
        lambda heap, *_: heap.list_of(CHAR) | NULL,
    )
