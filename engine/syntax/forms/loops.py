"""Racket's `for` loops, as named `let`s that call only in tail position.

Each kind is a fold: an inner loop takes the accumulators, and hands them back to the loop around it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from engine.syntax.data import VOID, Datum, Form, Leaf, Signature, head_of, is_marker, name_of
from engine.syntax.keywords import LOOPS
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Lacking, Malformed, Rewrites, constant, fresh, let, make, parts, sequence
from engine.syntax.source import Span


class _Walk(NamedTuple):
    """How a loop steps through one sequence."""

    setup: list[Datum]
    position: Datum
    start: Datum
    more: Datum | None
    element: Datum
    next: Datum


class _Fold(NamedTuple):
    """`step` takes the body's expression, and what goes on or stops with new accumulators."""

    accumulators: list[tuple[Datum, Datum]]
    step: Callable[[Datum, Callable[..., Datum], Callable[..., Datum]], Datum]
    finish: Callable[[Datum], Datum] = lambda result: result


def _walk(source: Datum, names: Resolver) -> _Walk:
    span, at = source.span, fresh(source.span, "position")
    kind = names.word(source.items[0]) if isinstance(source, Form) and head_of(source) else ""
    operands = list(parts(source)[1:]) if kind else []
    if isinstance(source, Leaf) and type(source.value) is int:
        kind, operands = "in-range", [source]
    setup: list[Datum] = []

    def held(value: Datum) -> Datum:
        if isinstance(value, Leaf) and not name_of(value):
            return value
        setup.append(make(value.span, name := fresh(value.span), value))
        return name

    def call(*items: Datum | str | int) -> Form:
        return make(span, *(Leaf(item, span) if isinstance(item, int) else item for item in items))

    count = len(operands)
    if (kind == "in-range" and 1 <= count <= 3) or (kind == "in-inclusive-range" and 2 <= count <= 3):
        given = [Leaf(0, span)] * (count == 1) + operands + [Leaf(1, span)] * (count < 3)
        start, end, step = map(held, given)
        up, down = ("<", ">") if kind == "in-range" else ("<=", ">=")
        more = call("if", call("<", step, 0), call(down, at, end), call(up, at, end))
        if isinstance(step, Leaf) and isinstance(step.value, int | float):
            more = call(down if step.value < 0 else up, at, end)
        return _Walk(setup, at, start, more, at, call("+", at, step))
    if kind == "in-naturals" and count <= 1:
        return _Walk(setup, at, held(operands[0]) if count else Leaf(0, span), None, at, call("+", at, 1))
    if kind in ("in-vector", "in-string") and count == 1:
        whole, noun = held(operands[0]), kind.removeprefix("in-")
        more = call("<", at, held(call(f"{noun}-length", whole)))
        return _Walk(setup, at, Leaf(0, span), more, call(f"{noun}-ref", whole, at), call("+", at, 1))
    if kind == "in-stream" and count == 1:
        return _Walk(
            setup,
            at,
            held(operands[0]),
            call("pair?", at),
            call("force", call("%car", at)),
            call("%stream-rest", at),
        )
    if kind == "in-cycle" and count == 1:
        whole = held(call("%sequence->list", operands[0]))
        again = call("if", call("null?", call("%cdr", at)), whole, call("%cdr", at))
        return _Walk(setup, at, whole, call("pair?", at), call("%car", at), again)
    if kind == "in-indexed" and count == 1:
        whole = held(call("list->vector", call("%sequence->list", operands[0])))
        more, both = (
            call("<", at, call("vector-length", whole)),
            call("values", call("vector-ref", whole, at), at),
        )
        return _Walk(setup, at, Leaf(0, span), more, both, call("+", at, 1))
    if kind == "in-value" and count == 1:
        items: Datum = call("list", operands[0])
    else:
        items = operands[0] if kind == "in-list" and count == 1 else call("%sequence->list", source)
    # A stream stays lazy, which costs two calls an item, so only programs that speak of streams pay that.
    lazy = kind not in ("in-list", "in-value") and any("stream" in file.text for file in names.source.files)
    first, rest = ("%sequence-first", "%stream-rest") if lazy else ("%car", "%cdr")
    return _Walk(setup, at, held(items), call("not", call("null?", at)), call(first, at), call(rest, at))


