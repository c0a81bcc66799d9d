"""Cuts text into tokens. It accepts any text, so that the editor can colour half-typed code."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

MAX_NESTING = 10_000
TYPOGRAPHIC = "‘’‚‛“”„‟´"

_SPACE = r"\s\u200b\u2060\ufeff\x1a"
_WORD = rf"""[^{_SPACE}()\[\]";`,{TYPOGRAPHIC}]"""
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BARRED = r"\|(?:[^|\\\n]++|\\.)*+\|"
_TOKEN = re.compile(
    rf"""[{_SPACE}]*+(?:
      (?P<open>[(\[])
    | (?P<close>[)\]])
    | (?P<comment>;[^\n]*)
    | (?P<string>{_STRING})
    | (?P<open_string>".*)
    | (?P<quote>['`]|,@?)
    | (?P<char>\#\\(?:[^\W_]{_WORD}*+|.))
    | (?P<vector>\#\()
    | (?P<skip>\#;)
    | (?P<block>\#\|)
    | (?P<header>\#!(?:\ |/)(?:[^()]*?\n!\#|[^\n]*)|\#lang\b[^\n]*|\#!r[567]rs|\#reader[^\n]*)
    | (?P<barred>{_BARRED})
    | (?P<word>{_WORD}++)
    | (?P<typographic>.)
    )""",
    re.VERBOSE | re.DOTALL,
)
_BLOCK_EDGE = re.compile(r"#\||\|#")
_OPAQUE = re.compile(rf";[^\n]*+(?:\s*+;[^\n]*+)*+|{_STRING}|#\\.|#\||{_BARRED}", re.DOTALL)
_STEP = {"(": 1, "[": 1, ")": -1, "]": -1}


def scan(text: str, position: int = 0) -> Iterator[tuple[str, int, int]]:
    """The kind, start and end of each token."""
    while match := _TOKEN.match(text, position):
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
    if text.count("(") + text.count("[") <= MAX_NESTING:
        return None
    code, depth = blanked(text, opaque(text)), 0
    for start in range(0, len(code), 1000):
        chunk = code[start : start + 1000]
        opened = chunk.count("(") + chunk.count("[")
        if depth + opened > MAX_NESTING:
            depths = list(accumulate((_STEP.get(c, 0) for c in chunk), initial=depth))
            if MAX_NESTING + 1 in depths:
                return start + depths.index(MAX_NESTING + 1) - 1
        depth += opened - chunk.count(")") - chunk.count("]")
    return None
