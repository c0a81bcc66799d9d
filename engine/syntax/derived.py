"""Special forms that are rewrites into simpler ones.

A rewrite names keywords and built-ins through `Alias`, and its own variables with uninterned
symbols, so that no binding in the program can change its meaning.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence

from engine.syntax.data import NIL, VOID, Alias, Datum, Form, Leaf, Symbol, VectorForm, as_symbol
from engine.syntax.source import Span
from engine.syntax.trampoline import Task, drive

KeywordOf = Callable[[Datum], str | None]
"""Tells which keyword a datum names in the current scope, if any."""


class Malformed(Exception):
    """A form does not have the shape of its keyword."""

    def __init__(self, span: Span, message: str = "") -> None:
        self.span = span
        self.message = message


def parts(datum: Datum, least: int = 0, most: int = sys.maxsize) -> tuple[Datum, ...]:
    """The items of a proper list with a length in the given range."""
    if isinstance(datum, Form) and datum.tail is None and least <= len(datum.items) <= most:
        return datum.items
    raise Malformed(datum.span)


def make(span: Span, *items: Datum | str) -> Form:
    made = tuple(Alias(item, span) if isinstance(item, str) else item for item in items)
    return Form(made, None, span, written=False)


def fresh(span: Span, name: str = "value") -> Leaf:
    return Leaf(Symbol(name), span)


def _let(span: Span, name: Datum, value: Datum, body: Datum) -> Form:
    return make(span, "let", make(span, make(value.span, name, value)), body)


def _sequence(body: Sequence[Datum]) -> Form:
    span = Span(body[0].span.start, body[-1].span.end)
    return make(span, "let", make(span), *body)


def _consequent(body: Sequence[Datum], value: Datum, keyword_of: KeywordOf) -> Datum:
    if keyword_of(body[0]) != "=>":
        return _sequence(body)
    if len(body) != 2:
        raise Malformed(body[0].span, "=> is followed by exactly one procedure")
    return make(body[1].span, body[1], value)


def _cond(form: Form, keyword_of: KeywordOf) -> Datum:
    result: Datum = Leaf(VOID, form.span)
    for clause in reversed(parts(form, 1)[1:]):
        test, *body = parts(clause, 1)
        span = form.span if clause is form.items[1] else Span(clause.span.start, form.span.end - 1)
        if keyword_of(test) == "else":
            result = _sequence(body) if body else Leaf(VOID, clause.span)
        elif not body:
            result = make(span, "or", test, result)
        elif keyword_of(body[0]) == "=>":
            value = fresh(test.span)
            branch = make(span, "if", value, _consequent(body, value, keyword_of), result)
            result = _let(span, value, test, branch)
        else:
            result = make(span, "if", test, _sequence(body), result)
    return result


def _case(form: Form, keyword_of: KeywordOf) -> Datum:
    _, subject, *clauses = parts(form, 2)
    key = fresh(subject.span)
    result: Datum = Leaf(VOID, form.span)
    for clause in reversed(clauses):
        choices, *body = parts(clause, 1)
        then = _consequent(body, key, keyword_of) if body else Leaf(VOID, clause.span)
        if keyword_of(choices) == "else":
            result = then
        else:
            quoted = (make(choice.span, "quote", choice) for choice in parts(choices))
            test = make(choices.span, "%one-of", key, *quoted)
            result = make(Span(clause.span.start, form.span.end - 1), "if", test, then, result)
    return _let(form.span, key, subject, result)


def _when(form: Form, _: KeywordOf) -> Datum:
    return make(form.span, "if", parts(form, 3)[1], _sequence(form.items[2:]))


def _unless(form: Form, _: KeywordOf) -> Datum:
    return make(form.span, "if", parts(form, 3)[1], Leaf(VOID, form.span), _sequence(form.items[2:]))


def _do(form: Form, _: KeywordOf) -> Datum:
    span, loop = form.span, fresh(form.span, "do")
    _keyword, variables, ending, *body = parts(form, 3)
    specs = [parts(spec, 2, 3) for spec in parts(variables)]
    test, *results = parts(ending, 1)
    again = make(span, loop, *(spec[2] if len(spec) == 3 else spec[0] for spec in specs))
    finish = _sequence(results) if results else Leaf(VOID, span)
    step = make(span, "if", test, finish, make(span, "let", make(span), *body, again))
    return make(span, "let", loop, make(span, *(make(span, *spec[:2]) for spec in specs)), step)


def _thunk(span: Span, body: Datum) -> Form:
    return make(span, "lambda", make(span), body)


def _delay(form: Form, _: KeywordOf) -> Datum:
    return make(form.span, "%promise", _thunk(form.span, parts(form, 2, 2)[1]))


def _delay_force(form: Form, _: KeywordOf) -> Datum:
    return make(form.span, "delay", make(form.span, "force", parts(form, 2, 2)[1]))


def _cons_stream(form: Form, _: KeywordOf) -> Datum:
    _keyword, head, tail = parts(form, 3, 3)
    return make(form.span, "cons", head, make(form.span, "delay", tail))


def _receive(form: Form, _: KeywordOf) -> Datum:
    _keyword, formals, value, *body = parts(form, 4)
    consumer = make(form.span, "lambda", formals, *body)
    return make(form.span, "call-with-values", _thunk(value.span, value), consumer)


def _let_star_values(form: Form, _: KeywordOf) -> Datum:
    result = _sequence(parts(form, 3)[2:])
    for binding in reversed(parts(form.items[1])):
        result = make(binding.span, "receive", *parts(binding, 2, 2), result)
    return result


def _let_values(form: Form, _: KeywordOf) -> Datum:
    """Evaluates every right-hand side first, so that none sees another's variables."""
    span = form.span
    bindings = [parts(binding, 2, 2) for binding in parts(parts(form, 3)[1])]
    held = [(formals, fresh(value.span), value) for formals, value in bindings]
    inner = make(span, *(make(name.span, formals, name) for formals, name, _ in held))
    outer = make(span, *(make(name.span, name, value) for _, name, value in held))
    return make(span, "let", outer, make(span, "let*-values", inner, *form.items[2:]))