def _spread(span: Span, value: Datum, names: Sequence[Datum]) -> list[Datum]:
    """Bindings of names to the several values of an expression."""
    if len(names) == 1:
        return [make(span, names[0], value)]
    listed = fresh(span)
    items = (make(n.span, n, make(n.span, "%argument", listed, Leaf(i, span))) for i, n in enumerate(names))
    check = make(
        span, "%check-arguments", listed, constant(span, Signature("values", 0, ((len(names), len(names)),)))
    )
    return [make(span, listed, make(span, "%values->list", value)), make(span, fresh(span), check), *items]


def _fold(kind: str, span: Span, given: Sequence[Datum]) -> _Fold:
    total, value, empty = fresh(span, "result"), fresh(span), make(span)
    key = fresh(span, "key")

    def simple(start: Datum, combine: str, finish: Callable[[Datum], Datum] = lambda result: result) -> _Fold:
        operands = (value, total) if combine == "cons" else (total, value)
        return _Fold(
            [(total, start)],
            lambda body, on, _: let(span, value, body, on(make(span, combine, *operands))),
            finish,
        )

    def binding(names: Sequence[Datum], body: Datum, then: Datum) -> Datum:
        return make(span, "let*", make(span, *_spread(span, body, names)), then)

    match kind:
        case "":
            return _Fold([], lambda body, on, _: make(span, "begin", body, on()))
        case "list":
            return simple(empty, "cons", lambda result: make(span, "reverse", result))
        case "vector" | "string" | "set":
            return simple(
                empty, "cons", lambda result: make(span, f"list->{kind}", make(span, "reverse", result))
            )
        case "sum" | "product":
            return simple(Leaf(int(kind == "product"), span), "+" if kind == "sum" else "*")
        case "hash" | "hasheq" | "hasheqv":
            added = make(span, "hash-set", total, key, value)
            return _Fold(
                [(total, make(span, kind))], lambda body, on, _: binding([key, value], body, on(added))
            )
        case "and" | "or":

            def step(body: Datum, on: Callable[..., Datum], stop: Callable[..., Datum]) -> Datum:
                arms = (on(value), stop(value))[:: 1 if kind == "and" else -1]
                return let(span, value, body, make(span, "if", value, *arms))

            return _Fold([(total, Leaf(kind == "and", span))], step)
        case "first" | "last":
            return _Fold(
                [(total, Leaf(False, span))], lambda body, on, stop: (on if kind == "last" else stop)(body)
            )
    specs = list(given)
    result = specs[-1] if len(specs) > 1 and name_of(specs[-2]) == "#:result" else None
    specs = specs[:-2] if result else specs
    pairs = [(spec, empty) if kind == "lists" else parts(spec, 2, 2) for spec in specs]
    own, new = [pair[0] for pair in pairs], [fresh(span) for _ in pairs]
    updated = [make(span, "cons", *pair) for pair in zip(new, own, strict=True)] if kind == "lists" else new

    def finish(loop: Datum) -> Datum:
        if kind == "lists":
            loop = binding(new, loop, make(span, "values", *(make(span, "reverse", name) for name in new)))
        return binding(own, loop, result) if result else loop

    return _Fold(
        [(name, start) for name, start in pairs], lambda body, on, _: binding(new, body, on(*updated)), finish
    )


