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


Datum = Leaf | Alias | Form | VectorForm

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
    "rubout": "\x7f",
    "altmode": "\x1b",
    "esc": "\x1b",
}
ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "\\": "\\", '"': '"'}
_CHARACTER_NAMES = {char: name for name, char in reversed(CHARACTERS.items())}
_ESCAPED = {ord(char): "\\" + letter for letter, char in ESCAPES.items()}


def as_symbol(datum: Datum | None) -> Symbol | None:
    return datum.value if isinstance(datum, Leaf) and isinstance(datum.value, Symbol) else None


def write_scalar(value: Scalar) -> str:
    """A value without parts, as `write` prints it."""
    match value:
        case bool():
            return "#t" if value else "#f"
        case Symbol(name):
            plain = name and not any(c.isspace() or c in "()[]\"';|" for c in name)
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
