"""What `read` makes of a text."""

from __future__ import annotations

from engine.machine.values import Compound, Pair, String, Value, parts_of, quoted
from engine.syntax.data import EOF, Leaf
from engine.syntax.reader import read
from engine.syntax.source import Source
from engine.syntax.terms import Literal
from engine.syntax.tokens import scan


def first_datum(text: str, start: int) -> tuple[Value, int]:
    """The next datum, and where it ends."""
    depth, due, end = 0, 1, start
    for kind, _, stop in scan(text, start):
        end = stop
        depth += (kind in ("open", "vector")) - (kind == "close")
        if depth <= 0 and kind not in ("comment", "header", "quote"):
            due += 1 if kind == "skip" else -1
            if not due:
                break
    data = read(Source(text[start:end], "the port"))
    if not data:
        return EOF, end
    datum = data[0]
    top = [quoted(Literal(datum.value if isinstance(datum, Leaf) else datum, datum.span))]  # type: ignore[arg-type]
    work = list(top)
    for value in work:
        if isinstance(value, Pair | Compound):
            value.origin = None
            work += parts_of(value)
        elif isinstance(value, String):
            value.literal = False
    return top[0], end
