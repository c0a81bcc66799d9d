"""Racket's `match` and its kin."""

from __future__ import annotations

from collections.abc import Sequence

from engine.syntax.data import NIL, Datum, Form, Leaf, as_symbol, head_of, is_marker, name_of, walk
from engine.syntax.forms.patterns import Row, spelled_out
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Malformed, Rewrites, fresh, let, make, parts, sequence, thunk
from engine.syntax.source import Span
from engine.syntax.trampoline import drive


def _no_match(span: Span, keyword: str, subjects: Sequence[Datum]) -> Form:
    return make(span, "%mismatch", Leaf(f"{keyword}: no matching clause for", span), *subjects)


def _choice(
    form: Form, names: Resolver, subjects: Sequence[Datum], clauses: Sequence[Datum], several: bool
) -> Datum:
    """A subject that is a variable is tested itself, unless a clause might rebind or assign it."""
    span = form.span
    tested = [item for c in clauses for item in (*parts(c, 2)[:1], *(parts(c)[2:3] * is_marker(parts(c)[1])))]
    mentioned = {as_symbol(part) for item in tested for part in walk(item)} | {None}
    escapes = any(head_of(parts(clause)[1]) == "=>" for clause in clauses)
    held = [fresh(s.span) if escapes or as_symbol(s) in mentioned else s for s in subjects]
    result: Datum = _no_match(span, name_of(form.items[0]), held)
    for clause in reversed(clauses):
        head, *body = parts(clause, 2)
        row = Row(names)
        for pattern, subject in zip(
            parts(head, len(held), len(held)) if several else (head,), held, strict=True
        ):
            drive(row.match(pattern, subject))
        if name_of(body[0]) == "#:when":
            row.steps.append(make(body[0].span, parts(clause, 4)[2]))
            body = body[2:]
        here = span if clause is clauses[0] else clause.span.joined(clauses[-1].span)
        if head_of(body[0]) == "=>":
            fail, inner = parts(body[0], 2, 2)[1], sequence(parts(clause, 3)[2:])
            choice = make(here, "%provided", make(span, *row.steps), inner, make(span, fail))
            result = let(here, fail, thunk(span, result), choice)
        else:
            result = make(here, "%provided", make(span, *row.steps), sequence(body), result)
    bindings = [make(s.span, name, s) for name, s in zip(held, subjects, strict=True) if name is not s]
    return make(span, "let", make(span, *bindings), result)


def _match(form: Form, names: Resolver) -> Datum:
    return _choice(form, names, parts(form, 2)[1:2], form.items[2:], several=False)


def _list_match(form: Form, names: Resolver) -> Datum:
    written = [parts(clause, 2) for clause in parts(form, 2)[2:]]
    clauses = [
        make(clause.span, drive(spelled_out(pattern)), *body)
        for clause, (pattern, *body) in zip(form.items[2:], written, strict=True)
    ]
    return _choice(form, names, form.items[1:2], clauses, several=False)


def _match_several(form: Form, names: Resolver) -> Datum:
    return _choice(form, names, parts(parts(form, 2)[1]), form.items[2:], several=True)


def _define_match(form: Form, names: Resolver) -> Datum:
    _, header, *clauses = parts(form, 2)
    if not isinstance(header, Form) or not header.items:
        raise Malformed(header.span)
    formals = [f for f in (*header.items[1:], header.tail) if f and not is_marker(f)]
    subjects = [parts(formal, 1)[0] if isinstance(formal, Form) else formal for formal in formals]
    made = make(form.span, "define", header, _choice(form, names, subjects, clauses, several=True))
    return Form(made.items, None, form.span, form.written)


def _match_define(form: Form, names: Resolver) -> Datum:
    _, pattern, value = parts(form, 3, 3)
    span, subject, found, row = form.span, fresh(value.span), fresh(form.span), Row(names, hidden=True)
    drive(row.match(pattern, subject))
    listed = make(span, "list", *(holder for _, holder in row.bound.values()), Leaf(NIL, span))
    choice = make(
        span, "%provided", make(span, *row.steps), listed, _no_match(span, "match-define", [subject])
    )
    definitions = (
        make(span, "define", written, make(span, "%argument", found, Leaf(index, span)))
        for index, (written, _) in enumerate(row.bound.values())
    )
    return make(span, "begin", make(span, "define", found, let(span, subject, value, choice)), *definitions)


FORMS: Rewrites = {
    "match": (_match, "expression [pattern body …] …"),
    "%list-match": (_list_match, "expression (pattern body …) …"),
    "match*": (_match_several, "(expression …) [(pattern …) body …] …"),
    "define/match": (_define_match, "(name parameter …) [(pattern …) body …] …"),
    "match-define": (_match_define, "pattern expression"),
}
