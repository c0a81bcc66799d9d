"""A program's text, and places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from engine.base.errors import PdcfaError, SourceError

_BLANK = re.compile(r"\s+")
_POSITION = re.compile(r"(?:(.+):)?(\d{1,9}):(\d{1,9})", re.DOTALL)


class Span(NamedTuple):
    """A stretch of text, as character offsets; `end` is excluded."""

    start: int
    end: int

    def holds(self, offset: int) -> bool:
        return self.start <= offset < self.end

    def covers(self, other: Span) -> bool:
        return self.start <= other.start and other.end <= self.end

    def joined(self, other: Span) -> Span:
        return Span(min(self.start, other.start), max(self.end, other.end))


@dataclass(frozen=True, eq=False)
class SourceFile:
    """One file of a program. Its text has line feeds for line ends."""

    name: str
    """As positions give it: relative to the main file's folder, with forward slashes."""
    path: str
    """As errors give it: it opens from the working directory if the main file's does."""
    text: str
    start: int
    """The offset of its first character among those of the whole program."""

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line(self, number: int) -> str:
        start = self.line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]


class Source:
    """The files of a program in one range of offsets. `text` and `name` are the main file's."""

    def __init__(self, text: str, name: str = "<text>") -> None:
        self.text = _plain(text)
        self.name = name
        self.files = [SourceFile(re.split(r"[/\\]", name)[-1], name, self.text, 0)]

    def add(self, name: str, path: str, text: str) -> SourceFile:
        """One offset lies between two files, so that the end of a file is still in it."""
        last = self.files[-1]
        self.files.append(SourceFile(name, path, _plain(text), last.start + len(last.text) + 1))
        return self.files[-1]

    def file_at(self, offset: int) -> SourceFile:
        if offset <= len(self.text):
            return self.files[0]
        return self.files[bisect_right(self.files, offset, key=lambda file: file.start) - 1]

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and the column of an offset, within its own file."""
        file = self.file_at(offset)
        line = bisect_right(file.line_starts, offset - file.start)
        return line, offset - file.start - file.line_starts[line - 1] + 1

    def at(self, span: Span) -> str:
        """Where a span starts: `line:column` in the main file, and `file:line:column` in another."""
        line, column = self.locate(span.start)
        if span.start <= len(self.text):
            return f"{line}:{column}"
        return f"{self.file_at(span.start).name}:{line}:{column}"

    def file_named(self, name: str) -> SourceFile:
        for file in self.files:
            if name in (file.name, file.path):
                return file
        raise PdcfaError(f"the program has no file {name}; it has {', '.join(f.name for f in self.files)}")

    def offset(self, position: str) -> int:
        """The offset of a position as `at` writes it, which must lie in the text."""
        match = _POSITION.fullmatch(position.strip())
        if not match or (match[1] or "").isdigit():
            raise PdcfaError(f"{position!r} is not a position; write line:column, such as 3:14")
        file = self.file_named(match[1]) if match[1] else self.files[0]
        line, column = int(match[2]), int(match[3])
        if not (1 <= line <= len(file.line_starts) and 1 <= column <= len(file.line(line)) + 1):
            raise SourceError("this position is outside the text", file.path, line, column)
        return file.start + file.line_starts[line - 1] + column - 1

    def line(self, number: int) -> str:
        """A line of the main file."""
        return self.files[0].line(number)

    def slice(self, span: Span) -> str:
        """The text of a span, as far as the end of the file in which it starts."""
        file = self.file_at(span.start)
        return file.text[span.start - file.start : max(span.start, span.end) - file.start]

    def snippet(self, span: Span, width: int = 40) -> str:
        """The text of a span on one line, cut to `width` characters."""
        end = min(span.end, span.start + 12 * width)
        text = _BLANK.sub(" ", self.slice(Span(span.start, end)))
        return text if len(text) <= width and end == span.end else text[: width - 1].rstrip() + "…"

    def error(self, message: str, span: Span) -> SourceError:
        # Counts instead of indexing lines, so that refusing a huge text stays cheap.
        file = self.file_at(span.start)
        start = span.start - file.start
        first = file.text.rfind("\n", 0, start) + 1
        last = file.text.find("\n", start)
        text = file.text[first:] if last < 0 else file.text[first:last]
        line = file.text.count("\n", 0, first) + 1
        length = max(1, span.end - span.start)
        return SourceError(message, file.path, line, start - first + 1, text, length)


def _plain(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
