"""The procedures on strings, characters and symbols that Racket, MIT and SRFI 13 add."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator

from engine.machine.domain import FALSE, NULL, NUMBER, STRING, SYMBOL
from engine.machine.heap import Heap
from engine.machine.primitives.table import (
    Primitive,
    expect,
    expecting,
    index,
    named,
    predicate,
    size,
    verdict,
)
from engine.machine.values import Compound, String, Value, items_of, kind_of, make_list
from engine.syntax.data import Char, Symbol, symbol

_WORD = re.compile(r"[^\W_]+(?:'[^\W_]+)*")
_SPACE = Char(" ")


def _position(found: int) -> Value:
    return found if found >= 0 else False


def _join(strings: Value, separator: Value = None) -> String:
    texts, between = (
        [expect("string", s).text for s in items_of(strings)],
        separator.text if separator else " ",
    )
    size(sum(len(text) + len(between) for text in texts))
    return String(between.join(texts))


def _abstract_join(heap: Heap, lists: int, *_: int) -> int:
    expecting(heap, "string-join", "string", heap.elements(lists))
    return STRING


def _strings(texts: list[str]) -> Value:
    return make_list(map(String, texts))


def _pad_left(string: String, width: Value, fill: Char = _SPACE) -> String:
    return String(string.text.rjust(size(width), fill.text)[max(0, len(string.text) - width) :])


def _joined_symbol(*parts: Symbol) -> Symbol:
    size(sum(len(part.name) for part in parts))
    return symbol("".join(part.name for part in parts))


def _cut(string: String, count: Value) -> int:
    return index(count, len(string.text) + 1)


def _some_strings(heap: Heap, *_: int) -> int:
    return heap.list_of(STRING) | NULL


_TWO = "string string"
_TABLE: list[tuple[str, str, Callable[..., Value], int]] = [
    ("string-reverse", "string", lambda s: String(s.text[::-1]), STRING),
    (
        "string-titlecase",
        "string",
        lambda s: String(_WORD.sub(lambda word: word[0].capitalize(), s.text)),
        STRING,
    ),
    ("string->immutable-string", "string", lambda s: String(s.text), STRING),
    ("string-normalize-spaces", "string", lambda s: String(" ".join(s.text.split())), STRING),
    ("%string-trim-both", "string", lambda s: String(s.text.strip()), STRING),
    ("%string-trim-left", "string", lambda s: String(s.text.lstrip()), STRING),
    ("%string-trim-right", "string", lambda s: String(s.text.rstrip()), STRING),
    ("string-pad string-pad-left", "string number char?", _pad_left, STRING),
    (
        "string-pad-right",
        "string number char?",
        lambda s, n, c=_SPACE: String(s.text.ljust(size(n), c.text)[:n]),
        STRING,
    ),
    ("string-take string-head", "string number", lambda s, n: String(s.text[: _cut(s, n)]), STRING),
    ("string-drop string-tail", "string number", lambda s, n: String(s.text[_cut(s, n) :]), STRING),
    ("string-take-right", "string number", lambda s, n: String(s.text[len(s.text) - _cut(s, n) :]), STRING),
    ("string-drop-right", "string number", lambda s, n: String(s.text[: len(s.text) - _cut(s, n)]), STRING),
    (
        "string-contains",
        f"{_TWO} number?",
        lambda s, p, at=0: _position(s.text.find(p.text, _cut(s, at))),
        NUMBER | FALSE,
    ),
    (
        "string-search-forward",
        f"{_TWO} number?",
        lambda p, s, at=0: _position(s.text.find(p.text, _cut(s, at))),
        NUMBER | FALSE,
    ),
    (
        "char->digit",
        "char number?",
        lambda c, radix=10: _position("0123456789abcdefghijklmnopqrstuvwxyz"[:radix].find(c.text.lower())),
        NUMBER | FALSE,
    ),
    ("char->string", "char", lambda c: String(c.text), STRING),
    ("symbol-append", "symbol*", _joined_symbol, SYMBOL),
    ("string->uninterned-symbol", "string", lambda s: Symbol(s.text), SYMBOL),
    ("string->keyword", "string", lambda s: symbol(f"#:{s.text}"), SYMBOL),
    ("keyword->string", "symbol", lambda keyword: String(keyword.name.removeprefix("#:")), STRING),
    ("intern", "string", lambda s: symbol(s.text), SYMBOL),
]


def entries() -> Iterator[Primitive]:
    for entry in _TABLE:
        yield from named(*entry)
    yield Primitive("string-join", "list string?", _join, _abstract_join, computes=True)
    yield Primitive("string-split", "string char", lambda s, c: _strings(s.text.split(c.text)), _some_strings)
    yield Primitive("%string-tokenize", "string", lambda s: _strings(s.text.split()), _some_strings)
    yield predicate("string-prefix?", _TWO, lambda prefix, s: s.text.startswith(prefix.text))
    yield predicate("string-suffix?", _TWO, lambda suffix, s: s.text.endswith(suffix.text))
    yield predicate("string-contains?", _TWO, lambda s, part: part.text in s.text)
    yield predicate("substring?", _TWO, lambda part, s: part.text in s.text)
    yield predicate("char-punctuation?", "char", lambda c: unicodedata.category(c.text)[0] == "P")
    yield predicate("char-blank?", "char", lambda c: c.text == "\t" or unicodedata.category(c.text) == "Zs")
    yield Primitive(
        "keyword?",
        "any",
        lambda value: isinstance(value, Symbol) and value.name.startswith("#:"),
        lambda heap, values: verdict(values & heap.kinds["symbol"], True),
    )
    # A run is told nothing of its surroundings, but the analysis allows for any.
    yield from named("getenv get-environment-variable", "string", lambda _: False, STRING | FALSE)
    yield Primitive("command-line", "", lambda: _strings(["pdcfa"]), lambda heap: heap.list_of(STRING))
    yield Primitive(
        "current-command-line-arguments",
        "",
        lambda: Compound("vector", []),
        lambda heap: heap.make("vector", STRING),
    )
    yield Primitive(
        "non-empty-string?",
        "any",
        lambda value: kind_of(value) == "string" and bool(value.text),
        lambda heap, values: verdict(values & heap.kinds["string"], True),
        consults="strings",
    )