def _case_lambda(form: Form, _: KeywordOf) -> Datum:
    span, arguments = form.span, fresh(form.span, "arguments")
    result = make(span, "error", Leaf("no clause of case-lambda takes these arguments", span))
    for clause in reversed(parts(form, 1)[1:]):
        formals = parts(clause, 2)[0]
        count = len(formals.items) if isinstance(formals, Form) else 0
        exact = isinstance(formals, Form) and formals.tail is None
        test = make(span, "=" if exact else ">=", make(span, "length", arguments), Leaf(count, span))
        chosen = make(clause.span, "apply", make(clause.span, "lambda", *parts(clause)), arguments)
        result = make(span, "if", test, chosen, result)
    return make(span, "lambda", arguments, result)


def _quasiquote(form: Form, keyword_of: KeywordOf) -> Datum:
    template = parts(form, 2, 2)[1]
    built = drive(_template(template, 1, keyword_of))
    return built or make(form.span, "quote", template)


_DEPTH_CHANGE = {"quasiquote": 1, "unquote": -1, "unquote-splicing": -1}


def _template(datum: Datum, depth: int, keyword_of: KeywordOf) -> Task[Datum | None]:
    """The expression that builds a template, or None where the template is constant."""
    span = datum.span
    if isinstance(datum, VectorForm):
        listed = yield _template(Form(datum.items, None, span), depth, keyword_of)
        return listed and make(span, "list->vector", listed)
    if not isinstance(datum, Form) or not datum.items:
        return None
    items, tail = datum.items, datum.tail
    if tail is None and len(items) >= 2 and (keyword := keyword_of(items[-2])) in _DEPTH_CHANGE:
        if len(items) > 2:  # (a . ,b) reads as (a unquote b)
            items, tail = items[:-2], Form(items[-2:], None, Span(items[-2].span.start, span.end))
        elif (depth := depth + _DEPTH_CHANGE[keyword]) == 0:
            if keyword != "unquote":
                raise Malformed(span, ",@ goes only inside a list or a vector")
            return items[1]
    result = (yield _template(tail, depth, keyword_of)) if tail else None
    constant = result is None
    result = result or make(span, "quote", tail or Leaf(NIL, span))
    run: list[Datum] = []
    for item in reversed(items):
        spliced = isinstance(item, Form) and len(item.items) == 2 and depth == 1
        if spliced and keyword_of(parts(item)[0]) == "unquote-splicing":
            rest = make(span, "cons*", *reversed(run), result) if run else result
            result, run, constant = make(span, "append", parts(item)[1], rest), [], False
        else:
            built = yield _template(item, depth, keyword_of)
            constant = constant and built is None
            run.append(built or make(item.span, "quote", item))
    if constant:
        return None
    return make(span, "cons*", *reversed(run), result) if run else result


