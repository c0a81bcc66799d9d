"""Cuts text into tokens. It accepts any text, so that the editor can colour half-typed code."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate

MAX_NESTING = 10_000
TYPOGRAPHIC = "‘’‚‛“”„‟´"

_SPACE = r"\s\u200b\u2060\ufeff\x1a"
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BARRED = r"\|(?:[^|\\\n]++|\\.)*+\|"
_LANGUAGE = r"\#lang\b[ \t]*(?:(?:planet|s-exp|reader|at-exp|errortrace|debug)[ \t][^\n;]*|[^\s;()]*)"


@cache
def _pattern(braces: bool) -> re.Pattern[str]:
    opening, closing = ("([{", r")\]}") if braces else ("([", r")\]")
    letter = rf"""[^{_SPACE}{opening}{closing}";`,{TYPOGRAPHIC}]"""
    return re.compile(
        rf"""[{_SPACE}]*+(?:
          (?P<open>[{opening}])
        | (?P<close>[{closing}])
        | (?P<comment>;[^\n]*)
        | (?P<string>(?:\#(?:[rp]x\#?)?)?{_STRING}|\#<<(?P<stop>[^\n]+)\n(?:.*?\n)??(?P=stop)(?=\n|\Z))
        | (?P<open_string>".*)
        | (?P<quote>\#?(?:['`]|,@?)|\#&|\#\d{{1,9}}=)
        | (?P<char>\#\\(?:[^\W_]{letter}*+|.))
        | (?P<vector>\#(?:v?u8|hash(?:eqv?)?|s)?[{opening}])
        | (?P<skip>\#;)
        | (?P<block>\#\|)
        | (?P<header>\#!(?:\ |/)(?:[^()]*?\n!\#|[^\n]*)|{_LANGUAGE}|\#reader[^\n]*
            |\#!(?:r[567]rs|(?:no-)?fold-case|chezscheme|racket(?:/base)?|eopl|sicp))
        | (?P<barred>{_BARRED})
        | (?P<word>{letter}++)
        | (?P<typographic>.)
        )""",
        re.VERBOSE | re.DOTALL,
    )


_BLOCK_EDGE = re.compile(r"#\||\|#")
_OPAQUE = re.compile(rf";[^\n]*+(?:\s*+;[^\n]*+)*+|{_STRING}|#\\.|#\||{_BARRED}", re.DOTALL)
_STEP = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


def scan(text: str, position: int = 0, braces: bool = True) -> Iterator[tuple[str, int, int]]:
    """The kind, start and end of each token. Without `braces`, those are letters and not brackets."""
    pattern = _pattern(braces)
    while match := pattern.match(text, position):
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        if kind == "block":
            position, depth = block_end(text, position, 1)
            kind = "open_block" if depth else "comment"
        yield kind, start, position


def block_end(text: str, position: int, depth: int) -> tuple[int, int]:
    """Where `depth` open block comments end, and how many are left open if the text ends first."""
    for edge in _BLOCK_EDGE.finditer(text, position):
        depth += 1 if edge[0] == "#|" else -1
        if depth == 0:
            return edge.end(), 0
    return len(text), depth


def opaque(text: str) -> Iterator[tuple[int, int]]:
    """The stretches in which a bracket is no bracket: comments, strings and characters."""
    position = 0
    while match := _OPAQUE.search(text, position):
        position = block_end(text, match.end(), 1)[0] if match[0] == "#|" else match.end()
        yield match.start(), position


def blanked(text: str, stretches: Iterable[tuple[int, int]]) -> str:
    pieces, position = [], 0
    for start, end in stretches:
        pieces.append(text[position:start] + " " * (end - start))
        position = end
    return "".join(pieces) + text[position:]


def too_deep(text: str) -> int | None:
    """The offset of the first bracket past the nesting limit, found without parsing."""
    if sum(map(text.count, "([{")) <= MAX_NESTING:
        return None
    code, depth = blanked(text, opaque(text)), 0
    for start in range(0, len(code), 1000):
        chunk = code[start : start + 1000]
        opened = sum(map(chunk.count, "([{"))
        if depth + opened > MAX_NESTING:
            depths = list(accumulate((_STEP.get(c, 0) for c in chunk), initial=depth))
            if MAX_NESTING + 1 in depths:
                return start + depths.index(MAX_NESTING + 1) - 1
        depth += opened - sum(map(chunk.count, ")]}"))
    return None
