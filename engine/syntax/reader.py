"""Text to data. The LALR parser keeps its own stack, so nesting never meets Python's."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken
from lark.lexer import Lexer

from engine.base.errors import PdcfaError, SourceError
from engine.base.shipped import RESOURCES
from engine.syntax.data import CHARACTERS, ESCAPES, Char, Datum, Form, Leaf, Scalar, VectorForm, symbol
from engine.syntax.files import MAX_BYTES, TOO_LARGE
from engine.syntax.numerals import MAX_DIGITS, parse_number
from engine.syntax.source import Source, Span
from engine.syntax.tokens import MAX_NESTING, scan, too_deep

_QUOTES = {"'": "quote", "`": "quasiquote", ",": "unquote", ",@": "unquote-splicing"}
_BOOLEANS = {"#t": True, "#true": True, "#f": False, "#false": False}
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{1,6});|[ \t]*\n[ \t]*|(.))", re.DOTALL)
_STRING_ESCAPES = ESCAPES | {"|": "|", "'": "'", "0": "\0", "f": "\f", "v": "\v"}
_UNCLOSED = {
    "open_string": "this string is never closed",
    "open_block": "this block comment is never closed with |#",
}


def read(source: Source) -> list[Datum]:
    """The top-level data of a text."""
    if len(source.text) > MAX_BYTES:
        raise PdcfaError(f"{source.name}: {TOO_LARGE}")
    if (offset := too_deep(source.text)) is not None:
        message = f"brackets are nested deeper than the limit of {MAX_NESTING:,}"
        raise source.error(message, Span(offset, offset + 1))
    try:
        data: Any = _parser().parse(source)
    except UnexpectedToken as error:
        kind, span = error.token.type, error.token.value
        if kind == "$END":
            end = len(source.text.rstrip())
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
    """Feeds the parser, and matches brackets itself to say where an unclosed one opens."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, source: Source) -> Iterator[Token]:  # type: ignore[override]
        text = source.text
        opened: list[Span] = []
        words: dict[str, Scalar] = {}
        for kind, start, end in scan(text):
            span = Span(start, end)
            if kind == "word":
                word = text[start:end]
                if word == ".":
                    yield _token("_DOT", span)
                    continue
                if word not in words:
                    words[word] = _word(word, source, span)
                yield _token("ATOM", Leaf(words[word], span))
            elif kind in ("open", "vector"):
                opened.append(span)
                yield _token(kind.upper(), span)
            elif kind == "close":
                _check_closes(source, opened.pop() if opened else None, span)
                yield _token("CLOSE", span)
            elif kind == "quote":
                yield _token("QUOTE", Leaf(symbol(_QUOTES[text[start:end]]), span))
            elif kind == "skip":
                yield _token("_SKIP", span)
            elif kind not in ("comment", "header"):
                yield _token("ATOM", Leaf(_delimited(kind, source, span), span))
        if opened:
            raise _unclosed(source, opened)


def _token(kind: str, payload: Span | Leaf) -> Token:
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

    def vector(self, children: list[Any]) -> VectorForm:
        return VectorForm(_kept(children[1:-1]), _between(children))

    def dotted(self, children: list[Any]) -> Datum:
        *items, tail = _kept(children[1:-1])
        if isinstance(tail, Form):
            return Form((*items, *tail.items), tail.tail, _between(children))
        return Form(tuple(items), tail, _between(children)) if items else tail

    def quoted(self, children: list[Any]) -> Form:
        keyword, datum = children[0].value, children[1]
        return Form((keyword, datum), None, Span(keyword.span.start, datum.span.end))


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
    if word.lower() in _BOOLEANS:
        return _BOOLEANS[word.lower()]
    if word[0] == "#" and not word.startswith("#%"):
        raise source.error(f"the syntax {source.snippet(span, 20)} is not supported", span)
    return symbol(word)


def _delimited(kind: str, source: Source, span: Span) -> Scalar:
    text = source.text[span.start : span.end]
    if kind == "string":
        return _unescaped(source, span)
    if kind == "barred":
        return symbol(_unescaped(source, span))
    if kind == "char":
        name = text[2:]
        if len(name) == 1 or name.lower() in CHARACTERS:
            return Char(CHARACTERS.get(name.lower(), name))
        if re.fullmatch("[xXuU][0-9a-fA-F]{1,6}", name):
            return Char(_code_point(name[1:], source, span))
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
            return _code_point(match[1], source, place)
        if match[2] and match[2] not in _STRING_ESCAPES:
            raise source.error(f"unknown escape {match[0]}; write \\\\ for a backslash", place)
        return _STRING_ESCAPES[match[2]] if match[2] else ""

    return _ESCAPE.sub(replace, source.text[span.start + 1 : span.end - 1])


def _code_point(digits: str, source: Source, span: Span) -> str:
    code = int(digits, 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise source.error(f"x{digits} is not a Unicode character", span)
    return chr(code)


def _check_closes(source: Source, opener: Span | None, closer: Span) -> None:
    bracket = source.text[closer.start]
    if opener is None:
        raise source.error(f"this {bracket} closes nothing", closer)
    opening = source.text[opener.end - 1]
    if (opening == "(") != (bracket == ")"):
        raise source.error(f"this {bracket} does not match the {opening} at {source.at(opener)}", closer)


def _unclosed(source: Source, opened: list[Span]) -> SourceError:
    """Blames the outermost open bracket, and looks for a line indented as if one were closed."""
    message = "this bracket is never closed"
    stack: list[tuple[int, int]] = []
    last_line = 0
    for kind, start, end in scan(source.text, opened[0].start):
        if kind == "comment":
            continue
        line, column = source.locate(start)
        if stack and line > last_line and kind != "close" and column <= stack[-1][1]:
            suspect = "{}:{}".format(*stack[-1])
            message += f"; by the indentation, the one at {suspect} should close before line {line}"
            break
        last_line = source.locate(end)[0]
        if kind in ("open", "vector"):
            stack.append((line, column))
        elif kind == "close":
            stack.pop()
    else:
        message += f"; {len(opened)} missing at the end of the text"
    return source.error(message, opened[0])
