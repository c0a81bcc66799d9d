"""What rewrites of special forms are written with.

A rewrite names keywords and built-ins through `Alias`, and its own variables with uninterned
symbols, so that no binding in the program can change its meaning.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from engine.syntax.data import Alias, Datum, Form, Leaf, Symbol, as_symbol, symbol
from engine.syntax.scopes import Renamed
from engine.syntax.source import Span

if TYPE_CHECKING:
    from engine.syntax.resolver import Resolver

Rewrite = Callable[[Form, "Resolver"], Datum]
Rewrites = dict[str, tuple[Rewrite, str]]
"""Each keyword's rewrite, and the shape that an error message shows."""


class Malformed(Exception):
    """A form does not have the shape of its keyword."""

    def __init__(self, span: Span, message: str = "") -> None:
        self.span = span
        self.message = message


class Lacking(Malformed):
    """A form may well be right, but has no meaning here. It becomes a gap."""


def parts(datum: Datum, least: int = 0, most: int = sys.maxsize) -> tuple[Datum, ...]:
    """The items of a proper list with a length in the given range."""
    if isinstance(datum, Form) and datum.tail is None and least <= len(datum.items) <= most:
        return datum.items
    raise Malformed(datum.span)


def identifier(datum: Datum) -> Symbol:
    if (name := as_symbol(datum)) is None:
        raise Malformed(datum.span, "a name is due here")
    return name


def make(span: Span, *items: Datum | str) -> Form:
    made = tuple(Alias(item, span) if isinstance(item, str) else item for item in items)
    return Form(made, None, span, written=False)


def fresh(span: Span, name: str = "value") -> Leaf:
    return Leaf(Symbol(name), span)


def constant(span: Span, value: Symbol) -> Form:
    return make(span, "quote", Leaf(value, span))


def let(span: Span, name: Datum, value: Datum, body: Datum) -> Form:
    return make(span, "let", make(span, make(value.span, name, value)), body)


def sequence(body: Sequence[Datum]) -> Form:
    span = body[0].span.joined(body[-1].span)
    return make(span, "let", make(span), *body)


def thunk(span: Span, body: Datum) -> Form:
    return make(span, "lambda", make(span), body)


def define(procedure: Datum, formals: Sequence[Datum], *body: Datum | str) -> Form:
    """The definition of a procedure whose body is one form."""
    span = procedure.span
    return make(span, "define", make(span, procedure, *formals), make(span, *body))


def spelled(text: str, like: Datum, span: Span) -> Leaf:
    """An identifier that is seen wherever `like` is, such as the accessor of a structure."""
    name = identifier(like)
    return Leaf(name.sibling(text) if isinstance(name, Renamed) else symbol(text), span)
