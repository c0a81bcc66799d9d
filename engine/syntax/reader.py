"""Text to data. The LALR parser keeps its own stack, so nesting never meets Python's."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedToken
from lark.lexer import Lexer

from engine.base.errors import PdcfaError, SourceError
from engine.base.shipped import RESOURCES
from engine.syntax.data import (
    CHARACTERS,
    EOF,
    ESCAPES,
    VOID,
    Built,
    Char,
    Datum,
    Form,
    Labelled,
    Leaf,
    Scalar,
    VectorForm,
    symbol,
)
from engine.syntax.files import MAX_BYTES, TOO_LARGE
from engine.syntax.numerals import MAX_DIGITS, parse_number
from engine.syntax.source import Source, SourceFile, Span
from engine.syntax.tokens import MAX_NESTING, scan, too_deep

_QUOTES = {
    "'": "quote",
    "`": "quasiquote",
    ",": "unquote",
    ",@": "unquote-splicing",
    "#'": "syntax",
    "#`": "quasisyntax",
    "#,": "unsyntax",
    "#,@": "unsyntax-splicing",
}
_MAKERS = {
    "#u8": "bytevector",
    "#vu8": "bytevector",
    "#hash": "make-immutable-hash",
    "#hasheq": "make-immutable-hasheq",
    "#hasheqv": "make-immutable-hasheqv",
    "#s": "make-prefab-struct",
}
_CONSTANTS: dict[str, Scalar] = {"#t": True, "#true": True, "#f": False, "#false": False, "#!eof": EOF}
_CONSTANTS |= dict.fromkeys(("#!unspecific", "#!void"), VOID)
_MARKERS = ("#!optional", "#!rest", "#!key", "#!default", "#s", "#u")
"""Symbols in spite of their #. The last two are the goals of The Reasoned Schemer."""
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ESCAPE = re.compile(
    r"\\(?:(x[0-9a-fA-F]{1,6};|x[0-9a-fA-F]{1,2}(?![0-9a-fA-F]*;)|u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8})"
    r"|([0-7]{1,3})|[ \t]*\n[ \t]*|(.))",
    re.DOTALL,
)
_STRING_ESCAPES = ESCAPES | {"|": "|", "'": "'", "f": "\f", "v": "\v", "e": "\x1b"}
_UNCLOSED = {
    "open_string": "this string is never closed",
    "open_block": "this block comment is never closed with |#",
}


class _Reading(NamedTuple):
    source: Source
    file: SourceFile
    fold_case: bool
    braces: bool


def read(source: Source, file: SourceFile | None = None, fold_case: bool = False) -> list[Datum]:
    """The top-level data of one file, by default the main one."""
    file = file or source.files[0]
    if len(file.text) > MAX_BYTES:
        raise PdcfaError(f"{file.path}: {TOO_LARGE}")
    try:
        return _read(_Reading(source, file, fold_case, braces=True))
    except SourceError:
        # Some Schemes take braces for letters, and a program of theirs need not pair them.
        if re.search("'[{}]", file.text):
            with suppress(SourceError):
                return _read(_Reading(source, file, fold_case, braces=False))
        raise


def _read(reading: _Reading) -> list[Datum]:
    source, file = reading.source, reading.file
    if (offset := too_deep(file.text)) is not None:
        message = f"brackets are nested deeper than the limit of {MAX_NESTING:,}"
        raise source.error(message, Span(file.start + offset, file.start + offset + 1))
    try:
        data: Any = _parser().parse(reading)
    except UnexpectedToken as error:
        kind, span = error.token.type, error.token.value
        if kind == "$END":
            end = file.start + len(file.text.rstrip())
            raise source.error("the text ends where a datum is due", Span(end - 1, end)) from None
        span = span if isinstance(span, Span) else span.span
        if kind == "CLOSE":
            raise source.error("a datum is missing before this bracket", span) from None
        message = "a dot goes inside a list, with exactly one datum after it"
        raise source.error(message, span) from None
    return list(data)


