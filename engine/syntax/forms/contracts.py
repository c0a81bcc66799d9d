"""Racket's contracts: tests of values, and `->` as a λ around a procedure."""

from __future__ import annotations

from engine.syntax.data import (
    Datum,
    Form,
    Leaf,
    as_symbol,
    children,
    head_of,
    is_marker,
    name_of,
    symbol,
    walk,
)
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Rewrites, fresh, identifier, let, make, parts
from engine.syntax.scopes import Macro
from engine.syntax.terms import Variable

_COMBINATORS = (
    "or/c",
    "and/c",
    "not/c",
    "listof",
    "non-empty-listof",
    "cons/c",
    "list/c",
    "vectorof",
    "hash/c",
)
_CODE = ("lambda", "λ")
_DEPENDENT = ("->i", "->d", "struct/dc", "cons/dc", "hash/dc")
"""These bind names."""


def _is_test(contract: Datum, names: Resolver) -> bool:
    """Whether it evaluates here to a predicate, or to a constant that stands for itself."""
    if isinstance(contract, Leaf):
        return not is_marker(contract) and (not as_symbol(contract) or names.meaning(contract) is not None)
    if not (isinstance(contract, Form) and contract.items):
        return False
    head, *operands = contract.items
    if names.word(head) in _COMBINATORS:
        return all(_is_test(operand, names) for operand in operands)
    return names.meaning(head, head=True) is not None


def _is_own_code(part: Datum, names: Resolver) -> bool:
    """A λ, or a variable other than the predicate of a structure."""
    if not isinstance(variable := names.meaning(part), Variable):
        return head_of(part) in _CODE
    value = names.values.get(variable)
    return not (value and head_of((value, *children(value))[-1]) == "%record?")


def _own_code(contract: Datum, names: Resolver) -> list[Datum]:
    """The outermost pieces of the program's own code in a contract."""
    found, work = [], [contract]
    for part in work:
        if _is_own_code(part, names) or (part is not contract and _is_macro_use(part, names)):
            found.append(part)
        else:
            work += children(part)
    return found


def _is_macro_use(part: Datum, names: Resolver) -> bool:
    """It may bind names, so it cannot be taken apart."""
    head = children(part)[0] if head_of(part) else None
    return head is not None and bool(names.keyword(head) or isinstance(names.meaning(head), Macro))


def _breach(name: Datum, value: Datum, names: Resolver) -> Datum:
    """In an open program the surroundings may be at fault, and an unknown operand says so."""
    span, text = value.span, Leaf(f"that of {name_of(name).replace('~', '~~')} is violated by ~e", value.span)
    culprit = make(span, "%anything") if names.open else value
    return make(span, "%mismatch", make(span, "quote", Leaf(symbol("contract"), span)), text, culprit)


def _around(name: Datum, contract: Form, procedure: Datum, names: Resolver) -> Datum:
    span, held = contract.span, fresh(contract.span, "procedure")
    *domains, result = parts(contract, 2)[1:]
    formals = [each if is_marker(each) else fresh(each.span, "argument") for each in domains]
    operands = [
        each if is_marker(each) else _checked(name, each, formal, names)
        for each, formal in zip(domains, formals, strict=True)
    ]
    body: Datum = make(span, held, *operands)
    if head_of(result) == "values":
        results = [(each, fresh(each.span)) for each in children(result)[1:]]
        checked = make(span, "values", *(_checked(name, *pair, names) for pair in results))
        body = make(span, "receive", make(span, *(value for _, value in results)), body, checked)
    else:
        body = _checked(name, result, body, names)
    title = Leaf(symbol(f"contract of {name_of(name)}"), span)
    return let(span, held, procedure, make(span, "%named", title, make(span, *formals), body))


def _checked(name: Datum, contract: Datum, value: Datum, names: Resolver) -> Datum:
    span, held = contract.span, fresh(contract.span)
    if names.word(contract) in ("any", "any/c"):
        return value
    words = list(map(names.word, children(contract)))
    if isinstance(contract, Form) and words[:1] == ["->"] and "..." not in words:
        return _around(name, contract, value, names)
    if _is_test(contract, names):
        evident = head_of(contract) in _CODE or name_of(contract).endswith("?")
        test = make(span, contract, held) if evident else make(span, "%satisfies?", contract, held)
        return let(span, held, value, make(span, "if", test, held, _breach(name, held, names)))
    # Passing any other contract over is safe only if it can call nothing of the program's.
    if any(_is_own_code(part, names) for part in walk(contract)):
        if names.open and not any(head_of(part) in _DEPENDENT for part in walk(contract)):
            names.assume(f"a contract with {head_of(contract)}", span)
            return make(span, "%unknown", value, *_own_code(contract, names))
        lacking = f"a contract with {head_of(contract)} that uses the program's own code is not supported"
        return make(span, "%gap", Leaf(lacking, span))
    return value


def _contracted(form: Form, names: Resolver) -> Datum:
    _, name, contract, value = parts(form, 4, 4)
    return _checked(name, contract, value, names)


def _define_contract(form: Form, _: Resolver) -> Datum:
    """Calls from inside the definition do not cross the contract."""
    _keyword, header, contract, *body = parts(form, 4)
    span, name = form.span, header
    while isinstance(name, Form) and name.items:
        name = name.items[0]
    identifier(name)
    inner = make(span, "let", make(span), make(span, "%define", header, *body), name)
    value = inner if isinstance(header, Form) else make(span, "let", make(span), *body)
    return make(span, "define", name, make(contract.span, "%contracted", name, contract, value))


def plain_export(spec: Datum, made: list[Datum]) -> Datum:
    """An export without `contract-out`, in terms of definitions that it adds to `made`."""
    if head_of(spec) in ("prefix-out", "except-out", "combine-out"):
        return make(spec.span, *(_plain(item, made) for item in children(spec)))
    return _plain(spec, made)


def _plain(spec: Datum, made: list[Datum]) -> Datum:
    if head_of(spec) != "contract-out":
        return spec
    exports: list[Datum] = []
    for clause in (item for item in children(spec)[1:] if isinstance(item, Form)):
        span, (own, *rest) = clause.span, parts(clause, 2)
        public, contract = own, rest[-1]
        if len(rest) > 1 and name_of(own) == "struct":
            own = public = (*children(rest[0]), rest[0])[0]
            exports.append(make(span, "struct-out", own))
            contract = make(span, "->", *(parts(field, 2, 2)[1] for field in parts(rest[1])), "any")
        elif len(rest) > 1:
            own, public = rest[:2]
        held = fresh(public.span, identifier(public).name)
        made.append(make(span, "define", held, make(contract.span, "%contracted", public, contract, own)))
        exports.append(make(span, "rename-out", make(span, held, public)))
    return make(spec.span, "combine-out", *exports)


FORMS: Rewrites = {
    "define/contract": (_define_contract, "(name parameter …) contract body …"),
    "%contracted": (_contracted, "name contract expression"),
}
