"""Quoted data: constants where the machines can hold them, and otherwise the code that builds them."""

from __future__ import annotations

from dataclasses import replace

from engine.syntax.data import NIL, Alias, Built, Datum, Form, Labelled, Leaf, VectorForm, symbol, walk
from engine.syntax.rewriting import Malformed, fresh, make
from engine.syntax.scopes import Renamed, plain
from engine.syntax.source import Span
from engine.syntax.terms import Literal
from engine.syntax.trampoline import Task, drive


def literal(datum: Datum, span: Span) -> Literal | None:
    """The constant that a datum is, without the marks of hygiene. None if it has to be built."""
    order = walk(datum)
    marked = False
    for part in order:
        if isinstance(part, Built | Labelled):
            return None
        marked = marked or type(part) is Alias or (type(part) is Leaf and type(part.value) is Renamed)
    if marked:
        datum = _unmarked(order)
    if isinstance(datum, Leaf):
        return Literal(datum.value, span)
    assert isinstance(datum, Form | VectorForm)
    return Literal(NIL if isinstance(datum, Form) and not datum.items else datum, span)


def _unmarked(order: list[Datum]) -> Datum:
    made: dict[int, Datum] = {}
    for part in reversed(order):
        new = part
        if isinstance(part, Alias):
            new = Leaf(symbol(part.name), part.span)
        elif isinstance(part, Leaf) and isinstance(part.value, Renamed):
            new = Leaf(plain(part.value), part.span)
        elif isinstance(part, Form | VectorForm):
            new = replace(part, items=tuple(made[id(item)] for item in part.items))
            if isinstance(new, Form) and new.tail:
                new = replace(new, tail=made[id(new.tail)])
        made[id(part)] = new
    return made[id(order[0])]


def construction(datum: Datum) -> Datum:
    """The expression that builds a datum with labels, bytevectors and the like in it."""
    builder = _Builder()
    result = drive(builder.build(datum)) or make(datum.span, "quote", datum)
    span = datum.span
    return make(span, "let*", make(span, *builder.steps), result)


class _Builder:
    """A labelled pair or vector is made empty and filled afterwards, so that its parts can refer to it."""

    def __init__(self) -> None:
        self.steps: list[Datum] = []
        self._labels: dict[int, Datum] = {}

    def _step(self, value: Datum) -> Datum:
        name = fresh(value.span)
        self.steps.append(make(value.span, name, value))
        return name

    def _each(self, data: tuple[Datum, ...]) -> Task[list[Datum] | None]:
        built = []
        for datum in data:
            built.append((yield self.build(datum)))
        quoted = [made or make(d.span, "quote", d) for made, d in zip(built, data, strict=True)]
        return quoted if any(built) else None

    def _all(self, data: tuple[Datum, ...]) -> Task[list[Datum]]:
        return (yield from self._each(data)) or [make(d.span, "quote", d) for d in data]

    def build(self, datum: Datum) -> Task[Datum | None]:
        """None for a constant."""
        span = datum.span
        if isinstance(datum, Labelled):
            return (yield from self._labelled(datum))
        if isinstance(datum, Built):
            if datum.maker == "bytevector":
                for item in datum.items:
                    if not (isinstance(item, Leaf) and type(item.value) is int and 0 <= item.value < 256):
                        raise Malformed(item.span, "a bytevector holds integers from 0 to 255")
            return make(span, datum.maker, *(yield from self._all(datum.items)))
        if isinstance(datum, VectorForm):
            items = yield from self._each(datum.items)
            return make(span, "vector", *items) if items else None
        if isinstance(datum, Form):
            items = yield from self._each((*datum.items, datum.tail or Leaf(NIL, span)))
            return make(span, "cons*", *items) if items else None
        return None

    def _labelled(self, datum: Labelled) -> Task[Datum]:
        span, inner, blank = datum.span, datum.datum, Leaf(False, datum.span)
        if inner is None:
            if datum.label not in self._labels:
                raise Malformed(span, f"no #{datum.label}= comes before this in the same quotation")
        elif isinstance(inner, Form) and inner.items:
            pair = self._labels[datum.label] = self._step(make(span, "cons", blank, blank))
            rest = Form(inner.items[1:], inner.tail, span)
            car, cdr = yield from self._all((inner.items[0], rest if rest.items else rest.tail or rest))
            self._step(make(span, "set-car!", pair, car))
            self._step(make(span, "set-cdr!", pair, cdr))
        elif isinstance(inner, VectorForm):
            vector = self._labels[datum.label] = self._step(make(span, "vector", *[blank] * len(inner.items)))
            for index, item in enumerate((yield from self._all(inner.items))):
                self._step(make(span, "vector-set!", vector, Leaf(index, span), item))
        else:
            self._labels[datum.label] = self._step(*(yield from self._all((inner,))))
        return self._labels[datum.label]
