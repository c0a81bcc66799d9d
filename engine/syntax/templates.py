"""The part of `define-macro` that needs no evaluator: one quasiquotation. It is not hygienic."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from engine.syntax.data import (
    Datum,
    Form,
    Leaf,
    Symbol,
    VectorForm,
    as_symbol,
    children,
    head_of,
    name_of,
    walk,
)
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Malformed, fresh, identifier, parts
from engine.syntax.scopes import plain
from engine.syntax.source import Span
from engine.syntax.terms import Variable
from engine.syntax.trampoline import Task, drive

_GENERATORS = ("gensym", "generate-uninterned-symbol")
_SELECTOR = re.compile(r"c[ad]{1,4}r")
_ESCAPES = ("unquote", "unquote-splicing")


@dataclass(frozen=True)
class Template:
    fixed: list[Symbol]
    rest: Symbol | None
    temporaries: list[Symbol]
    body: Datum

    def __call__(self, form: Form, names: Resolver) -> Datum:
        count = len(self.fixed)
        operands = parts(form, 1 + count, len(form.items) if self.rest else 1 + count)[1:]
        values: dict[Symbol, Datum] = dict(zip(self.fixed, operands, strict=False))
        if self.rest:
            values[self.rest] = Form(operands[count:], None, form.span)
        values |= {name: fresh(form.span, name.name) for name in self.temporaries}
        return drive(_Filling(values, form.span, names).filled(self.body))


def template(formals: Datum, body: Sequence[Datum], names: Resolver) -> Template | None:
    """The transformer, if all it computes is new symbols and parts of its arguments."""
    try:
        fixed, rest = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
        parameters, temporaries = list(map(identifier, (*fixed, *filter(None, [rest])))), []
        bound = set(parameters)

        def operator(call: Datum) -> str:
            head = parts(call, 1)[0]
            own = as_symbol(head) in bound or isinstance(names.meaning(head), Variable)
            return "" if own else name_of(head)

        *comments, code = body
        while head_of(code) in ("let", "let*"):
            _, bindings, code = parts(code, 3, 3)
            for name, value in (parts(binding, 2, 2) for binding in parts(bindings)):
                if operator(value) not in _GENERATORS:
                    return None
                temporaries.append(identifier(name))
                bound.add(identifier(name))
        if head_of(code) != "quasiquote" or not all(isinstance(each, Leaf) for each in comments):
            return None
        quoted = parts(code, 2, 2)[1]
        for part in walk(quoted):
            if name_of(part) == "quasiquote" or not isinstance(part, Leaf | Form | VectorForm):
                return None
            items = children(part)
            for index in (i for i, item in enumerate(items) if name_of(item) in _ESCAPES):
                if index != len(parts(part)) - 2:
                    return None
                escaped = items[-1]
                while isinstance(escaped, Form) and _SELECTOR.fullmatch(operator(escaped)):
                    escaped = parts(escaped, 2, 2)[1]
                if as_symbol(escaped) not in bound:
                    return None
    except Malformed:
        return None
    if any(name_of(each).startswith(("#", "&")) for each in fixed):
        return None
    return Template(parameters[: len(fixed)], as_symbol(rest), temporaries, quoted)


class _Filling:
    """Fills the template for one use, and pays for the work."""

    def __init__(self, values: dict[Symbol, Datum], span: Span, names: Resolver) -> None:
        self._values, self._span, self._names = values, span, names
        self._placed: set[Span] = set()

    def filled(self, datum: Datum) -> Task[Datum]:
        if isinstance(datum, Leaf):
            return Leaf(plain(datum.value) if isinstance(datum.value, Symbol) else datum.value, self._span)
        assert isinstance(datum, Form | VectorForm)
        self._names.effort.spend(2 + len(datum.items))
        written, tail = datum.items, None
        if len(written) > 1 and name_of(written[-2]) in _ESCAPES:
            if name_of(written[-2]) != "unquote":
                raise Malformed(self._span)
            written, tail = written[:-2], self._value(written[-1])
        elif isinstance(datum, Form) and datum.tail:
            tail = yield self.filled(datum.tail)
        items: list[Datum] = []
        for item in written:
            if head_of(item) == "unquote-splicing":
                items += parts(self._value(children(item)[1]))
            else:
                items.append((yield self.filled(item)))
        if isinstance(datum, VectorForm):
            return VectorForm(tuple(items), self._span)
        if tail and not items:
            return tail
        if isinstance(tail, Form):
            items, tail = [*items, *tail.items], tail.tail
        return Form(tuple(items), tail, self._span)

    def _value(self, escaped: Datum) -> Datum:
        path = ""
        while isinstance(escaped, Form):
            path, escaped = path + head_of(escaped)[1:-1], escaped.items[1]
        value = self._values[identifier(escaped)]
        for step in reversed(path):
            if not (isinstance(value, Form) and value.items):
                raise Malformed(value.span)
            first, *others = value.items
            remainder = (
                value.tail if value.tail and not others else Form(tuple(others), value.tail, value.span)
            )
            value = first if step == "a" else remainder
        self._names.effort.spend(len(walk(value)))
        if value.span in self._placed and value.span != self._span:
            self._names.copied.add(value.span)
        self._placed.add(value.span)
        return value
