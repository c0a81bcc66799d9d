"""The values of a running program, and how Scheme compares and prints them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from engine.syntax.data import NIL, Char, Form, Leaf, Symbol, Unique, VectorForm, write_scalar
from engine.syntax.library import RecordTag
from engine.syntax.numerals import ExactComplex
from engine.syntax.printer import shortened
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Literal, Variable

Value = Any
"""A scalar other than `str`, a primitive, or one of the classes below."""


MAX_LENGTH = 20_000_000
"""The most items in a list, a vector or a text that one step makes."""


class SchemeError(Exception):
    """A failure of a run. The machine adds the position.

    The analysis foresees the categories `contract`, which is a value of the wrong kind, and `arity`.
    It does not report `range`, `divide-by-zero`, `improper`, `read`, `file` and `limit`.
    """

    def __init__(self, message: str, category: str = "contract") -> None:
        super().__init__(message)
        self.category = category

    @property
    def reported(self) -> bool:
        return self.category in ("contract", "arity")


@dataclass(slots=True, eq=False)
class Cell:
    """A concrete address and its content, which is None until the definition has run."""

    value: Value = None
    note: Any = None
    """Kept for an observer of the run."""


@dataclass(slots=True, eq=False)
class Pair:
    car: Value
    cdr: Value
    origin: Span | None = None


@dataclass(slots=True, eq=False)
class Compound:
    """A vector, a bytevector, a record, a box, a promise or multiple values."""

    kind: str
    fields: list[Value]
    origin: Span | None = None


@dataclass(slots=True, eq=False)
class Table(Compound):
    """A hash table or a set. `entries` has each key and its value under the key's fingerprint."""

    equality: str = "equal"
    mutable: bool = True
    entries: dict[Hashable, tuple[Value, Value]] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class String:
    text: str
    literal: bool = False


@dataclass(slots=True, eq=False)
class Closure:
    code: Lambda
    environment: dict[Variable, Cell]


@dataclass(slots=True, eq=False)
class Continuation:
    stack: Any
    call: Call
    note: Any = None


@dataclass(slots=True, eq=False)
class Port:
    """An input port if it has a `source`. A binary one holds each byte as the character of that number."""

    written: list[str] = field(default_factory=list)
    source: str | None = None
    position: int = 0
    """How much has been read or written."""
    binary: bool = False
    open: bool = True
    fold_case: bool = False


_KINDS: dict[type, str] = {
    bool: "boolean",
    **dict.fromkeys((int, Fraction, float, complex, ExactComplex), "number"),
    str: "string",
    String: "string",
    Symbol: "symbol",
    Char: "char",
    Pair: "pair",
    Port: "port",
}


def kind_of(value: Value) -> str:
    if kind := _KINDS.get(type(value)):
        return kind
    if isinstance(value, Unique):
        return "null" if value is NIL else value.value
    if isinstance(value, Compound):
        return value.kind
    return "symbol" if isinstance(value, Symbol) else "procedure"


def make_list(items: Iterable[Value], tail: Value = NIL) -> Value:
    for item in reversed(list(items)):
        tail = Pair(item, tail)
    return tail


def pairs_of(value: Value) -> Iterator[Pair]:
    """The pairs of a proper list, in order."""
    marker, count = None, 0
    while type(value) is Pair:
        yield value
        count += 1
        if not count & (count - 1):  # Brent's test for a cycle
            marker = value
        value = value.cdr
        if value is marker:
            raise SchemeError("the list is circular", "improper")
    if value is not NIL:
        raise SchemeError("expected a proper list", "improper")


def items_of(value: Value) -> list[Value]:
    return [pair.car for pair in pairs_of(value)]


def parts_of(value: Value) -> list[Value]:
    if isinstance(value, Pair):
        return [value.car, value.cdr]
    if isinstance(value, Table):
        return [part for entry in value.entries.values() for part in entry]
    return value.fields if isinstance(value, Compound) else []


def quoted(literal: Literal) -> Value:
    """The value of a literal. Its pairs and vectors have the literal for their origin."""
    if not isinstance(literal.value, Form | VectorForm):
        return String(literal.value, True) if isinstance(literal.value, str) else literal.value
    order: list[Any] = [literal.value]
    for datum in order:
        if isinstance(datum, Form | VectorForm):
            order += datum.items
            if isinstance(datum, Form) and datum.tail:
                order.append(datum.tail)
    made: dict[int, Value] = {}
    for datum in reversed(order):
        if isinstance(datum, Leaf):
            value = quoted(Literal(datum.value, datum.span))
        elif isinstance(datum, VectorForm):
            value = Compound("vector", [made[id(item)] for item in datum.items], literal.span)
        else:
            value = made[id(datum.tail)] if datum.tail else NIL
            for item in reversed(datum.items):
                value = Pair(made[id(item)], value, literal.span)
        made[id(datum)] = value
    return made[id(literal.value)]


def eqv(a: Value, b: Value) -> bool:
    if a is b:
        return True
    if type(a) is not type(b):
        return False
    if type(a) is float:
        same_sign = math.copysign(1, a) == math.copysign(1, b)
        return (a == b and same_sign) or (math.isnan(a) and math.isnan(b))
    if type(a) is complex:
        return eqv(a.real, b.real) and eqv(a.imag, b.imag)
    return bool(a == b)


