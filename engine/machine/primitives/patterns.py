"""Racket's regular expressions, on strings. The first match can also be read from a port.

The `regex` package matches them, because the standard module cannot break off a match that runs away.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from engine.machine.domain import BOOLEAN, FALSE, NULL, STRING
from engine.machine.heap import Heap
from engine.machine.primitives.bytevectors import bytevector, some_bytevector
from engine.machine.primitives.table import Abstract, Primitive, expect, expecting, recogniser, size
from engine.machine.values import (
    Compound,
    Port,
    SchemeError,
    String,
    Value,
    brief,
    items_of,
    kind_of,
    make_list,
)
from engine.syntax.data import NIL

_SECONDS = 1.0
_PART = re.compile(r"\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\.|[{}$]", re.DOTALL)
_INSERT = re.compile(r"&|\\(.?)", re.DOTALL)


def _translated(source: str, perl: bool) -> str:
    """Without Perl's syntax, braces, escaped letters and a backslash in brackets stand for themselves."""

    def change(found: re.Match[str]) -> str:
        part = found[0]
        if part == "$":
            return part if "(?m:" in source else r"\Z"
        if perl:
            return part
        return part.replace("\\", "\\\\") if part[0] == "[" else re.escape(part[-1])

    return _PART.sub(change, source).replace("(?m:", "(?m-s:")


def _matches(pattern: Value, text: String) -> Iterator[Any]:
    import regex  # Few programs need it, and it is slow to load.

    if kind_of(pattern) not in ("string", "regexp"):
        raise SchemeError(f"expected a regexp, got {brief(pattern)}")
    source, perl = pattern.fields if isinstance(pattern, Compound) else (pattern, False)
    try:
        yield from regex.finditer(_translated(source.text, perl), text.text, regex.DOTALL, timeout=_SECONDS)
    except (regex.error, RecursionError):
        raise SchemeError("the pattern is malformed", "range") from None
    except TimeoutError:
        raise SchemeError("the match takes too long", "limit") from None


def _groups(found: Any) -> Value:
    return make_list(False if text is None else String(text) for text in (found[0], *found.groups()))


def _first(pattern: Value, subject: Value) -> Value:
    """A port is read to the end of the match, or else to its own, and gives byte strings."""
    if isinstance(subject, String):
        return next(map(_groups, _matches(pattern, subject)), False)
    if not (isinstance(subject, Port) and subject.open and subject.source is not None):
        raise SchemeError(f"expected a string or an open input port, got {brief(subject)}")
    rest, coding = subject.source[subject.position :], "latin-1" if subject.binary else "utf-8"
    found = next(_matches(pattern, String(rest)), None)
    subject.position += found.end() if found else len(rest)
    if not found:
        return False
    groups = (found[0], *found.groups())
    return make_list(False if text is None else bytevector(text.encode(coding)) for text in groups)


def _searcher(name: str, concrete: Callable[..., Value], result: Abstract) -> Primitive:
    """`result` is given what the pieces of a match may be."""

    def abstract(heap: Heap, subjects: int) -> int:
        strings, ports = subjects & heap.kinds["string"], subjects & heap.kinds["port"]
        if subjects != strings | ports:
            heap.fault(f"{name}: an argument may not be a string")
        pieces = (STRING if strings else 0) | (some_bytevector(heap) if ports else 0)
        return result(heap, pieces) if pieces else 0

    searcher = _matcher(name, "key", concrete, abstract, consults="strings input", changes="input")
    searcher.saturated = -1  # Its signature does not say that an argument can be at fault.
    return searcher


def _split(pattern: Value, text: String) -> Value:
    ends = [0, *(end for found in _matches(pattern, text) for end in found.span()), len(text.text)]
    return make_list(String(text.text[start:end]) for start, end in zip(ends[::2], ends[1::2], strict=True))


def _replacer(every: bool) -> Callable[..., Value]:
    def replace(pattern: Value, text: String, insert: String) -> String:
        pieces, done, length = [], 0, 0
        for found in _matches(pattern, text):

            def part(mark: re.Match[str], found: Any = found) -> str:
                return (found[int(mark[1] or 0)] or "") if (mark[1] or "0").isdigit() else mark[1]

            size(len(insert.text) + len(found[0]) * len(_INSERT.findall(insert.text)))
            pieces += [text.text[done : found.start()], _INSERT.sub(part, insert.text)]
            done, length = found.end(), size(length + len(pieces[-1]))
            if not every:
                break
        return String("".join(pieces) + text.text[done:])

    return replace


def _all_groups(pattern: Value, text: String, every: Value) -> Value:
    return make_list(map(_groups, islice(_matches(pattern, text), 1 if every is False else None)))