def _define_values(form: Form, _: KeywordOf) -> Datum:
    _keyword, formals, value = parts(form, 3, 3)
    span, held = form.span, fresh(value.span)
    names, rest = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
    stand_ins = tuple(fresh(name.span) for name in names)
    more = fresh(span) if rest else None
    pattern = more if more and not names else Form(stand_ins, more, span, written=False)
    listed = make(span, "receive", pattern, value, make(span, "list", *stand_ins, more or Leaf(0, span)))
    definitions = (
        make(span, "define", name, make(span, "list-ref", held, Leaf(index, span)))
        for index, name in enumerate((*names, rest) if rest else names)
    )
    return make(span, "begin", make(span, "define", held, listed), *definitions)


def _define_record_type(form: Form, _: KeywordOf) -> Datum:
    _keyword, title, constructor, predicate, *specs = parts(form, 4)
    name = as_symbol(title.items[0] if isinstance(title, Form) and title.items else title)
    if name is None:
        raise Malformed(title.span)
    tag = make(form.span, "quote", fresh(form.span, name.name))
    fields = [parts(spec, 1, 3) if isinstance(spec, Form) else (spec,) for spec in specs]
    slots = {as_symbol(field[0]): fresh(field[0].span) for field in fields}
    if None in slots or len(slots) < len(fields):
        raise Malformed(form.span, "the fields of a record need distinct names")
    given = list(slots)
    if isinstance(constructor, Form):
        given = [as_symbol(field) for field in parts(constructor, 1)[1:]]
        if any(field not in slots for field in given):
            raise Malformed(constructor.span, "the constructor names a field that the record lacks")
        constructor = constructor.items[0]
    contents = (slot if field in given else Leaf(False, form.span) for field, slot in slots.items())
    record, value = fresh(form.span, "record"), fresh(form.span)

    def define(procedure: Datum, formals: Sequence[Datum], *body: Datum | str) -> Form:
        span = procedure.span
        return make(span, "define", make(span, procedure, *formals), make(span, *body))

    definitions = []
    if as_symbol(constructor):
        definitions.append(define(constructor, [slots[f] for f in given], "%record", tag, *contents))
    if as_symbol(predicate):
        definitions.append(define(predicate, [record], "%record?", tag, record))
    for index, (_field, *procedures) in enumerate(fields):
        place = (tag, record, Leaf(index, form.span))
        definitions += [define(p, [record], "%record-ref", *place) for p in procedures[:1]]
        definitions += [define(p, [record, value], "%record-set!", *place, value) for p in procedures[1:]]
    return make(form.span, "begin", *definitions)


Rewrite = Callable[[Form, KeywordOf], Datum]

DEFINERS: dict[str, tuple[Rewrite, str]] = {
    "define-values": (_define_values, "(name …) expression"),
    "define-record-type": (_define_record_type, "name (constructor field …) predicate (field getter) …"),
}
REWRITES: dict[str, tuple[Rewrite, str]] = {
    "cond": (_cond, "(test expression …) …"),
    "case": (_case, "key ((datum …) expression …) …"),
    "when": (_when, "test expression …"),
    "unless": (_unless, "test expression …"),
    "do": (_do, "((name start step) …) (test result …) expression …"),
    "delay": (_delay, "expression"),
    "delay-force": (_delay_force, "expression"),
    "cons-stream": (_cons_stream, "head tail"),
    "receive": (_receive, "(name …) expression body …"),
    "let-values": (_let_values, "(((name …) expression) …) body …"),
    "let*-values": (_let_star_values, "(((name …) expression) …) body …"),
    "case-lambda": (_case_lambda, "((parameter …) body …) …"),
    "quasiquote": (_quasiquote, "template"),
}
"""Each keyword's rewrite, and the shape that an error message shows."""
