"""The core forms that bind names: the `let` family."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from engine.syntax.bodies import transformer
from engine.syntax.core import Application, Block, Clause, Expression, Guarded, clause
from engine.syntax.data import Datum, Form, Leaf, Symbol, as_symbol
from engine.syntax.rewriting import identifier, make, parts
from engine.syntax.terms import Reference, Variable
from engine.syntax.trampoline import Task

if TYPE_CHECKING:
    from engine.syntax.expander import Expander

Names = dict[Symbol, Variable]
"""What one form has bound so far."""


def _let(expander: Expander, form: Form) -> Task[Expression]:
    label = parts(form, 3)[1] if as_symbol(parts(form, 3)[1]) else None
    bindings, *body = parts(form, 4)[2:] if label else form.items[1:]
    pairs = [parts(binding, 2, 2) for binding in parts(bindings)]
    values = yield from expander.each([value for _, value in pairs])
    span, mark = expander.place(form.span), expander.names.scopes.open()
    names: Names = {}
    if label:
        loop = expander.bind(label, names, let_bound=True, declared=True)
        formals = make(form.span, *(Leaf(identifier(name), name.span) for name, _ in pairs))
        code = Form((form.items[0], formals, *body), None, form.span, form.written)
        clauses = [Clause(loop, (yield expander.abstraction(code, loop.name)), span)]
        result = Application(Reference(loop, span), tuple(values), False, span)
    else:
        clauses = []
        for binding, (name, _), value in zip(parts(bindings), pairs, values, strict=True):
            variable = expander.bind(name, names, let_bound=True)
            clauses.append(clause(variable, value, expander.place(binding.span)))
        result = yield expander.body(body, form.span)
    expander.names.scopes.close(mark)
    declared = tuple(names.values()) if label else ()
    return Block(declared, tuple(clauses), result, span) if clauses else result


def _in_turn(expander: Expander, bindings: Sequence[Datum], least: int) -> Task[tuple[Clause, ...]]:
    """Each binding opens a scope, which the caller closes."""
    clauses = []
    for binding in bindings:
        *name, datum = parts(binding, least, 2)
        value = yield expander.expand(datum)
        expander.names.scopes.open()
        variable = expander.bind(name[0], {}, let_bound=True) if name else None
        clauses.append(clause(variable, value, expander.place(binding.span)))
    return tuple(clauses)


def _let_star(expander: Expander, form: Form) -> Task[Expression]:
    mark = expander.names.scopes.mark()
    clauses = yield from _in_turn(expander, parts(parts(form, 3)[1]), 2)
    result = yield expander.body(form.items[2:], form.span)
    expander.names.scopes.close(mark)
    return Block((), clauses, result, expander.place(form.span))


def _letrec(expander: Expander, form: Form) -> Task[Expression]:
    bindings = parts(parts(form, 3)[1])
    mark = expander.names.scopes.open()
    names: Names = {}
    for binding in bindings:
        expander.bind(parts(binding, 2, 2)[0], names, let_bound=True, declared=True)
    clauses = []
    for binding, variable in zip(bindings, names.values(), strict=True):
        value = yield expander.expand(parts(binding)[1])
        clauses.append(clause(variable, value, expander.place(binding.span)))
    result = yield expander.body(form.items[2:], form.span)
    expander.names.scopes.close(mark)
    return Block(tuple(names.values()), tuple(clauses), result, expander.place(form.span))


def _provided(expander: Expander, form: Form) -> Task[Expression]:
    """`(%provided (step …) then else)`, where a step is a `(test)` or a `(name value)`."""
    _, steps, then, otherwise = parts(form, 4, 4)
    mark = expander.names.scopes.mark()
    clauses = yield from _in_turn(expander, parts(steps), 1)
    result = yield expander.expand(then)
    expander.names.scopes.close(mark)
    return Guarded(clauses, result, (yield expander.expand(otherwise)), expander.place(form.span))


def _let_syntax(expander: Expander, form: Form) -> Task[Expression]:
    scopes = expander.names.scopes
    mark = scopes.open()
    level = scopes.level if expander.names.keyword(form.items[0]) == "letrec-syntax" else mark.level
    pairs = [parts(binding, 2, 2) for binding in parts(parts(form, 3)[1])]
    for name, macro in [(name, transformer(expander, name, value, level)) for name, value in pairs]:
        scopes.enter(identifier(name), macro)
    result: Expression = yield expander.body(form.items[2:], form.span)
    scopes.close(mark)
    return result


BINDERS: dict[str, Callable[[Expander, Form], Task[Expression]]] = {
    "let": _let,
    "let*": _let_star,
    "letrec": _letrec,
    "letrec*": _letrec,
    "%provided": _provided,
    "let-syntax": _let_syntax,
    "letrec-syntax": _let_syntax,
}