def _fill(pattern: Value, text: String, inserts: Value) -> String:
    """The first matches give way to these strings."""
    pieces, done = [], 0
    for insert, found in zip(items_of(inserts), _matches(pattern, text), strict=False):
        pieces += [text.text[done : found.start()], expect("string", insert).text]
        done = found.end()
    size(sum(map(len, pieces)))
    return String("".join(pieces) + text.text[done:])


def _separator(wanted: Value, repeat: Value = False, ending: str = "") -> Compound:
    """In `racket/string`, a string stands for itself and not for a pattern."""
    if kind_of(wanted) not in ("string", "regexp"):
        raise SchemeError(f"expected a string or a regexp, got {brief(wanted)}")
    source, perl = wanted.fields if isinstance(wanted, Compound) else (_quoted(wanted), False)
    return Compound("regexp", [String(f"(?:{source.text}){'+' * (repeat is not False)}{ending}"), perl])


def _quoted(text: String) -> String:
    return String(re.sub(r"[][\\.*+?|(){}^$]", r"\\\g<0>", text.text))


def _trim(wanted: Value, string: String, left: Value, right: Value, repeat: Value) -> String:
    text = string.text
    first = next(_matches(_separator(wanted, repeat), string), None) if left is not False else None
    text = text[first.end() :] if first and not first.start() else text
    last = next(_matches(_separator(wanted, repeat, "$"), String(text)), None) if right is not False else None
    return String(text[: last.start()] if last else text)


def _separate(wanted: Value, string: String, trim: Value, repeat: Value) -> Value:
    """The empty text has no parts."""
    string = _trim(wanted, string, trim, trim, repeat)
    return _split(_separator(wanted, repeat), string) if string.text else NIL


def _substitute(wanted: Value, string: String, new: String, every: Value) -> Value:
    literal = String(re.sub(r"[&\\]", r"\\\g<0>", new.text))
    return _replacer(every is not False)(_separator(wanted), string, literal)


def _abstract_fill(heap: Heap, _text: int, inserts: int) -> int:
    expecting(heap, "regexp-replace", "string", heap.elements(inserts), "the replacement")
    return STRING


def _some_groups(heap: Heap, pieces: int = STRING) -> int:
    """The first has a slot of its own, and the list of several matches has slot 0."""
    others = heap.make("pair", pieces | FALSE, heap.reserve("pair", 2, 2) | NULL, slot=2)
    return heap.make("pair", pieces, others | NULL, slot=1)


def _matcher(
    name: str,
    signature: str,
    concrete: Callable[..., Value],
    result: Abstract,
    consults: str = "",
    changes: str = "",
) -> Primitive:
    def abstract(heap: Heap, patterns: int, *others: int) -> int:
        if patterns & ~(heap.kinds["string"] | heap.kinds["regexp"]):
            heap.fault(f"{name.lstrip('%')}: an argument may not be a regexp")
        return result(heap, *others)

    return Primitive(
        name, f"key {signature}", concrete, abstract, computes=True, consults=consults, changes=changes
    )


def _maker(perl: bool) -> Primitive:
    return Primitive(
        "pregexp" if perl else "regexp",
        "string",
        lambda source: Compound("regexp", [String(source.text), perl]),
        lambda heap, _: heap.make("regexp", STRING, BOOLEAN),
    )


def entries() -> Iterator[Primitive]:
    yield from (recogniser("regexp?", "regexp"), _maker(False), _maker(True))
    yield Primitive("regexp-quote", "string", _quoted, STRING)
    yield _searcher("regexp-match", _first, lambda heap, pieces: _some_groups(heap, pieces) | FALSE)
    yield _searcher("regexp-match?", lambda *given: _first(*given) is not False, lambda *_: BOOLEAN)
    yield _matcher(
        "regexp-match*",
        "string",
        lambda *given: make_list(String(found[0]) for found in _matches(*given)),
        lambda heap, _: heap.list_of(STRING) | NULL,
    )
    yield _matcher(
        "regexp-match-exact?",
        "string",
        lambda pattern, text: any(found[0] == text.text for found in islice(_matches(pattern, text), 1)),
        lambda *_: BOOLEAN,
    )
    yield _matcher("regexp-split", "string", _split, lambda heap, _: heap.list_of(STRING))
    yield _matcher("regexp-replace", "string string", _replacer(False), lambda *_: STRING)
    yield _matcher("regexp-replace*", "string string", _replacer(True), lambda *_: STRING)
    yield _matcher("%regexp-fill", "string list", _fill, _abstract_fill)
    yield _matcher(
        "%regexp-matches", "string key", _all_groups, lambda heap, *_: heap.list_of(_some_groups(heap)) | NULL
    )
    yield _matcher("%trim", "string key key key", _trim, lambda *_: STRING)
    yield _matcher("%split", "string key key", _separate, lambda heap, *_: heap.list_of(STRING) | NULL)
    yield _matcher("%replace", "string string key", _substitute, lambda *_: STRING)