@cache
def _parser() -> Lark:
    grammar = (RESOURCES / "scheme.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_Tokens, transformer=_Build())


class _Tokens(Lexer):
    """Feeds the parser. A list of nothing but atoms and such lists goes as one atom, to save it work."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, reading: _Reading) -> Iterator[Token]:  # type: ignore[override]
        held: list[tuple[Span, list[Datum]]] = []
        for kind, payload in _pieces(reading):
            if kind == "OPEN":
                held.append((payload, []))
                continue
            if kind == "CLOSE" and held:
                opener, items = held.pop()
                kind, payload = "ATOM", Form(tuple(items), None, Span(opener.start, payload.end))
            if kind == "ATOM" and held:
                held[-1][1].append(payload)
                continue
            for opener, items in held:
                yield _token("OPEN", opener)
                yield from (_token("ATOM", item) for item in items)
            held.clear()
            yield _token(kind, payload)


def _pieces(reading: _Reading) -> Iterator[tuple[str, Any]]:
    """Each terminal with its datum or span. Brackets are matched here, to say where an unclosed one opens."""
    source, file, fold_case, braces = reading
    text, base = file.text, file.start
    opened: list[tuple[Span, str]] = []
    words: dict[str, Scalar] = {}
    for kind, start, end in scan(text, 0, braces):
        span, word = Span(base + start, base + end), text[start:end]
        if kind == "word":
            word = word.casefold() if fold_case else word
            if word in words:
                yield "ATOM", Leaf(words[word], span)
            elif word == ".":
                yield "_DOT", span
            elif word[-1] == "#" and re.fullmatch(r"#[0-9]{1,9}#", word):
                yield "ATOM", Labelled(int(word[1:-1]), None, span)
            else:
                yield "ATOM", Leaf(words.setdefault(word, _word(word, source, span)), span)
        elif kind in ("open", "vector"):
            opened.append((span, word[-1]))
            yield ("OPEN", span) if kind == "open" else ("VECTOR", Leaf(word[:-1], span))
        elif kind == "close":
            _check_closes(source, opened.pop() if opened else None, span, word)
            yield "CLOSE", span
        elif kind == "quote":
            yield "QUOTE", Leaf(word, span)
        elif kind == "skip":
            yield "_SKIP", span
        elif kind == "header":
            fold_case = {"#!fold-case": True, "#!no-fold-case": False}.get(word, fold_case)
        elif kind == "string":
            yield "ATOM", _string(word, source, span)
        elif kind != "comment":
            yield "ATOM", Leaf(_delimited(kind, word, source, span), span)
    if opened:
        raise _unclosed(source, file, [span for span, _ in opened])


def _token(kind: str, payload: Span | Datum) -> Token:
    token = Token(kind, "")
    token.value = payload
    return token


class _Build(Transformer[Token, Any]):
    def start(self, children: list[Datum | None]) -> tuple[Datum, ...]:
        return _kept(children)

    def skipped(self, _children: list[Datum]) -> None:
        return None

    def padded(self, children: list[Datum]) -> Datum:
        return children[-1]

    def atom(self, children: list[Token]) -> Any:
        return children[0].value

    def proper(self, children: list[Any]) -> Form:
        return Form(_kept(children[1:-1]), None, _between(children))

    def vector(self, children: list[Any]) -> Datum:
        prefix, items = children[0].value, _kept(children[1:-1])
        span = Span(prefix.span.start, children[-1].value.end)
        if prefix.value == "#":
            return VectorForm(items, span)
        entries = (Form(items, None, span),) if "hash" in prefix.value else items
        return Built(_MAKERS[prefix.value], entries, span)

    def operator(self, children: list[Datum]) -> list[Datum]:
        return children

    def infix(self, children: list[Any]) -> Form:
        """Racket's `(a . < . b)`, which is `(< a b)`."""
        (operator,) = next(child for child in children if isinstance(child, list))
        operands = _kept([child for child in children[1:-1] if not isinstance(child, list)])
        return Form((operator, *operands), None, _between(children))

    def dotted(self, children: list[Any]) -> Datum:
        *items, tail = _kept(children[1:-1])
        if not items:
            raise UnexpectedToken(_token("_DOT", _between(children)), set())  # type: ignore[no-untyped-call]
        if isinstance(tail, Form):
            return Form((*items, *tail.items), tail.tail, _between(children))
        return Form(tuple(items), tail, _between(children))

    def quoted(self, children: list[Any]) -> Datum:
        (mark, place), datum = children[0].value, children[1]
        span = Span(place.start, datum.span.end)
        if mark in _QUOTES:
            return Form((Leaf(symbol(_QUOTES[mark]), place), datum), None, span)
        return Built("box", (datum,), span) if mark == "#&" else Labelled(int(mark[1:-1]), datum, span)


def _kept(children: list[Datum | None]) -> tuple[Datum, ...]:
    return tuple([child for child in children if child is not None])


def _between(children: list[Any]) -> Span:
    return Span(children[0].value.start, children[-1].value.end)


def _word(word: str, source: Source, span: Span) -> Scalar:
    if word[0] in "#+-.0123456789":
        if len(word) > MAX_DIGITS:
            raise source.error(f"a numeral may have at most {MAX_DIGITS:,} digits", span)
        if (number := parse_number(word)) is not None:
            return number
    if word.lower() in _CONSTANTS:
        return _CONSTANTS[word.lower()]
    if word[0] == "#" and not word.startswith(("#%", "#:", "##")) and word not in _MARKERS:
        raise source.error(f"the syntax {source.snippet(span, 20)} is not supported", span)
    return symbol(word)


def _string(text: str, source: Source, span: Span) -> Datum:
    if text.startswith("#<<"):
        return Leaf(text[text.index("\n") + 1 : text.rindex("\n")], span)
    prefix = text[: text.index('"')]
    content = _unescaped(source, Span(span.start + len(prefix), span.end))
    if prefix == "#":
        return Built("bytevector", tuple(Leaf(ord(char), span) for char in content), span)
    if prefix:
        return Built("regexp" if prefix[1] == "r" else "pregexp", (Leaf(content, span),), span)
    return Leaf(content, span)


def _delimited(kind: str, text: str, source: Source, span: Span) -> Scalar:
    if kind == "barred":
        return symbol(_unescaped(source, span))
    if kind == "char":
        name = text[2:]
        if len(name) == 1 or name.lower() in CHARACTERS:
            return Char(CHARACTERS.get(name.lower(), name))
        if re.fullmatch("[xXuU][0-9a-fA-F]{1,6}", name):
            return Char(_code_point(name[1:], source, span))
        if re.fullmatch("[0-7]{3}", name):
            return Char(chr(int(name, 8)))
        raise source.error(f"no character is named {source.snippet(span, 20)}", span)
    if kind in _UNCLOSED:
        raise source.error(_UNCLOSED[kind], Span(span.start, span.start + 1))
    name = unicodedata.name(text).lower()
    plain = '"' if "double" in name else "'"
    raise source.error(f"{text} is a typographic quote ({name}); type {plain} instead", span)


def _unescaped(source: Source, span: Span) -> str:
    def replace(match: re.Match[str]) -> str:
        place = Span(span.start + 1 + match.start(), span.start + 1 + match.end())
        if match[1]:
            return _code_point(match[1][1:].rstrip(";"), source, place)
        if match[2]:
            return chr(int(match[2], 8))
        if match[3] and match[3] not in _STRING_ESCAPES:
            raise source.error(f"unknown escape {match[0]}; write \\\\ for a backslash", place)
        return _STRING_ESCAPES[match[3]] if match[3] else ""

    return _ESCAPE.sub(replace, source.slice(Span(span.start + 1, span.end - 1)))


def _code_point(digits: str, source: Source, span: Span) -> str:
    code = int(digits, 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise source.error(f"x{digits} is not a Unicode character", span)
    return chr(code)


def _check_closes(source: Source, opener: tuple[Span, str] | None, closer: Span, bracket: str) -> None:
    if opener is None:
        raise source.error(f"this {bracket} closes nothing", closer)
    place, opening = opener
    if _CLOSERS[opening] != bracket:
        raise source.error(f"this {bracket} does not match the {opening} at {source.at(place)}", closer)


def _unclosed(source: Source, file: SourceFile, opened: list[Span]) -> SourceError:
    """Blames the outermost open bracket, and looks for a line indented as if one were closed."""
    message = "this bracket is never closed"
    stack: list[tuple[int, int]] = []
    last_line = 0
    for kind, start, end in scan(file.text, opened[0].start - file.start):
        if kind == "comment":
            continue
        line, column = source.locate(file.start + start)
        if stack and line > last_line and kind != "close" and column <= stack[-1][1]:
            suspect = "{}:{}".format(*stack[-1])
            message += f"; by the indentation, the one at {suspect} should close before line {line}"
            break
        last_line = source.locate(file.start + end)[0]
        if kind in ("open", "vector"):
            stack.append((line, column))
        elif kind == "close":
            stack.pop()
    else:
        message += f"; {len(opened)} missing at the end of the text"
    return source.error(message, opened[0])
