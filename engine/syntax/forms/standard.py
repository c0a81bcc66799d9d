"""The special forms of R7RS that are rewrites into simpler ones, and more than a pattern can say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.syntax.data import NIL, VOID, Datum, Form, Leaf, VectorForm, as_symbol, children, head_of, name_of
from engine.syntax.rewriting import (
    Malformed,
    Rewrites,
    define,
    fresh,
    let,
    make,
    parts,
    sequence,
    spelled,
    thunk,
)
from engine.syntax.source import Span
from engine.syntax.trampoline import Task, drive

if TYPE_CHECKING:
    from engine.syntax.resolver import Resolver


def _consequent(body: Sequence[Datum], value: Datum, names: Resolver) -> Datum:
    if names.keyword(body[0]) != "=>":
        return sequence(body)
    if len(body) != 2:
        raise Malformed(body[0].span, "=> is followed by exactly one procedure")
    return make(body[1].span, body[1], value)


def _cond(form: Form, names: Resolver) -> Datum:
    result: Datum = Leaf(VOID, form.span)
    for clause in reversed(parts(form, 1)[1:]):
        test, *body = parts(clause, 1)
        span = form.span if clause is form.items[1] else Span(clause.span.start, form.span.end - 1)
        if names.keyword(test) == "else":
            result = sequence(body) if body else Leaf(VOID, clause.span)
        elif not body:
            result = make(span, "or", test, result)
        elif names.keyword(body[0]) == "=>":
            value = fresh(test.span)
            branch = make(span, "if", value, _consequent(body, value, names), result)
            result = let(span, value, test, branch)
        else:
            result = make(span, "if", test, sequence(body), result)
    return result


def _is_simple(datum: Datum) -> bool:
    """Whether `eqv?` and `equal?`, which Racket's `case` uses, agree about it."""
    return not isinstance(datum.value, str) if isinstance(datum, Leaf) else not children(datum)


def _case(form: Form, names: Resolver) -> Datum:
    _, subject, *clauses = parts(form, 2)
    key = fresh(subject.span)
    result: Datum = Leaf(VOID, form.span)
    for clause in reversed(clauses):
        choices, *body = parts(clause, 1)
        then = _consequent(body, key, names) if body else Leaf(VOID, clause.span)
        if names.keyword(choices) == "else" or name_of(choices) == "else":  # Some programs define else.
            result = then
        else:
            quoted = (make(choice.span, "quote", choice) for choice in parts(choices))
            test = make(choices.span, "%one-of", key, *quoted)
            if names.dialect == "racket" and not all(map(_is_simple, parts(choices))):
                test = make(choices.span, "member", key, make(choices.span, "quote", choices))
            result = make(Span(clause.span.start, form.span.end - 1), "if", test, then, result)
    return let(form.span, key, subject, result)


def _do(form: Form, _: Resolver) -> Datum:
    span, loop = form.span, fresh(form.span, "do")
    _keyword, variables, ending, *body = parts(form, 3)
    specs = [parts(spec, 2, 3) for spec in parts(variables)]
    test, *results = parts(ending, 1)
    again = make(span, loop, *(spec[2] if len(spec) == 3 else spec[0] for spec in specs))
    finish = sequence(results) if results else Leaf(VOID, span)
    step = make(span, "if", test, finish, make(span, "let", make(span), *body, again))
    return make(span, "let", loop, make(span, *(make(span, *spec[:2]) for spec in specs)), step)


def _receive(form: Form, _: Resolver) -> Datum:
    _keyword, formals, value, *body = parts(form, 4)
    consumer = make(form.span, "lambda", formals, *body)
    return make(form.span, "call-with-values", thunk(value.span, value), consumer)


def _let_star_values(form: Form, _: Resolver) -> Datum:
    result = sequence(parts(form, 3)[2:])
    for binding in reversed(parts(form.items[1])):
        result = make(binding.span, "receive", *parts(binding, 2, 2), result)
    return result


def _let_values(form: Form, _: Resolver) -> Datum:
    """Evaluates every right-hand side first, so that none sees another's variables."""
    span = form.span
    bindings = [parts(binding, 2, 2) for binding in parts(parts(form, 3)[1])]
    held = [(formals, fresh(value.span), value) for formals, value in bindings]
    inner = make(span, *(make(name.span, formals, name) for formals, name, _ in held))
    outer = make(span, *(make(name.span, name, value) for _, name, value in held))
    return make(span, "let", outer, make(span, "let*-values", inner, *form.items[2:]))


