"""What the reader produces: Scheme data with their places in the source."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from engine.syntax.numerals import Number, format_number, parse_number
from engine.syntax.source import Span


@dataclass(frozen=True, slots=True, eq=False)
class Symbol:
    """Compared by identity. `symbol` interns one; one made directly is distinct from all others."""

    name: str

    @property
    def interned(self) -> bool:
        return _SYMBOLS.get(self.name) is self


@dataclass(frozen=True, slots=True, eq=False)
class Signature(Symbol):
    """What a procedure accepts beyond its first `fixed` arguments. Its name is what messages call them."""

    fixed: int
    counts: tuple[tuple[int, int | None], ...]
    """Ranges of the number of further positional arguments; None has no end."""
    keywords: frozenset[str] = frozenset()


_SYMBOLS: dict[str, Symbol] = {}


def symbol(name: str) -> Symbol:
    return _SYMBOLS.get(name) or _SYMBOLS.setdefault(name, Symbol(name))


@dataclass(frozen=True, slots=True)
class Char:
    text: str


class Unique(Enum):
    """The values that are each the only one of their kind."""

    NIL = "()"
    VOID = "void"
    EOF = "eof"


NIL, VOID, EOF = Unique.NIL, Unique.VOID, Unique.EOF
Scalar = bool | Number | str | Char | Symbol | Unique


class Leaf(NamedTuple):
    value: Scalar
    span: Span


class Alias(NamedTuple):
    """A keyword or built-in that a rewrite refers to, whatever the program has done to its name."""

    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Form:
    """A list. `tail` is what follows a dot; `written` is false for one that a rewrite made."""

    items: tuple[Datum, ...]
    tail: Datum | None
    span: Span
    written: bool = True


@dataclass(frozen=True, slots=True, eq=False)
class VectorForm:
    items: tuple[Datum, ...]
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Built:
    """A literal that the built-in `maker` makes of `items`, such as `#u8(1 2)` or `#&1`."""

    maker: str
    items: tuple[Datum, ...]
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Labelled:
    """`#0=datum`, or without a datum the reference `#0#`."""

    label: int
    datum: Datum | None
    span: Span


Datum = Leaf | Alias | Form | VectorForm | Built | Labelled

CHARACTERS = {
    "space": " ",
    "newline": "\n",
    "tab": "\t",
    "return": "\r",
    "null": "\0",
    "alarm": "\a",
    "backspace": "\b",
    "delete": "\x7f",
    "escape": "\x1b",
    "page": "\f",
    "vtab": "\v",
    "nul": "\0",
    "linefeed": "\n",
    "nl": "\n",
    "rubout": "\x7f",
    "altmode": "\x1b",
    "esc": "\x1b",
}
ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "\\": "\\", '"': '"'}
_MARKS = {"quote": "'", "quasiquote": "`", "unquote": ",", "unquote-splicing": ",@"}
_CHARACTER_NAMES = {char: name for name, char in reversed(CHARACTERS.items())}
_ESCAPED = {ord(char): "\\" + letter for letter, char in ESCAPES.items()}


def as_symbol(datum: Datum | None) -> Symbol | None:
    return datum.value if isinstance(datum, Leaf) and isinstance(datum.value, Symbol) else None


def name_of(datum: Datum | None) -> str:
    """How an identifier is spelled, whatever it is bound to. Empty for any other datum."""
    if isinstance(datum, Leaf):
        return datum.value.name if isinstance(datum.value, Symbol) else ""
    return datum.name if isinstance(datum, Alias) else ""


def head_of(datum: Datum | None) -> str:
    """The spelling of the identifier with which a list starts."""
    return name_of(datum.items[0]) if isinstance(datum, Form) and datum.items else ""


def is_marker(datum: Datum | None) -> bool:
    """Whether it is a symbol that stands for itself, such as `#:key` or `#!default`."""
    return name_of(datum).startswith(("#:", "#!"))


def children(datum: Datum) -> tuple[Datum, ...]:
    if isinstance(datum, Form):
        return (*datum.items, datum.tail) if datum.tail else datum.items
    if isinstance(datum, Labelled):
        return (datum.datum,) if datum.datum else ()
    return datum.items if isinstance(datum, VectorForm | Built) else ()


def walk(datum: Datum) -> list[Datum]:
    """A datum and all that is in it, each before its parts."""
    found = [datum]
    for part in found:
        if type(part) is not Leaf:
            found += children(part)
    return found


def write_scalar(value: Scalar) -> str:
    """A value without parts, as `write` prints it."""
    match value:
        case bool():
            return "#t" if value else "#f"
        case Symbol(name):
            plain = name not in ("", ".") and not any(c.isspace() or c in "()[]\"';|,`\\" for c in name)
            if plain and (name[0] not in "+-.0123456789" or parse_number(name) is None):
                return name
            return "|" + name.replace("\\", "\\\\").replace("|", "\\|") + "|"
        case str():
            return f'"{value.translate(_ESCAPED)}"'
        case Char(text):
            shown = text if text.isprintable() else f"x{ord(text):x}"
            return "#\\" + _CHARACTER_NAMES.get(text, shown)
        case Unique():
            return "()" if value is NIL else f"#<{value.value}>"
        case _:
            return format_number(value)


def literal_text(value: Scalar) -> str:
    """A value without parts, as reports name it."""
    if isinstance(value, Unique):
        return value.value
    return "'" * isinstance(value, Symbol) + write_scalar(value)


def datum_text(datum: Datum, width: int) -> str:
    """A datum on one line, cut to `width` characters."""
    text = ""
    work: list[Datum | str] = [datum]
    while work and len(text) <= width:
        part = work.pop()
        if isinstance(part, str):
            text += part
        elif isinstance(part, Leaf | Alias):
            text += part.name if isinstance(part, Alias) else write_scalar(part.value)
        else:
            opening, inside, closing = brackets(part)
            spaced = [piece for item in inside[:width] for piece in (" ", item)]
            work += [closing, *reversed(spaced[1:]), opening]
    return text if len(text) <= width else text[: width - 1] + "…"


def brackets(datum: Form | VectorForm | Built | Labelled) -> tuple[str, tuple[Datum | str, ...], str]:
    """What is written before a datum's parts, the parts, and what is written after them."""
    if isinstance(datum, Labelled):
        return f"#{datum.label}{'=' if datum.datum else '#'}", children(datum), ""
    if not isinstance(datum, Form):
        return "#(" if isinstance(datum, VectorForm) else f"#<{datum.maker}>(", datum.items, ")"
    if len(datum.items) == 2 and not datum.tail and (mark := _MARKS.get(head_of(datum))):
        return mark, datum.items[1:], ""
    return "(", (*datum.items, ".", datum.tail) if datum.tail else datum.items, ")"
