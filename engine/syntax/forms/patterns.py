"""The patterns of `match`.

A pattern becomes a row of tests and bindings whose failures all go on to the next clause, so a
match calls nothing and pushes no frame, except where a pattern has an ellipsis.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from engine.syntax.data import (
    Datum,
    Form,
    Leaf,
    Symbol,
    VectorForm,
    as_symbol,
    children,
    head_of,
    is_marker,
    name_of,
)
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Lacking, Malformed, constant, fresh, make, parts
from engine.syntax.scopes import Macro
from engine.syntax.source import Span
from engine.syntax.trampoline import Task

_ELLIPSIS = re.compile(r"(?:\.\.\.|___)|(?:\.\.|__)(\d+)")
_OPERATORS = {"?": 2, "=": 2, "and": 1, "or": 1, "not": 1}
"""In a pattern of plain lists: how many items of each such form are no patterns."""
_LACKING = ("list-no-order", "struct*", "hash", "hash*", "unquote", "unquote-splicing", "var")
Steps = list[Datum]


def _repeats(datum: Datum) -> int | None:
    """For an ellipsis, the least number of repetitions."""
    found = _ELLIPSIS.fullmatch(name_of(datum))
    return int(found[1] or 0) if found else None


def _is_variable(pattern: Datum) -> bool:
    return as_symbol(pattern) is not None and not is_marker(pattern) and name_of(pattern) != "_"


def _holds(span: Span, steps: Steps, wanted: bool = True) -> Form:
    return make(span, "%provided", make(span, *steps), Leaf(wanted, span), Leaf(not wanted, span))


class Row:
    """The steps for some patterns. A `hidden` row binds stand-ins, and leaves the user's names alone."""

    def __init__(self, names: Resolver, hidden: bool = False) -> None:
        self.steps: Steps = []
        self.bound: dict[Symbol, tuple[Datum, Datum]] = {}
        """Each variable as it was written, and the name that holds its value."""
        self._names, self._hidden = names, hidden

    def _test(self, span: Span, *test: Datum | str) -> None:
        self.steps.append(make(span, make(span, *test)))

    def _named(self, value: Datum) -> Datum:
        if as_symbol(value):
            return value
        self.steps.append(make(value.span, name := fresh(value.span), value))
        return name

    def _bind(self, pattern: Datum, value: Datum) -> Datum:
        key = as_symbol(pattern)
        assert key
        if key in self.bound:
            self._test(pattern.span, "equal?", self.bound[key][1], value)
        else:
            self.bound[key] = pattern, fresh(pattern.span, key.name) if self._hidden else pattern
            self.steps.append(make(pattern.span, self.bound[key][1], value))
        return self.bound[key][1]

    def match(self, pattern: Datum, value: Datum) -> Task[None]:
        """`value` is a name, or an expression that is evaluated at most once."""
        span = pattern.span
        if _repeats(pattern) is not None:
            raise Malformed(span, "an ellipsis follows a pattern in a list or a vector")
        if _is_variable(pattern):
            self._bind(pattern, value)
        elif isinstance(pattern, VectorForm):
            yield self._vector(pattern.items, value, span)
        elif not isinstance(pattern, Form) or not pattern.items:
            if name_of(pattern) != "_":
                self._equal(pattern, value)
        else:
            yield from self._compound(pattern, value)

    def _equal(self, datum: Datum, value: Datum) -> None:
        span, subject = datum.span, self._named(value)
        if isinstance(datum, Form) and not datum.items:
            self._test(span, "null?", subject)
        else:
            simple = isinstance(datum, Leaf) and not isinstance(datum.value, str)
            self._test(span, "%one-of" if simple else "equal?", subject, make(span, "quote", datum))

    def _compound(self, pattern: Form, value: Datum) -> Task[None]:
        span, head = pattern.span, head_of(pattern)
        if not head or pattern.tail:
            raise Malformed(span, "this is no pattern; for a list, write (list …) or use a backquote")
        items = pattern.items[1:]
        if head == "quote":
            self._equal(parts(pattern, 2, 2)[1], value)
        elif head == "quasiquote":
            yield self.match((yield _unquoted(parts(pattern, 2, 2)[1])), value)
        elif head == "list":
            yield self._list(items, None, value, span)
        elif head in ("cons", "list-rest", "list*") and (len(items) == 2 or (items and head != "cons")):
            yield self._list(items[:-1], items[-1], value, span)
        elif head == "vector":
            yield self._vector(items, value, span)
        elif head in ("and", "?"):
            tests, patterns = (items[:1], items[1:]) if head == "?" else ((), items)
            # The test is of the user's own variable, so that the analysis learns about that.
            first = patterns[0] if patterns and _is_variable(patterns[0]) else None
            subject = self._bind(first, value) if first else self._named(value)
            for test in tests:
                self._test(span, test, subject)
            for inner in patterns[bool(first) :]:
                yield self.match(inner, subject)
        elif head in ("or", "not"):
            yield from self._alternatives(head, items, self._named(value), span)
        elif head in ("regexp", "pregexp") and 1 <= len(items) <= 2:
            self._test(span, "string?", subject := self._named(value))
            found = self._named(make(span, "regexp-match", items[0], subject))
            self.steps.append(make(span, found))
            for inner in items[1:]:
                yield self.match(inner, found)
        elif head == "hash-table":
            yield from self._table(items, self._named(value), span)
        elif head == "app" and len(items) == 2:
            yield self.match(items[1], self._named(make(span, items[0], value)))
        elif head == "==" and 1 <= len(items) <= 2:
            self._test(span, items[1] if items[1:] else "equal?", items[0], value)
        elif head == "var" and len(items) == 1 and as_symbol(items[0]):
            self._bind(items[0], value)
        else:
            yield from self._structure(pattern, self._named(value))

    def _structure(self, pattern: Form, subject: Datum) -> Task[None]:
        span, name, items = pattern.span, pattern.items[0], pattern.items[1:]
        if name_of(name) == "struct" and len(items) == 2:
            name, items = items[0], parts(items[1])
        if name_of(name) == "struct*" and len(items) == 2 and (shape := self._names.shape(items[0])):
            given = {name_of(field): inner for field, inner in (parts(e, 2, 2) for e in parts(items[1]))}
            name, items = items[0], tuple(given.pop(f, Leaf(Symbol("_"), span)) for f in shape.fields)
            if given:
                raise Malformed(span, f"{name_of(name)} has no field {next(iter(given))}")
        if shape := self._names.shape(name):
            if len(items) != len(shape.fields):
                raise Malformed(span, f"{name_of(name)} has {len(shape.fields)} fields, not {len(items)}")
            self._test(span, "%record?", tag := constant(span, shape.tag), subject)
            for index, item in enumerate(items):
                yield self.match(item, make(item.span, "%matched-field", tag, subject, Leaf(index, span)))
        elif (name_of(name), len(items)) in (("box", 1), ("mcons", 2)):
            test, *accessors = ("box?", "unbox") if len(items) == 1 else ("mpair?", "mcar", "mcdr")
            self._test(span, test, subject)
            for item, accessor in zip(items, accessors, strict=True):
                yield self.match(item, make(item.span, accessor, subject))
        elif self._names.open and self._names.meaning(name) is None and name_of(name) not in _LACKING:
            self._test(span, "%unknown", subject)  # A structure of the surroundings
            for item in items:
                yield self.match(item, self._named(make(item.span, "%unknown", subject)))
        else:
            kind = "match expander" if isinstance(self._names.meaning(name), Macro) else "pattern"
            raise Lacking(span, f"the {kind} {name_of(name)} is not supported, and is no known structure")

    def _table(self, entries: Sequence[Datum], subject: Datum, span: Span) -> Task[None]:
        self._test(span, "hash?", subject)
        for entry in entries:
            key, *inner = children(entry) or (entry,)
            if len(inner) != 1 or as_symbol(key) or (children(key) and head_of(key) != "quote"):
                raise Lacking(entry.span, "a hash-table pattern is supported with literal keys only")
            self._test(entry.span, "hash-has-key?", subject, key)
            yield self.match(inner[0], make(entry.span, "hash-ref", subject, key))

    def _vector(self, items: Sequence[Datum], value: Datum, span: Span) -> Task[None]:
        subject = self._named(value)
        self._test(span, "vector?", subject)
        if any(_repeats(item) is not None for item in items):
            yield self._list(items, None, make(span, "vector->list", subject), span)
            return
        self._test(span, "=", make(span, "vector-length", subject), Leaf(len(items), span))
        for index, item in enumerate(items):
            yield self.match(item, make(item.span, "vector-ref", subject, Leaf(index, span)))

    def _list(self, items: Sequence[Datum], tail: Datum | None, value: Datum, span: Span) -> Task[None]:
        index = 0
        while index < len(items):
            item, subject = items[index], self._named(value)
            least = _repeats(items[index + 1]) if index + 1 < len(items) else None
            if least is None:
                self._test(span, "pair?", subject)
                yield self.match(item, make(item.span, "%matched-car", subject))
                value, index = make(span, "%matched-cdr", subject), index + 1
                continue
            index += 2
            if tail or any(_repeats(later) is not None for later in items[index:]):
                yield from self._greedy(item, least, items[index:], tail, subject, span)
                return
            self.steps += _pairs(subject, least + len(items) - index, span)
            if as_symbol(item) and index == len(items):
                self._test(span, "list?", subject)
                yield self.match(item, subject)
                return
            value = yield from self._repeated(item, len(items) - index, subject, span)
        if tail:
            yield self.match(tail, value)
        else:
            self._test(span, "null?", self._named(value))

    def _repeated(self, pattern: Datum, spare: int, subject: Datum, span: Span) -> Task[Datum]:
        """Matches all items but the last `spare`, and gives the list of those."""
        row, loop, rest = Row(self._names, hidden=True), fresh(span, "match"), fresh(span)
        yield row.match(pattern, make(pattern.span, "%matched-car", rest))
        lists = [(fresh(written.span), holder) for written, holder in row.bound.values()]
        again = make(
            span, loop, make(span, "%matched-cdr", rest), *(make(span, "cons", h, name) for name, h in lists)
        )
        step = make(span, "%provided", make(span, *row.steps), again, Leaf(False, span))
        done = make(span, "list", rest, *(make(span, "reverse", name) for name, _ in lists))
        body = make(span, "%provided", make(span, *_pairs(rest, spare + 1, span)), step, done)
        start = make(span, make(span, rest, subject), *(make(span, name, make(span)) for name, _ in lists))
        return self._unpack(make(span, "let", loop, start, body), [w for w, _ in row.bound.values()], 1)

    def _greedy(
        self,
        pattern: Datum,
        least: int,
        later: Sequence[Datum],
        tail: Datum | None,
        subject: Datum,
        span: Span,
    ) -> Task[None]:
        """Where what follows an ellipsis has no fixed length: takes most, and gives back until that fits."""
        row, others = Row(self._names, hidden=True), Row(self._names, hidden=True)
        loop, rest, count = fresh(span, "match"), fresh(span), fresh(span)
        row._test(span, "pair?", rest)
        yield row.match(pattern, make(pattern.span, "%matched-car", rest))
        others._test(span, ">=", count, Leaf(least, span))
        yield others._list(later, tail, rest, span)
        lists = [(fresh(written.span), holder) for written, holder in row.bound.values()]
        longer = (make(span, "cons", holder, name) for name, holder in lists)
        again = make(
            span, loop, make(span, "%matched-cdr", rest), make(span, "+", count, Leaf(1, span)), *longer
        )
        found = [*(make(span, "reverse", name) for name, _ in lists), *(h for _, h in others.bound.values())]
        attempts = ((row.steps, again), (others.steps, make(span, "list", rest, *found)))
        body = (
            make(span, "%provided", make(span, *steps), then, Leaf(False, span)) for steps, then in attempts
        )
        starts = [(rest, subject), (count, Leaf(0, span)), *((name, make(span)) for name, _ in lists)]
        search = make(
            span, "let", loop, make(span, *(make(span, *s) for s in starts)), make(span, "or", *body)
        )
        self._unpack(search, [written for each in (row, others) for written, _ in each.bound.values()], 1)

    def _alternatives(self, head: str, items: Sequence[Datum], subject: Datum, span: Span) -> Task[None]:
        rows = [Row(self._names, hidden=True) for _ in items]
        for row, item in zip(rows, items, strict=True):
            yield row.match(item, subject)
        if head == "not":
            self.steps += [make(span, _holds(span, row.steps, wanted=False)) for row in rows]
        elif not any(row.bound for row in rows):
            self._test(span, "or", *(_holds(span, row.steps) for row in rows))
        elif any(row.bound.keys() != rows[0].bound.keys() for row in rows):
            raise Malformed(span, "the alternatives of an or pattern bind the same variables")
        else:
            result: Datum = Leaf(False, span)
            for row in reversed(rows):
                found = make(span, "list", *(row.bound[key][1] for key in rows[0].bound))
                result = make(span, "%provided", make(span, *row.steps), found, result)
            self._unpack(result, [written for written, _ in rows[0].bound.values()], 0)

    def _unpack(self, result: Datum, variables: list[Datum], first: int) -> Datum:
        """Goes on if `result` is a list, binds variables to its items from `first`, and gives its head."""
        span, found = result.span, self._named(result)
        self._test(span, "pair?", found)
        for index, written in enumerate(variables, first):
            self._bind(written, make(written.span, "%argument", found, Leaf(index, span)))
        return make(span, "%argument", found, Leaf(0, span))


