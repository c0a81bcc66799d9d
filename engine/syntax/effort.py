"""The limit on the work of expansion. It counts steps and not time, so it is the same everywhere."""

from __future__ import annotations

from engine.syntax.source import Source, SourceFile, Span

_FOR_A_FORM = 200_000
_FOR_A_PROGRAM = 4_000_000
_FOR_A_CHARACTER = 8


class Effort:
    """Each top-level form has an allowance that grows with its text, and so has the program.

    Only the program's own macros can go on for ever, so a form is free until it uses one.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blamed: tuple[str, Span] | None = None
        self._read: set[SourceFile] = set()
        self._spent = 0
        self._limit = _FOR_A_FORM

    def start(self, form: Span) -> None:
        last = self._source.files[-1]
        whole = _FOR_A_PROGRAM + _FOR_A_CHARACTER * (last.start + len(last.text))
        self._limit = min(whole, self._spent + _FOR_A_FORM + _FOR_A_CHARACTER * (form.end - form.start))
        self._blamed = None

    def use(self, macro: str, span: Span, steps: int = 8) -> None:
        self._blamed = macro, span
        self.spend(steps)

    def spend(self, steps: int) -> None:
        if self._blamed:
            self._spent += steps
            if self._spent > self._limit:
                name, span = self._blamed
                raise self._source.error(f"the expansion of {name} does not end, or is too large", span)

    def read(self, file: SourceFile, span: Span) -> None:
        """A file is free the first time. Files that each load the next twice must still come to an end."""
        if file in self._read:
            self.use(file.name, span, 1000 + len(file.text) // 2)
        self._read.add(file)
