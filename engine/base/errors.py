"""The exceptions that the engine raises on purpose."""

from __future__ import annotations


class PdcfaError(Exception):
    """The base of every error that is about the user's input and not about the engine."""


class OptionError(PdcfaError):
    """An option has an unknown value, or options do not go together."""


class SourceError(PdcfaError):
    """A fault at one place in a text. Lines and columns count from 1, in characters."""

    def __init__(
        self, message: str, file: str, line: int, column: int, text: str = "", length: int = 1
    ) -> None:
        super().__init__(message, file, line, column, text, length)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.text = text
        self.length = length

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}"

    def excerpt(self) -> str:
        """The message, then the line with a caret under the place."""
        if not self.text:
            return str(self)
        start = max(0, self.column - 1 - 70)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 120])
        return f"{self}\n  {shown}\n  {' ' * (self.column - 1 - start)}^"
