"""A program's text, and places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from engine.base.errors import PdcfaError, SourceError

_BLANK = re.compile(r"\s+")


class Span(NamedTuple):
    """A stretch of text, as character offsets; `end` is excluded."""

    start: int
    end: int

    def holds(self, offset: int) -> bool:
        return self.start <= offset < self.end


class Source:
    """Text with line feeds for line ends, and the name that errors give it."""

    def __init__(self, text: str, name: str = "<text>") -> None:
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.name = name

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def locate(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def at(self, span: Span) -> str:
        """The position `line:column` where a span starts."""
        line, column = self.locate(span.start)
        return f"{line}:{column}"

    def offset(self, position: str) -> int:
        """The offset of `line:column`, which must lie in the text."""
        match = re.fullmatch(r"(\d{1,9}):(\d{1,9})", position.strip())
        if not match:
            raise PdcfaError(f"{position!r} is not a position; write line:column, such as 3:14")
        line, column = int(match[1]), int(match[2])
        if not (1 <= line <= len(self._line_starts) and 1 <= column <= len(self.line(line)) + 1):
            raise SourceError("this position is outside the text", self.name, line, column)
        return self._line_starts[line - 1] + column - 1

    def line(self, number: int) -> str:
        start = self._line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]

    def snippet(self, span: Span, width: int = 40) -> str:
        """The text of a span on one line, cut to `width` characters."""
        end = min(span.end, span.start + 12 * width)
        text = _BLANK.sub(" ", self.text[span.start : end])
        return text if len(text) <= width and end == span.end else text[: width - 1].rstrip() + "…"

    def error(self, message: str, span: Span) -> SourceError:
        # Counts instead of indexing lines, so that refusing a huge text stays cheap.
        first = self.text.rfind("\n", 0, span.start) + 1
        last = self.text.find("\n", span.start)
        text = self.text[first:] if last < 0 else self.text[first:last]
        line = self.text.count("\n", 0, first) + 1
        length = max(1, span.end - span.start)
        return SourceError(message, self.name, line, span.start - first + 1, text, length)
