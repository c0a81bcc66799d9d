"""Procedures that take varying arguments: `case-lambda`, and optional and keyword parameters.

Each is one λ with a rest list. A keyword argument is a marked value, passed after the others.
"""

from __future__ import annotations

from engine.syntax.data import (
    Alias,
    Datum,
    Form,
    Leaf,
    Signature,
    as_symbol,
    children,
    is_marker,
    name_of,
    symbol,
)
from engine.syntax.keywords import public
from engine.syntax.library import prelude
from engine.syntax.resolver import Meaning, Resolver
from engine.syntax.rewriting import (
    Malformed,
    Rewrites,
    constant,
    fresh,
    identifier,
    let,
    make,
    parts,
    sequence,
)
from engine.syntax.source import Span
from engine.syntax.terms import Variable

_ON_FILES = ("#:exists", "#:mode")
"""A program cannot touch files, so these change nothing."""


def _is_keyword(datum: Datum) -> bool:
    return name_of(datum).startswith("#:")


def _procedure(form: Form, fixed: list[Datum], rest: Leaf, signature: Signature, body: Datum) -> Form:
    span = form.span
    check = make(span, "%check-arguments", rest, constant(span, signature))
    formals = Form(tuple(fixed), rest, span) if fixed else rest
    return Form((Alias("lambda", span), formals, check, body), None, span, form.written)


def _range(span: Span, least: int, most: int | None) -> Form:
    return constant(span, Signature("count", 0, ((least, most),)))


def _counted(span: Span, rest: Leaf, least: int, most: int | None) -> Form:
    return make(span, "%counts?", rest, _range(span, least, most))


def _case_lambda(form: Form, _: Resolver) -> Datum:
    span, rest = form.span, fresh(form.span, "arguments")
    counts: list[tuple[int, int | None]] = []
    result: Datum = make(span, "%impossible")
    for clause in reversed(parts(form, 1)[1:]):
        formals, *body = parts(clause, 2)
        fixed, more = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
        counts.insert(0, (len(fixed), None if more else len(fixed)))
        own = fresh(formals.span, "arguments")
        values = [make(name.span, "%argument", own, Leaf(index, span)) for index, name in enumerate(fixed)]
        values += [make(more.span, "%arguments-from", own, Leaf(len(fixed), span))] if more else []
        bindings = [
            make(name.span, name, value) for name, value in zip((*fixed, more or own), values, strict=False)
        ]
        fitting = make(formals.span, "%fitting", rest, _range(span, *counts[0]))
        chosen = let(clause.span, own, fitting, make(clause.span, "let", make(span, *bindings), *body))
        result = make(span, "if", _counted(formals.span, rest, *counts[0]), chosen, result)
    return _procedure(form, [], rest, Signature("arguments", 0, tuple(counts)), result)


def with_plain_formals(form: Form) -> Form:
    """A λ with Racket's `[name default]` and `#:keyword name`, or MIT's `#!optional`, as one without."""
    _, formals, *body = parts(form, 3)
    assert isinstance(formals, Form)
    span, rest, more = form.span, fresh(formals.span, "arguments"), formals.tail
    fixed: list[Datum] = []
    bindings: list[Datum] = []
    keywords: list[str] = []
    optional, default, items = 0, None, iter(formals.items)
    for item in items:
        if name_of(item) == "#!key":
            gap = make(item.span, "%gap", Leaf("#!key is not supported", item.span))
            return Form((Alias("lambda", span), rest, gap), None, span, form.written)
        if name_of(item) == "#!optional":
            default = Leaf(symbol("#!default"), item.span)
            continue
        keyword, item = (item, next(items, item)) if is_marker(item) else (None, item)
        if name_of(keyword) == "#!rest":
            more = item
            continue
        name, otherwise = parts(item, 2, 2) if isinstance(item, Form) else (item, default)
        here = item.span
        if is_marker(name) or not as_symbol(name):
            raise Malformed(name.span, "a name is due here")
        if keyword:
            keywords.append(identifier(keyword).name)
            given, value = (
                make(here, "%has-keyword?", rest, keyword),
                make(here, "%keyword-argument", rest, keyword),
            )
            otherwise = otherwise or make(here, "%missing-keyword", keyword)
        elif otherwise:
            given = _counted(here, rest, optional + 1, None)
            value, optional = make(here, "%argument", rest, Leaf(optional, here)), optional + 1
        elif optional:
            raise Malformed(here, "a parameter without a default cannot follow one that has one")
        else:
            fixed.append(name)
            continue
        bindings.append(make(here, name, make(here, "if", given, value, otherwise)))
    if more:
        others = make(more.span, "%arguments-from", rest, Leaf(optional, span))
        bindings.append(make(more.span, more, make(more.span, "%positional", others) if keywords else others))
    signature = Signature("arguments", len(fixed), ((0, None if more else optional),), frozenset(keywords))
    return _procedure(form, fixed, rest, signature, make(span, "let*", make(span, *bindings), sequence(body)))


def _takes_keywords(callee: Meaning, names: Resolver) -> bool:
    code = names.values.get(callee) if isinstance(callee, Variable) else prelude().get(str(callee))
    formals = children(code)[1:2] if code else ()
    return any(_is_keyword(formal) for each in formals for formal in children(each))


def with_keywords_last(call: Form, callee: Meaning, names: Resolver) -> Datum:
    """A call with keyword arguments as one without, which evaluates its operands in the same order."""
    if names.dialect == "scheme" and as_symbol(call.items[0]) and not _takes_keywords(callee, names):
        return call  # In Guile, a keyword is a value like any other.
    span, operator, items = call.span, call.items[0], iter(call.items[1:])
    given = [(item, next(items, None)) if _is_keyword(item) else (None, item) for item in items]
    operands = [(key, value) if value else (None, key or call) for key, value in given]
    if isinstance(callee, str) and callee.startswith("~") and callee not in prelude():
        return call  # These primitives read the keywords themselves.
    if isinstance(callee, str) and callee != "apply":
        operands = [(key, value) for key, value in operands if name_of(key) not in _ON_FILES]
        header = prelude()[callee].items[1] if callee in prelude() else None
        accepted = set(map(name_of, header.items if isinstance(header, Form) else ()))
        if lacking := [name_of(key) for key, _ in operands if key and name_of(key) not in accepted]:
            return make(span, "%gap", Leaf(f"{public(callee)} with {lacking[0]} is not supported", span))
    values = [
        make(key.span.joined(v.span), "%keyword", make(key.span, "quote", key), v) if key else v
        for key, v in operands
        if v
    ]
    named = [bool(key) for key, _ in operands]
    if named == sorted(named) and callee != "apply":
        return Form((operator, *values), None, span, call.written)
    held = [fresh(value.span) for value in values]
    positional: list[Datum] = [name for name, key in zip(held, named, strict=True) if not key]
    marked: list[Datum] = [name for name, key in zip(held, named, strict=True) if key]
    if callee == "apply" and positional:
        marked = [make(span, "append", positional.pop(), make(span, "list", *marked))]
    bindings = (make(name.span, name, value) for name, value in zip(held, values, strict=True))
    return make(
        span, "let*", make(span, *bindings), Form((operator, *positional, *marked), None, span, call.written)
    )


FORMS: Rewrites = dict.fromkeys(("case-lambda", "case-λ"), (_case_lambda, "((parameter …) body …) …"))