def _quasiquote(form: Form, names: Resolver) -> Datum:
    template = parts(form, 2, 2)[1]
    built = drive(_template(template, 1, names))
    return built or make(form.span, "quote", template)


_DEPTH_CHANGE = {"quasiquote": 1, "unquote": -1, "unquote-splicing": -1}


def _template(datum: Datum, depth: int, names: Resolver) -> Task[Datum | None]:
    """The expression that builds a template, or None where the template is constant."""
    span = datum.span
    if isinstance(datum, VectorForm):
        listed = yield _template(Form(datum.items, None, span), depth, names)
        return listed and make(span, "list->vector", listed)
    if not isinstance(datum, Form) or not datum.items:
        return None
    items, tail = datum.items, datum.tail
    if tail is None and len(items) >= 2 and (keyword := names.keyword(items[-2])) in _DEPTH_CHANGE:
        if len(items) > 2:  # (a . ,b) reads as (a unquote b)
            items, tail = items[:-2], Form(items[-2:], None, Span(items[-2].span.start, span.end))
        elif (depth := depth + _DEPTH_CHANGE[keyword]) == 0:
            if keyword != "unquote":
                raise Malformed(span, ",@ goes only inside a list or a vector")
            return items[1]
    result = (yield _template(tail, depth, names)) if tail else None
    constant = result is None
    result = result or make(span, "quote", tail or Leaf(NIL, span))
    run: list[Datum] = []
    for item in reversed(items):
        spliced = isinstance(item, Form) and len(item.items) == 2 and depth == 1
        if spliced and names.keyword(parts(item)[0]) == "unquote-splicing":
            rest = make(span, "cons*", *reversed(run), result) if run else result
            last = item is items[-1] and not tail  # Then it need not be a list.
            result = (
                make(span, "%splice", parts(item)[1]) if last else make(span, "append", parts(item)[1], rest)
            )
            run, constant = [], False
        else:
            built = yield _template(item, depth, names)
            constant = constant and built is None
            run.append(built or make(item.span, "quote", item))
    if constant:
        return None
    return make(span, "cons*", *reversed(run), result) if run else result


def _define_values(form: Form, _: Resolver) -> Datum:
    _keyword, formals, value = parts(form, 3, 3)
    span, held = form.span, fresh(value.span)
    fixed, rest = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
    stand_ins = tuple(fresh(name.span) for name in fixed)
    more = fresh(span) if rest else None
    pattern = more if more and not fixed else Form(stand_ins, more, span, written=False)
    listed = make(span, "receive", pattern, value, make(span, "list", *stand_ins, more or Leaf(0, span)))
    definitions = (
        make(span, "define", name, make(span, "list-ref", held, Leaf(index, span)))
        for index, name in enumerate((*fixed, rest) if rest else fixed)
    )
    return make(span, "begin", make(span, "define", held, listed), *definitions)


def _define_record_type(form: Form, _: Resolver) -> Datum:
    if any(head_of(clause) in ("fields", "parent", "protocol") for clause in parts(form, 2)[2:]):
        return make(form.span, "%r6rs-record", *form.items[1:])
    _keyword, title, constructor, predicate, *specs = parts(form, 4)
    name = as_symbol(title.items[0] if isinstance(title, Form) and title.items else title)
    if name is None:
        raise Malformed(title.span)
    if isinstance(constructor, Leaf) and constructor.value is True:
        constructor = spelled(f"make-{name.name}", (*children(title), title)[0], constructor.span)
    if isinstance(predicate, Leaf) and predicate.value is True:
        predicate = spelled(f"{name.name}?", (*children(title), title)[0], predicate.span)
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


FORMS: Rewrites = {
    "define-values": (_define_values, "(name …) expression"),
    "define-record-type": (_define_record_type, "name (constructor field …) predicate (field getter) …"),
    "cond": (_cond, "(test expression …) …"),
    "case": (_case, "key ((datum …) expression …) …"),
    "do": (_do, "((name start step) …) (test result …) expression …"),
    "receive": (_receive, "(name …) expression body …"),
    "let-values": (_let_values, "(((name …) expression) …) body …"),
    "let*-values": (_let_star_values, "(((name …) expression) …) body …"),
    "quasiquote": (_quasiquote, "template"),
}
