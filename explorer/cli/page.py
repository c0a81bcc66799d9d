"""Text for the terminal, in the user's own names.

Tables are aligned here and not by rich, whose import alone would double the time of a small
analysis, and which needs minutes for the tens of thousands of rows of a large one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

from engine.analysis.snapshot import Snapshot
from engine.clients.places import added_terms
from engine.clients.uncalled import calls_nothing
from engine.syntax.source import Span
from engine.syntax.terms import Call

if TYPE_CHECKING:
    from engine.analysis.labels import Labels

Report = dict[str, Any]
_WIDEST, _SET, _MOST, _FIRST = 44, 72, 16, 20


def _plain(text: str) -> str:
    """A program's text must not reach the terminal as control codes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(words: Sequence[str], nothing: str = "-") -> str:
    more = f" and {len(words) - _MOST:,} more (see --json)" if len(words) > _MOST else ""
    return ", ".join(words[:_MOST]) + more or nothing


class Page:
    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot
        self._lines: list[str] = []
        self._sets: dict[tuple[int, int, int], tuple[Sequence[str], str]] = {}

    @property
    def text(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)

    def say(self, text: str = "", bold: bool = False) -> None:
        self._lines.append(click.style(_plain(text), bold=True) if bold else _plain(text))

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
        """A column that is empty in every row is left out, as are the headings if none is given."""
        cells = [[_plain(str(cell)) for cell in row] for row in rows]
        if not cells:
            return
        columns = [column for column in zip(headings, *cells, strict=True) if any(column[1:])]
        widths = [min(max(map(len, column)), _WIDEST) for column in columns]
        first, *lines = (
            indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True)
        )
        if first.strip():
            self.say(first, bold=True)
        self._lines += [*lines, ""]

    def preface(self, report: Report, limited: bool, open: bool) -> None:
        """All that limits an answer comes before it."""
        snapshot, gaps = self._snapshot, report["gaps"]
        self._remarks("GAP: what follows is unknown, not dead.", gaps)
        if gaps and not open:
            self.say("With --open, unknown names are taken for unknown code, and the analysis goes on.")
        self._remarks("ASSUMED of the surroundings:", report.get("assumptions", []))
        if limited:
            self.say("PARTIAL RESULT: more may be possible than is listed here.")
        elif snapshot and not report["complete"]:
            self.say(
                f"PARTIAL RESULT, at the saved moment in iteration {snapshot.iteration}; --to-end goes on."
            )
        if snapshot and calls_nothing(snapshot):
            self.say("None of this program's procedures is called. If it is a library, use --open.")
        if self._lines:
            self.say()

    def _remarks(self, heading: str, remarks: list[Report]) -> None:
        if remarks:
            self.say(heading, bold=True)
        for remark in remarks[:_FIRST]:
            self.say(f"  {remark['at']}: {remark['message']}")
        if remarks[_FIRST:]:
            self.say(f"  and {len(remarks) - _FIRST:,} more (see --json)")

    # From the strings of a report to the user's names

    @property
    def snapshot(self) -> Snapshot:
        assert self._snapshot
        return self._snapshot

    @property
    def labels(self) -> Labels:
        return self.snapshot.names.labels

    @cached_property
    def _bits(self) -> dict[str, int]:
        table: defaultdict[str, int] = defaultdict(int)
        for number in range(len(self.snapshot.domain.values)):
            table[self.snapshot.names.value(number)] |= 1 << number
        return dict(table)

    def values(self, names: Sequence[str], among: int = -1, width: int = _SET, nothing: str = "-") -> str:
        """A large set is summed up by kind. Reports share the lists of equal sets, so each is done once.

        A structure's constructor and predicate have one name in a report. `among` tells which are meant.
        """
        if (key := (id(names), among, width)) not in self._sets:
            named = [self._bits[name] for name in set(names) & self._bits.keys()]
            bits = sum(each & among or each for each in named)
            foreign = [self.thing(name) for name in names if name not in self._bits]
            own = [self.labels.value_set(bits, width)] * bool(bits)
            self._sets[key] = names, listed(own + foreign, "")
        return self._sets[key][1] or nothing

    @cached_property
    def procedures(self) -> dict[str, str]:
        """By position."""
        codes = (code for code in reversed(self.snapshot.program.lambdas) if not code.procedure.library)
        return {self.snapshot.source.at(code.span): self.labels.procedure(code.procedure) for code in codes}

    @cached_property
    def variables(self) -> dict[tuple[str, str], str]:
        """By name and position."""
        at = self.snapshot.source.at
        return {(v.name, at(v.span)): self.labels.variable(v) for v in self.snapshot.program.variables}

    @cached_property
    def calls(self) -> dict[str, str]:
        """Their texts, by position."""
        source = self.snapshot.source
        texts = {call.span: source.snippet(call.span, 36) for call in self.snapshot.program.calls}
        return {source.at(span): text for span, text in (texts | self.labels.generated).items()}

    def keyword(self, at: str) -> str:
        """The word that the form at a position starts with."""
        from engine.clients.exceptions import form_name

        start = self.snapshot.source.offset(at)
        return form_name(self.snapshot, Span(start, start + 80))

    def call(self, at: str) -> str:
        if at in self.calls:
            return f"{self.calls[at]} at {at}"
        added = (term.span for term in added_terms(self.snapshot.program) if isinstance(term, Call))
        return "a call by unknown code" if at in map(self.snapshot.source.at, added) else at

    def thing(self, name: str) -> str:
        """A value or a variable that a report gives as `kind@position` or `name@position`."""
        word, _, at = name.rpartition("@")
        if (word, at) in self.variables:
            return self.variables[word, at]
        if name in self._bits:
            return self.labels.value_set(self._bits[name], _SET)
        if word == "lambda" and at in self.procedures:
            return self.procedures[at]
        return f"{word} {self.calls[at]}" if word and at in self.calls else name.removeprefix("primitive:")
