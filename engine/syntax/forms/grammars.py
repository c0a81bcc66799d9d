"""SLLGEN's forms, whose specifications are quotations that are known before the program runs."""

from __future__ import annotations

from collections.abc import Container, Sequence

from engine.syntax.data import Char, Datum, Form, Leaf, head_of, name_of, symbol
from engine.syntax.forms.structures import datatype
from engine.syntax.grammar import Grammar, Item, Production, Regular, TokenClass, fields
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import (
    Lacking,
    Malformed,
    Rewrites,
    constant,
    fresh,
    identifier,
    make,
    parts,
    spelled,
)

_DEEPEST = 50


def _text(datum: Datum) -> str | None:
    value = datum.value if isinstance(datum, Leaf) else None
    return value.text if isinstance(value, Char) else value if isinstance(value, str) else None


def _regular(datum: Datum, depth: int) -> Regular:
    head = head_of(datum)
    if (text := _text(datum)) is not None:
        return Regular("text", text)
    if name_of(datum) in ("letter", "digit", "whitespace", "any"):
        return Regular("class", name_of(datum))
    if head == "not" and (text := _text(parts(datum, 2, 2)[1])):
        return Regular("not", text)
    if head not in ("or", "concat", "arbno") or depth > _DEEPEST:
        raise Malformed(datum.span, "this is no regular expression of SLLGEN")
    return Regular(head, "", tuple(_regular(part, depth + 1) for part in parts(datum)[1:]))


def _items(
    data: Sequence[Datum], rules: Container[str], tokens: Container[str], depth: int
) -> tuple[Item, ...]:
    items = []
    for datum in data:
        name, head = name_of(datum), head_of(datum)
        if (text := _text(datum)) is not None:
            items.append(Item("text", text))
        elif name in rules or name in tokens:
            items.append(Item("rule" if name in rules else "token", name))
        elif head in ("arbno", "separated-list") and depth < _DEEPEST:
            inner, separator = parts(datum, 2)[1:], ""
            if head == "separated-list":
                inner, separator = inner[:-1], _text(inner[-1]) or ""
            items.append(Item("repeat", separator, _items(inner, rules, tokens, depth + 1)))
        else:
            raise Malformed(
                datum.span, "this is no string, token class, nonterminal, arbno or separated-list"
            )
    return tuple(items)


def _grammar(form: Form, names: Resolver) -> tuple[Grammar, list[tuple[Datum, ...]]]:
    """The grammar, and its productions as they are written."""
    quoted = []
    for operand in parts(form, 3, 3)[1:]:
        if not (datum := names.quotation(operand)):
            raise Lacking(
                operand.span, f"{name_of(form.items[0])} is supported for quoted specifications only"
            )
        quoted.append([parts(entry, 3, 3) for entry in parts(datum)])
    classes = tuple(
        TokenClass(
            identifier(name).name,
            Regular("concat", "", tuple(_regular(part, 0) for part in parts(pattern))),
            name_of(outcome).removeprefix("make-"),
        )
        for name, pattern, outcome in quoted[0]
    )
    rules, tokens = {identifier(rule).name for rule, _, _ in quoted[1]}, {each.name for each in classes}
    productions = tuple(
        Production(name_of(rule), _items(parts(items), rules, tokens, 0), identifier(name).name)
        for rule, items, name in quoted[1]
    )
    return Grammar("grammar", classes, productions, {}), quoted[1]


def _variants(form: Form, names: Resolver) -> dict[str, list[Form]]:
    """For each nonterminal, its `(variant (field predicate) …)`s. Each stands at its production's name."""
    grammar, written = _grammar(form, names)
    outcomes = {each.name: each.outcome for each in grammar.classes}
    variants: dict[str, list[Form]] = {}
    for production, (_, _, name) in zip(grammar.productions, written, strict=True):
        span, specs = name.span, []
        for index, (item, depth) in enumerate(fields(production.items), 1):
            check: Datum = Leaf(
                symbol(f"{outcomes[item.text] if item.kind == 'token' else item.text}?"), span
            )
            for _ in range(depth):
                check = make(span, "list-of", check)
            specs.append(make(span, Leaf(symbol(f"{production.name}{index}"), span), check))
        title = spelled(production.name, form.items[0], span)
        variants.setdefault(production.rule, []).append(make(span, title, *specs))
    return variants


def _make_datatypes(form: Form, names: Resolver) -> Datum:
    """The constructors do not check their fields: the parser, which makes most nodes, is always right."""
    made = []
    for rule, variants in _variants(form, names).items():
        title, predicate = (spelled(text, form.items[0], form.span) for text in (rule, f"{rule}?"))
        plain = [
            make(v.span, v.items[0], *(make(v.span, parts(s)[0]) for s in v.items[1:])) for v in variants
        ]
        made.append(datatype(form.span, title, predicate, plain))
    return make(form.span, "begin", *made)


def _list_datatypes(form: Form, names: Resolver) -> Datum:
    span, found = form.span, _variants(form, names)
    listed = (make(span, "define-datatype", rule, f"{rule}?", *variants) for rule, variants in found.items())
    quotation = make(span, "quote", make(span, *listed))
    return make(span, "for-each", "writeln", quotation) if "show" in name_of(form.items[0]) else quotation


def _make_parser(form: Form, names: Resolver) -> Datum:
    span, text, (grammar, written) = form.span, fresh(form.span, "text"), _grammar(form, names)
    scans = name_of(form.items[0]).endswith("scanner")
    for production, (rule, _, _) in zip(() if scans else grammar.productions, written, strict=False):
        shape = names.datatype(rule)
        variant = next((v for v in (shape and shape.variants) or () if v.tag.name == production.name), None)
        if not variant or len(variant.fields) != len(fields(production.items)):
            raise Lacking(span, f"the parser needs a datatype {production.rule} whose {production.name} fits")
        grammar.tags[production.name] = variant.tag
    if not grammar.productions and not scans:
        raise Malformed(span, "a grammar has at least one production")
    body = make(span, "%scan" if scans else "%parse", constant(span, grammar), text)
    return Form(make(span, "lambda", make(span, text), body).items, None, span, form.written)


_SHAPE = "scanner grammar"
FORMS: Rewrites = {
    "sllgen:make-define-datatypes": (_make_datatypes, _SHAPE),
    **{f"sllgen:{verb}-define-datatypes": (_list_datatypes, _SHAPE) for verb in ("list", "show")},
    **{
        f"sllgen:make-{kind}": (_make_parser, _SHAPE)
        for kind in ("string-parser", "stream-parser", "string-scanner")
    },
}
