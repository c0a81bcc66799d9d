"""The limit on the work of expansion. It counts steps and not time, so it is the same everywhere."""

from __future__ import annotations

from engine.syntax.source import Source, SourceFile, Span

_FOR_A_FORM = 200_000
_FOR_A_PROGRAM = 3_000_000
_FOR_A_CHARACTER = 4


class Effort:
    """Each top-level form has an allowance that grows with its text, and so has the program."""

    def __init__(self, source: Source) -> None:
        self.blamed = ("this form", Span(0, 0))
        """The macro in use, and where."""
        self._source = source
        self._read: set[SourceFile] = set()
        self._spent = 0
        self._limit = _FOR_A_FORM

    def start(self, form: Span) -> None:
        last = self._source.files[-1]
        whole = _FOR_A_PROGRAM + _FOR_A_CHARACTER * (last.start + len(last.text))
        self._limit = min(whole, self._spent + _FOR_A_FORM + _FOR_A_CHARACTER * (form.end - form.start))

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._limit:
            name, span = self.blamed
            raise self._source.error(f"the expansion of {name} does not end, or is too large", span)

    def read(self, file: SourceFile, span: Span) -> None:
        """A file is free the first time. Files that each load the next twice must still come to an end."""
        if file in self._read:
            self.blamed = file.name, span
            self.spend(500 + len(file.text) // 4)
        self._read.add(file)
