"""The values of a running program, and how Scheme compares and prints them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from engine.syntax.data import NIL, Char, Form, Leaf, Symbol, Unique, VectorForm, write_scalar
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Literal, Variable

Value = Any
"""A scalar other than `str`, a primitive, or one of the classes below."""


class SchemeError(Exception):
    """A fault in a primitive. The machine adds the position."""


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
    """A vector, a record, a promise or multiple values."""

    kind: str
    fields: list[Value]
    origin: Span | None = None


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
    written: list[str] = field(default_factory=list)


_KINDS: dict[type, str] = {
    bool: "boolean",
    **dict.fromkeys((int, Fraction, float, complex), "number"),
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
    return value.kind if isinstance(value, Compound) else "procedure"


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
            raise SchemeError("the list is circular")
    if value is not NIL:
        raise SchemeError("expected a proper list")


def items_of(value: Value) -> list[Value]:
    return [pair.car for pair in pairs_of(value)]


def parts_of(value: Value) -> list[Value]:
    if isinstance(value, Pair):
        return [value.car, value.cdr]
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
    return bool(a == b)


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
        if kind not in ("pair", "vector") or len(parts_of(a)) != len(parts_of(b)):
            return False
        if (a, b) not in assumed:
            assumed.add((a, b))
            work += zip(parts_of(a), parts_of(b), strict=True)
    return True


def show(value: Value, write: bool = True) -> str:
    """A value as `write` or `display` prints it, with #0= labels on cycles."""
    circular, labels = _cycle_heads(value), dict[Value, int]()
    out: list[str] = []
    work = [value]
    while work:
        value = work.pop()
        if type(value) is str:
            out.append(value)
            continue
        if not isinstance(value, Pair | Compound):
            out.append(_show_simple(value, write))
            continue
        if value in labels:
            out.append(f"#{labels[value]}#")
            continue
        if value in circular:
            out.append(f"#{labels.setdefault(value, len(labels))}=")
        opening, items, closing = _layout(value, circular)
        out.append(opening)
        work.append(closing)
        for index, item in enumerate(reversed(items)):
            work += (" ", item) if index else (item,)
    return "".join(out)


def _layout(value: Pair | Compound, circular: set[Value]) -> tuple[str, list[Value], str]:
    if isinstance(value, Compound):
        if value.kind == "vector":
            return "#(", value.fields, ")"
        if value.kind == "values":
            return "", items_of(value.fields[0]), ""
        if value.kind == "promise":
            return "#<promise", [], ">"
        return "#<", [value.kind.split(" ")[1], *value.fields], ">"
    items, rest = [value.car], value.cdr
    while isinstance(rest, Pair) and rest not in circular:
        items.append(rest.car)
        rest = rest.cdr
    return "(", items if rest is NIL else [*items, ".", rest], ")"


def _show_simple(value: Value, write: bool) -> str:
    if isinstance(value, String):
        return write_scalar(value.text) if write else value.text
    if not write and isinstance(value, Char | Symbol):
        return value.text if isinstance(value, Char) else value.name
    kind = kind_of(value)
    return f"#<{kind}>" if kind in ("procedure", "port") else write_scalar(value)


def _cycle_heads(root: Value) -> set[Value]:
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
        elif open_now[value]:
            heads.add(value)
    return heads
