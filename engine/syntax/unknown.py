"""Tells the use of a macro that is not defined from the call of a procedure that is not."""

from __future__ import annotations

import re

from engine.syntax.data import Datum, Form, as_symbol, children, head_of, is_marker, name_of, walk
from engine.syntax.resolver import Resolver

_KNOWN = """syntax syntax-case quasisyntax with-syntax syntax-parse syntax-parameterize identifier-syntax
    er-macro-transformer sc-macro-transformer rsc-macro-transformer class class* with-continuation-mark amb
    local-require the-environment conde conda condu condi fresh run* matche pmatch defrel
    define-library module module+ module*"""
_RACKETS = "interface mixin new send send* instantiate unit shift reset prompt generator shared"
"""Elsewhere these are as likely to be procedures."""
_PROCEDURES = re.compile(r".*(->.*|\?)")
"""By convention, conversions and predicates: `let*->nested-lets` is no kind of `let*`."""
_FAMILIES = re.compile(r"for\*?/.*|define/.*|(match|let|letrec)[-*/].*(values|lambda|let|syntax).*")


def looks_like_macro(form: Form, names: Resolver) -> bool:
    """Whether a form that starts with an unbound name would make no sense as a call."""
    name, operands = name_of(form.items[0]), form.items[1:]
    known = f"{_KNOWN} {_RACKETS}" if names.dialect == "racket" else _KNOWN
    conventional = _PROCEDURES.fullmatch(name)
    if name in known.split() or (_FAMILIES.fullmatch(name) and not conventional) or form.tail:
        return True

    def unbound(datum: Datum) -> bool:
        return as_symbol(datum) is not None and not is_marker(datum) and names.meaning(datum) is None

    for index, operand in enumerate(operands):
        items = operand.items if isinstance(operand, Form) else ()
        if (
            index == 0
            and len(operands) > 1
            and name.startswith(("def", "let"))
            and not (conventional or name.endswith("!"))
            and unbound((*items, operand)[0])
        ):
            return True
        if items and isinstance(operand, Form) and operand.written and _is_no_expression(operand, names):
            return True
        if index < 2 and not conventional and isinstance(operand, Form) and index + 1 < len(operands):
            if (
                not items
                and not index
                and isinstance(operands[-1], Form)
                and head_of(operands[-1]) not in ("", "quote")
            ):
                return True
            binders = [(*children(item), item)[0] for item in items]
            # `(f x)` is a call even where `x` comes again, unless `f` comes again as a value.
            telling = binders[:1] if items and as_symbol(items[0]) else binders
            if all(map(unbound, binders)) and _used_as_values(telling, operands[index + 1 :], names):
                return True
    return False


def _is_no_expression(form: Form, names: Resolver) -> bool:
    """`(1 x)` or `[a b]`. People keep square brackets for clauses and bindings."""
    if not (isinstance(form.items[0], Form) or name_of(form.items[0])):
        return True
    return names.source.snippet(form.span, 2).startswith("[")


def _used_as_values(binders: list[Datum], body: tuple[Datum, ...], names: Resolver) -> bool:
    bound = set(map(as_symbol, binders))
    inside = walk(Form((body[0], *body), None, body[0].span))
    names.effort.spend(len(inside) // 16)
    return any(
        as_symbol(item) in bound for part in inside if isinstance(part, Form) for item in part.items[1:]
    )
