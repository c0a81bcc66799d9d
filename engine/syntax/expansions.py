"""What the program's own macros expanded to, as text to look at."""

from __future__ import annotations

from collections import Counter

from engine.syntax.data import Alias, Datum, Form, Leaf, Symbol, brackets, head_of, write_scalar
from engine.syntax.scopes import Renamed
from engine.syntax.source import Span
from engine.syntax.terms import Program
from engine.syntax.trampoline import Task, drive

_WIDTH = 72
_MAX_INDENT = 40
_WITH_BODIES = ("let", "def", "lambda", "λ", "when", "unless", "do", "case", "syntax-rules")


def expansions_text(program: Program) -> tuple[str, list[tuple[int, Span]]]:
    """Each outermost use of a macro with its expansion, and the line (from 0) on which each starts."""
    writer, source = _Writer(program), program.source
    pieces, places, line, end = [], [], 0, -1
    for use in sorted(
        (use for use, _ in program.expansions), key=lambda use: (use.span.start, -use.span.end)
    ):
        if use.span.end > end:
            pieces.append(f";; {source.at(use.span)}  {source.snippet(use.span, 60)}\n{writer.text(use)}\n")
            places.append((line, use.span))
            line, end = line + pieces[-1].count("\n") + 1, use.span.end
    return "\n".join(pieces), places


class _Writer:
    """A variable that a macro introduced gets a number, to tell it from the user's of that name."""

    def __init__(self, program: Program) -> None:
        self._results: dict[Form, Datum] = dict(program.expansions)
        self._numbers: dict[Symbol, str] = {}
        self._taken: Counter[str] = Counter()

    def text(self, use: Form) -> str:
        return "\n".join(drive(self._lines(use, 0)))

    def _atom(self, datum: Leaf | Alias) -> str:
        name = datum.value if isinstance(datum, Leaf) else None
        if not isinstance(name, Renamed) or name not in name.renaming.bound:
            return datum.name if isinstance(datum, Alias) else write_scalar(datum.value)
        if name not in self._numbers:
            self._taken[name.name] += 1
            self._numbers[name] = f"{name.name}.{self._taken[name.name]}"
        return self._numbers[name]

    def _lines(self, datum: Datum | str, depth: int) -> Task[list[str]]:
        while isinstance(datum, Form) and datum in self._results:
            datum = self._results[datum]
        if isinstance(datum, str | Leaf | Alias):
            return [datum if isinstance(datum, str) else self._atom(datum)]
        opening, inside, closing = brackets(datum)
        blocks = []
        for part in inside:
            blocks.append((yield self._lines(part, depth + 1)))
        flat = depth > _MAX_INDENT
        if flat or (
            all(len(b) == 1 for b in blocks) and sum(len(b[0]) + 1 for b in blocks) < _WIDTH - 2 * depth
        ):
            return [opening + " ".join(block[0] for block in blocks) + closing]
        # An operator keeps its first operand beside it, and a named let also its bindings.
        head = head_of(datum) if opening == "(" else ""
        beside = (
            (2 if head == "let" and len(inside) > 2 and isinstance(inside[1], Leaf) else 1) if head else 0
        )
        beside = min(beside, len(blocks) - 1)
        start = opening + "".join(block[0] + " " for block in blocks[:beside])
        indent = " " * (2 if head.startswith(_WITH_BODIES) or len(start) > 14 else len(start))
        first, *others = blocks[beside:] or [[""]]
        lines = [start + first[0], *(" " * len(start) + line for line in first[1:])]
        lines += [indent + line for block in others for line in block]
        lines[-1] += closing
        return lines