class _Nest:
    """Builds the loops from the outside in, each with a hole for the rest."""

    def __init__(self, span: Span, names: Resolver, fold: _Fold) -> None:
        self._span, self._names, self._fold = span, names, fold
        self._totals = [name for name, _ in fold.accumulators]
        self._starts: Sequence[Datum] = [fresh(start.span) for _, start in fold.accumulators]
        self._setup = [make(v.span, n, v) for n, (_, v) in zip(self._starts, fold.accumulators, strict=True)]
        self._layers: list[Callable[[Datum], Datum]] = []
        self._on: Callable[..., Datum] = self._stop
        self._finals: list[Datum] = []

    def _stop(self, *totals: Datum) -> Datum:
        if len(totals) == 1:
            return totals[0]
        return make(self._span, "values", *totals) if totals else Leaf(VOID, self._span)

    def loop(self, clauses: Sequence[Datum]) -> None:
        span, name = self._span, fresh(self._span, "for")
        pairs = [parts(clause, 2, 2) for clause in clauses]
        walks = [_walk(source, self._names) for _, source in pairs]
        steps: list[Datum] = [make(walk.more.span, walk.more) for walk in walks if walk.more]
        for (target, _), walk in zip(pairs, walks, strict=True):
            steps += _spread(
                target.span, walk.element, parts(target) if isinstance(target, Form) else [target]
            )
        setup = [*self._setup, *(binding for walk in walks for binding in walk.setup)]
        starts = [(w.position, w.start) for w in walks] + list(zip(self._totals, self._starts, strict=True))
        done, header = self._on(*self._totals), make(span, *(make(span, *pair) for pair in starts))

        def around(inner: Datum) -> Datum:
            turn = make(span, "%provided", make(span, *steps), inner, done)
            return make(span, "let*", make(span, *setup), make(span, "let", name, header, turn))

        self._layers.append(around)
        self._setup, self._starts = [], self._totals
        if walks:
            finals = list(self._finals)

            def on(*totals: Datum) -> Datum:
                again = make(span, name, *(walk.next for walk in walks), *totals)
                return (
                    make(span, "if", make(span, "or", *finals), self._stop(*totals), again)
                    if finals
                    else again
                )

            self._on = on

    def condition(self, keyword: Datum, test: Datum) -> None:
        span, word, on, stop = self._span, name_of(keyword), self._on, self._stop
        if word == "#:final":
            self._finals.append(last := fresh(test.span))
            self._layers.append(lambda inner: let(span, last, test, inner))
            self._on = lambda *totals: make(span, "if", last, stop(*totals), on(*totals))
        elif word == "#:do":
            self._layers.append(lambda inner: make(span, "let", make(span), *parts(test), inner))
        elif word in ("#:when", "#:unless", "#:break"):
            other = (stop if word == "#:break" else on)(*self._totals)
            order = 1 if word == "#:when" else -1
            self._layers.append(lambda inner: make(span, "if", test, *(inner, other)[::order]))
        else:
            raise Lacking(keyword.span, f"a loop with {word} is not supported")

    def statement(self, datum: Datum) -> None:
        self._layers.append(lambda inner: make(self._span, "let", make(self._span), datum, inner))

    def around(self, body: Datum) -> Datum:
        result = self._fold.step(body, self._on, self._stop)
        for layer in reversed(self._layers):
            result = layer(result)
        return self._fold.finish(result)


def _for(form: Form, names: Resolver, kind: str, nested: bool) -> Datum:
    span, rest = form.span, list(parts(form, 3)[1:])
    sized = []
    while kind == "vector" and len(rest) > 3 and name_of(rest[0]) in ("#:length", "#:fill"):
        sized.append(rest[1])
        del rest[:2]
    fold = _fold(kind, span, parts(rest.pop(0)) if kind in ("fold", "lists") else ())
    if len(rest) < 2:
        raise Malformed(span)
    if sized:
        fold = _sized(span, sized)
    nest, group, items = _Nest(span, names, fold), [], iter(parts(rest[0]))
    for item in items:
        if not is_marker(item):
            group.append(item)
        if nested or is_marker(item):
            if group or item is parts(rest[0])[0]:
                nest.loop(group)
            group = []
        if is_marker(item):
            nest.condition(item, next(items, item))
    if group or not parts(rest[0]):
        nest.loop(group)
    last = max((index + 2 for index, item in enumerate(rest[:-2]) if is_marker(item)), default=1)
    items = iter(rest[1:last])
    for item in items:
        if is_marker(item):
            nest.condition(item, next(items, item))
        else:
            nest.statement(item)
    return nest.around(sequence(rest[last:]))


def _sized(span: Span, given: Sequence[Datum]) -> _Fold:
    """`for/vector` with a `#:length`, and perhaps a `#:fill`."""
    vector, index, following = fresh(span, "result"), fresh(span, "index"), fresh(span, "index")

    def step(body: Datum, on: Callable[..., Datum], stop: Callable[..., Datum]) -> Datum:
        room = make(span, "<", following, make(span, "vector-length", vector))
        then = make(span, "if", room, on(vector, following), stop(vector, following))
        filled = make(span, "vector-set!", vector, index, body)
        return make(span, "begin", filled, let(span, following, make(span, "+", index, Leaf(1, span)), then))

    starts: list[tuple[Datum, Datum]] = [(vector, make(span, "make-vector", *given)), (index, Leaf(0, span))]
    return _Fold(
        starts, step, lambda both: make(span, "%argument", make(span, "%values->list", both), Leaf(0, span))
    )


FORMS: Rewrites = {
    keyword: (
        partial(_for, kind=keyword.partition("/")[2], nested="*" in keyword),
        "([accumulator start] …) " * keyword.endswith("fold") + "([name sequence] …) body …",
    )
    for keyword in LOOPS
}
