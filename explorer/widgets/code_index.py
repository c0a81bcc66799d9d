"""What an editor needs to know about Scheme text: positions, brackets and indentation."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property

from engine.machine.primitives import PRIMITIVES
from engine.syntax.keywords import KEYWORDS
from engine.syntax.library import prelude
from engine.syntax.source import Span
from engine.syntax.tokens import blanked, opaque, scan

_BRACKET = re.compile(r"[()\[\]{}]")
_HEAD = re.compile(r"[ \t]*([^\s()\[\]{}]+)([ \t]+(?=\S))?")
_WORD = re.compile(r"""[^\s()\[\]{}"';`,]+""")
_COMMENTED = re.compile(r"[ \t]*(;+ ?)")
_ALIGNED = {"if", "cond", "and", "or"}
_REACH = 200_000
_COLOURS = {
    "comment": "muted",
    "open_block": "muted",
    "header": "muted",
    "string": "string",
    "open_string": "string",
    "char": "literal",
    "typographic": "error",
}


class CodeIndex:
    """Qt counts UTF-16 units, which are its `positions`; the engine counts characters, its `offsets`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._wide = (
            []
            if text.isascii()
            else [match.start() for match in re.finditer("[\U00010000-\U0010ffff]", text)]
        )
        self._wide_positions = [offset + count for count, offset in enumerate(self._wide)]

    def position(self, offset: int) -> int:
        offset = min(offset, len(self.text))
        return offset + bisect_left(self._wide, offset)

    def offset(self, position: int) -> int:
        return position - bisect_left(self._wide_positions, position)

    @cached_property
    def _opaque(self) -> list[tuple[int, int]]:
        return list(opaque(self.text))

    @cached_property
    def _code(self) -> str:
        return blanked(self.text, self._opaque)

    def colours(self, start: int, end: int) -> Iterator[tuple[int, int, str]]:
        """The coloured tokens from the start of a line up to `end`."""
        before = bisect_right(self._opaque, (start, start)) - 1
        if before >= 0 and self._opaque[before][1] > start:
            start = self._opaque[before][0]
        for kind, first, last in scan(self.text, start):
            if first >= end:
                return
            if colour := self._word_colour(self.text[first:last]) if kind == "word" else _COLOURS.get(kind):
                yield first, last, colour

    @staticmethod
    def _word_colour(word: str) -> str | None:
        if word.lower() in KEYWORDS:
            return "keyword"
        if word in PRIMITIVES or word in prelude():
            return "builtin"
        return "literal" if re.match(r"#|[-+]?\.?\d", word) else None

    def opener(self, offset: int) -> int | None:
        """The bracket that is open at an offset."""
        depth = 0
        for match in _BRACKET.finditer(self._code[max(offset - _REACH, 0) : offset][::-1]):
            depth += 1 if match[0] in ")]}" else -1
            if depth < 0:
                return offset - 1 - match.start()
        return None

    def brackets(self, offset: int) -> tuple[int, int | None] | None:
        """The bracket beside a cursor, and its partner if it has one."""
        code = self._code
        if code[max(offset - 1, 0) : offset] in (")", "]", "}"):
            return offset - 1, self.opener(offset - 1)
        if code[offset : offset + 1] not in ("(", "[", "{"):
            return None
        depth = 0
        for match in _BRACKET.finditer(code, offset, offset + _REACH):
            depth += 1 if match[0] in "([{" else -1
            if depth == 0:
                return offset, match.start()
        return (offset, None) if offset + _REACH >= len(code) else None

    def indentation(self, offset: int) -> int:
        """For a line that starts at an offset: two for a body, and otherwise under the first argument."""
        opener = self.opener(offset)
        if opener is None:
            return 0
        line = self.text.rfind("\n", 0, opener) + 1
        head = _HEAD.match(self.text, opener + 1, offset)
        if head and head[1] in KEYWORDS and head[1] not in _ALIGNED:
            return opener - line + 2
        return head.end() - line if head and head[2] else opener - line + 1

    def word_at(self, offset: int) -> Span | None:
        """The name that an offset is in, or at the end of."""
        words = _WORD.finditer(self.text, self.text.rfind("\n", 0, offset) + 1, offset + 200)
        return next((Span(*word.span()) for word in words if word.start() <= offset <= word.end()), None)

    def definition_of(self, name: str) -> Span | None:
        """By the text alone, for a macro or while the program cannot be read."""
        head = r"[(\[](?:define[^\s()]*|struct)[\s(]+"
        match = re.search(rf"{head}({re.escape(name)})(?=[\s()\[\]])", self._code)
        return match and Span(*match.span(1))

    def comment_toggled(self, span: Span) -> list[tuple[Span, str]]:
        """The changes that comment out the lines of a span or, if all are comments, bring them back."""
        start = self.text.rfind("\n", 0, span.start) + 1
        end = self.text.find("\n", max(span.start, span.end - 1))
        found = re.compile(r"^([ \t]*)[^ \t\n].*", re.MULTILINE)
        lines = list(found.finditer(self.text, start, len(self.text) if end < 0 else end))
        marks = [mark for line in lines if (mark := _COMMENTED.match(self.text, line.start()))]
        if len(marks) == len(lines):
            return [(Span(*mark.span(1)), "") for mark in marks]
        indent = min(len(line[1]) for line in lines)
        return [(Span(line.start() + indent, line.start() + indent), ";; ") for line in lines]