def record_kind(tag: Symbol) -> str:
    """A record type's tag is an uninterned symbol, so two types of one name stay apart.

    The kind ends in that of the type's parent, if it has one.
    """
    if not isinstance(tag, RecordTag):
        return f"record {tag.name} {id(tag)} opaque"
    parent = f" {record_kind(tag.parent)}" if tag.parent else ""
    return f"record {tag.name} {id(tag)} {'transparent' if tag.transparent else 'opaque'}{parent}"


def is_structured(kind: str) -> bool:
    """Whether `equal?` compares the parts of such values."""
    if kind.startswith("record "):
        return " opaque" not in kind
    return kind in ("pair", "vector", "box", "mpair", "hash", "set", "bytevector")


def equal(a: Value, b: Value) -> bool:
    """Structural equality. It ends on circular data too."""
    work, assumed = [(a, b)], set()
    while work:
        a, b = work.pop()
        if eqv(a, b):
            continue
        kind = kind_of(a)
        if kind != kind_of(b):
            return False
        if kind == "string" and a.text == b.text:
            continue
        if not is_structured(kind):
            return False
        if (a, b) not in assumed:
            assumed.add((a, b))
            if isinstance(a, Table):
                if (a.equality, a.mutable, a.entries.keys()) != (b.equality, b.mutable, b.entries.keys()):
                    return False
                work += [(entry[1], b.entries[key][1]) for key, entry in a.entries.items()]
            elif len(parts_of(a)) != len(parts_of(b)):
                return False
            else:
                work += zip(parts_of(a), parts_of(b), strict=True)
    return True


def show(value: Value, write: bool = True) -> str:
    """A value as `write` or `display` prints it, with #0= labels on cycles; cut short if it is huge."""
    return Printer(value).text("write" if write else "display")


def brief(value: Value, width: int = 60) -> str:
    """A value for a message."""
    return shortened(Printer(value).text("write", width), width)


_MAX_PIECES = 4_000_000
Piece = str | tuple[Value, str]
"""Text, or a value with the mode to print it in."""


class Printer:
    """Prints one value in Scheme's notation. With `shared`, all that occurs twice gets a label."""

    def __init__(self, root: Value, shared: bool = False) -> None:
        self.root = root
        self.labelled = _repeated(root, shared)

    def text(self, mode: str, limit: int = MAX_LENGTH) -> str:
        """Shared parts can make the text exponentially long, so it ends in `…` once past the limit."""
        labels: dict[Value, int] = {}
        out: list[str] = []
        work: list[Piece] = [(self.root, mode)]
        length, steps = 0, min(limit, _MAX_PIECES) + 100
        while work:
            if length > limit or len(out) > steps:
                return "".join(out) + "…"
            piece = work.pop()
            if not isinstance(piece, str):
                value, mode = piece
                if not isinstance(value, Pair | Compound):
                    piece = self.simple(value, mode)
                elif value in labels:
                    piece = f"#{labels[value]}#"
                else:
                    opening, items, closing = self.layout(value, mode)
                    label = f"#{labels.setdefault(value, len(labels))}=" if value in self.labelled else ""
                    work.append(closing)
                    for index, item in enumerate(reversed(items)):
                        work += (" ", item) if index else (item,)
                    piece = label + opening
            out.append(piece)
            length += len(piece)
        return "".join(out)

    def spine(self, pair: Pair) -> tuple[list[Value], Value]:
        """The items that are printed inside one pair of brackets, and what follows them."""
        items, rest = [pair.car], pair.cdr
        while isinstance(rest, Pair) and rest not in self.labelled:
            items.append(rest.car)
            rest = rest.cdr
        return items, rest

    def layout(self, value: Pair | Compound, mode: str) -> tuple[str, Sequence[Piece], str]:
        if isinstance(value, Pair):
            items, rest = self.spine(value)
            tail: list[Piece] = [] if rest is NIL else [".", (rest, mode)]
            return "(", [*((item, mode) for item in items), *tail], ")"
        if value.kind == "values":
            return "", [(item, mode) for item in items_of(value.fields[0])], ""
        fields = [(item, mode) for item in value.fields]
        if value.kind in ("vector", "bytevector"):
            return "#(" if value.kind == "vector" else "#u8(", fields, ")"
        if value.kind == "box":
            return "#&", fields, ""
        if value.kind.startswith("record "):
            return "#<", [value.kind.split(" ")[1], *fields], ">"
        return f"#<{value.kind}", [], ">"

    def simple(self, value: Value, mode: str) -> str:
        if isinstance(value, String):
            return value.text if mode == "display" else write_scalar(value.text)
        if mode == "display" and isinstance(value, Char | Symbol):
            return value.text if isinstance(value, Char) else value.name
        kind = kind_of(value)
        return f"#<{kind}>" if kind in ("procedure", "port") else write_scalar(value)


def _repeated(root: Value, shared: bool) -> set[Value]:
    """The objects that lie inside themselves or, if `shared`, are reached twice."""
    heads: set[Value] = set()
    open_now: dict[Value, bool] = {}
    work = [(root, True)]
    while work:
        value, entering = work.pop()
        if not isinstance(value, Pair | Compound):
            continue
        if not entering:
            open_now[value] = False
        elif value not in open_now:
            open_now[value] = True
            work.append((value, False))
            work += [(part, True) for part in parts_of(value)]
        elif shared or open_now[value]:
            heads.add(value)
    return heads