def _pairs(subject: Datum, count: int, span: Span) -> Steps:
    """Tests that a list has at least `count` pairs."""
    if count > 100:
        raise Lacking(span, "a pattern that needs more than 100 items is not supported")
    steps: Steps = []
    for index in range(count):
        if index:
            steps.append(make(span, rest := fresh(span), make(span, "%matched-cdr", subject)))
            subject = rest
        steps.append(make(span, make(span, "pair?", subject)))
    return steps


def _unquoted(template: Datum) -> Task[Datum]:
    """A backquoted pattern as a plain one."""
    span = template.span
    if not isinstance(template, Form | VectorForm) or not template.items:
        return template if _repeats(template) is not None else make(span, "quote", template)
    items, tail = list(template.items), template.tail if isinstance(template, Form) else None
    end: Datum | None = (yield _unquoted(tail)) if tail else None
    if isinstance(template, Form) and len(items) >= 2 and name_of(items[-2]) == "unquote":
        items, end = items[:-2], items[-1]
    patterns: list[Datum] = []
    for item in items:
        if head_of(item) != "unquote-splicing":
            patterns.append((yield _unquoted(item)))
        elif head_of(inner := parts(item, 2, 2)[1]) == "list":
            patterns += parts(inner)[1:]
        elif as_symbol(inner):
            patterns += [inner, Leaf(Symbol("..."), item.span)]
        else:
            raise Lacking(item.span, ",@ in a pattern is supported before a name or a (list …) only")
    if end:
        return make(span, "list-rest", *patterns, end) if patterns else end
    return make(span, "list" if isinstance(template, Form) else "vector", *patterns)


def spelled_out(pattern: Datum) -> Task[Datum]:
    """A pattern of Guile's and Chicken's `match`, where a plain list matches a list, as Racket's."""
    head, span = head_of(pattern), pattern.span
    if not isinstance(pattern, Form | VectorForm) or head in ("quote", "quasiquote") or not pattern.items:
        return pattern
    if head in ("$", "@", "set!", "get!") or "***" in map(name_of, pattern.items):
        raise Lacking(span, "this kind of pattern is not supported")
    kept, words = _OPERATORS.get(head, 0), list(map(name_of, pattern.items))
    if (
        isinstance(pattern, Form)
        and not kept
        and (dot := next((i for i, w in enumerate(words) if w in _OPERATORS), 0))
    ):
        pattern = Form(pattern.items[:dot], Form(pattern.items[dot:], None, span), span)  # (a . (or b c))
    inner = []
    for item in children(pattern)[kept:]:
        inner.append((yield spelled_out(item)))
    if kept:
        return make(span, "app" if head == "=" else head, *pattern.items[1:kept], *inner)
    return make(
        span, "vector" if isinstance(pattern, VectorForm) else "list*" if pattern.tail else "list", *inner
    )
