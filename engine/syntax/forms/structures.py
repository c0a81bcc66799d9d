"""Record types as Racket, MIT Scheme, R6RS, EOPL and PLAI declare them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from engine.syntax.data import Datum, Form, Leaf, as_symbol, children, head_of, is_marker, name_of, symbol
from engine.syntax.library import RecordTag
from engine.syntax.resolver import Resolver, Shape, declaration
from engine.syntax.rewriting import (
    Lacking,
    Malformed,
    Rewrites,
    constant,
    define,
    fresh,
    identifier,
    let,
    make,
    parts,
    sequence,
    spelled,
)
from engine.syntax.source import Span

_FLAGS = ("#:transparent", "#:prefab", "#:mutable", "#:authentic", "#:sealed", "#:omit-define-syntaxes")
_NAMINGS = ("#:constructor-name", "#:extra-constructor-name", "#:reflection-name")
_SETTINGS = (*_NAMINGS, "#:inspector", "#:guard", "#:auto-value")


class _Field(NamedTuple):
    name: Datum
    getter: Datum | None
    setter: Datum | None = None
    check: Datum | None = None
    automatic: Datum | None = None
    """Its first value, if the constructor does not take one."""


def _first(datum: Datum) -> Datum:
    return parts(datum, 1)[0] if isinstance(datum, Form) else datum


def _parent(name: Datum, names: Resolver) -> Shape:
    from engine.syntax.conditions import EXCEPTION_TYPES

    if shape := names.shape(name):
        return shape
    if tag := EXCEPTION_TYPES.get(name_of(name)):
        return Shape(tag, ("message", "continuation-marks"))
    raise Lacking(name.span, f"the parent {name_of(name)} is no known structure")


def _is_unknown(name: Datum, names: Resolver) -> bool:
    """Whether it is a structure that the surroundings of an open program define."""
    from engine.syntax.conditions import EXCEPTION_TYPES

    return names.open and not (names.meaning(name) or names.shape(name) or name_of(name) in EXCEPTION_TYPES)


def _extended(name: Datum, names: Resolver) -> Shape:
    if not (shape := _parent(name, names)).plain:
        raise Lacking(name.span, "a parent with a protocol or an #:auto field is not supported")
    return shape


def _instance(span: Span, tag: RecordTag, slots: Sequence[Datum], foreign: Span | None) -> Form:
    """`foreign` is the form in whose name it goes through unknown code, if it does."""
    record = make(span, "%record", constant(span, tag), *slots)
    return make(foreign, "%unknown", record) if foreign else record


def _behaviour(span: Span, word: Datum, interface: Datum, value: Datum) -> Form:
    """Hands what `#:property` or `#:methods` gives a structure to unknown code."""
    if name_of(word) == "#:property":
        return make(span, "%unknown", interface, value)
    methods, body = list[Datum](), list[Datum]()
    for method in parts(value):
        if head_of(method) == "define/generic":
            body.append(make(method.span, "define", parts(method, 3, 3)[1], make(method.span, "%anything")))
        elif head_of(method) in ("define", "define/match", "define/contract"):
            body.append(method)
            name = parts(method, 3)[1]
            while isinstance(name, Form) and name.items:
                name = name.items[0]
            methods.append(name)
        else:
            raise Lacking(method.span, "#:methods with anything but definitions is not supported")
    return make(span, "let", make(span), *body, make(span, "%unknown", *methods))


def _record(
    title: Datum,
    tag: RecordTag,
    inherited: tuple[str, ...],
    fields: Sequence[_Field],
    constructors: Sequence[Datum],
    predicate: Datum | None,
    guard: Datum | None = None,
    foreign: Span | None = None,
    plain: bool = True,
) -> tuple[Shape, list[Datum]]:
    """The shape of one record type, and the definitions of its procedures."""
    span, record, value = title.span, fresh(title.span, "record"), fresh(title.span)
    mark = constant(span, tag)
    slots = [fresh(span, name) for name in inherited] + [
        fresh(f.name.span, identifier(f.name).name) for f in fields
    ]
    automatic = [field.automatic for field in fields if field.automatic]
    slots = slots[: len(slots) - len(automatic)]
    body: Datum = _instance(span, tag, [*slots, *automatic], foreign)
    if guard:
        guarded = make(span, guard, *slots, constant(span, symbol(tag.name)))
        body = make(span, "receive", make(span, *slots), guarded, body)
    for field, slot in reversed(list(zip(fields, slots[len(inherited) :], strict=False))):
        if check := field.check:
            message = Leaf(f"{tag.name}: bad value for the field {name_of(field.name)}:", span)
            body = make(
                check.span,
                "if",
                make(check.span, check, slot),
                body,
                make(check.span, "%mismatch", message, slot),
            )
    made = [define(constructors[0], slots, "begin", body)] if constructors else []
    made += [make(other.span, "define", other, constructors[0]) for other in constructors[1:]]
    made += [define(predicate, [record], "%record?", mark, record)] if predicate else []
    for index, (_, getter, setter, *_) in enumerate(fields, len(inherited)):
        place = (mark, record, Leaf(index, span))
        made += [define(getter, [record], "%record-ref", *place)] if getter else []
        made += [define(setter, [record, value], "%record-set!", *place, value)] if setter else []
    listed = (*inherited, *(name_of(field.name) for field in fields))
    defined = tuple(_first(definition.items[1]) for definition in made)
    shape = Shape(tag, listed, defined, foreign=bool(foreign), plain=plain and not automatic)
    return shape, [*made, declaration(title, shape)]


def _derived(pattern: str, title: Datum, field: Datum | None = None) -> Leaf:
    """A name such as `set-point-x!`. It stands at its field, or else at the type's name."""
    return spelled(pattern.format(name_of(title), name_of(field)), title, (field or title).span)


def _struct(form: Form, names: Resolver) -> Datum:
    _, title, *rest = parts(form, 3)
    plain = name_of(form.items[0]) == "struct"
    above = rest.pop(0) if as_symbol(rest[0]) and rest[1:] else None
    if isinstance(title, Form):
        title, above = parts(title, 2, 2)
    options: dict[str, Datum] = {}
    words, behaviours = iter(rest[1:]), []
    for word in words:
        key = name_of(word)
        if not is_marker(word):
            options["#:inspector"] = word
        elif key in _FLAGS or key in _SETTINGS:
            options[key] = word if key in _FLAGS else next(words, word)
        elif key in ("#:methods", "#:property") and names.open:
            interface, value = next(words, None), next(words, None)
            if not (interface and value):
                raise Malformed(word.span)
            behaviours.append(_behaviour(form.span, word, interface, value))
            names.assume(f"whatever uses the {key} of {name_of(title)}", word.span)
        else:
            raise Lacking(word.span, f"a structure with {key} is not supported")
    teaching = names.scopes.module.teaching
    fields: list[_Field] = []
    automatic = fresh(title.span)
    for spec in parts(rest[0]):
        name, traits = _first(spec), list(map(name_of, children(spec)[1:]))
        if "#:auto" not in traits and fields and fields[-1].automatic:
            raise Malformed(spec.span, "the fields with #:auto come last")
        mutable = "#:mutable" in traits or "#:mutable" in options or teaching or names.dialect != "racket"
        setter = _derived("set-{}-{}!", title, name) if mutable else None
        start = automatic if "#:auto" in traits else None
        fields.append(_Field(name, _derived("{}-{}", title, name), setter, automatic=start))
    if above and _is_unknown(above, names):
        # Its procedures stay unbound, and so are unknown values, unless that would give them another meaning.
        own = [title, _derived("make-{}", title), _derived("{}?", title)]
        own += [name for field in fields for name in (field.getter, field.setter) if name]
        own += [options[key] for key in _NAMINGS[:2] if key in options]
        if not any(map(names.meaning, own)):
            names.assume(f"the structure {name_of(title)}, whose parent is not there,", title.span)
            given = [options[key] for key in ("#:guard", "#:auto-value") if key in options]
            return make(form.span, "begin", make(form.span, "%unknown", *given), *behaviours)
    parent = _extended(above, names) if above else None
    transparent = teaching or not options.keys().isdisjoint(("#:transparent", "#:prefab", "#:inspector"))
    tag = RecordTag(identifier(title).name, parent.tag if parent else None, transparent)
    constructors = [options.get("#:constructor-name", title if plain else _derived("make-{}", title))]
    if extra := options.get("#:extra-constructor-name"):
        constructors.append(extra)
    elif not plain and names.dialect == "racket" and not teaching:
        constructors.append(title)
    inherited = parent.fields if parent else ()
    foreign = form.span if behaviours or (parent and parent.foreign) else None
    _, made = _record(
        title, tag, inherited, fields, constructors, _derived("{}?", title), options.get("#:guard"), foreign
    )
    if fields and fields[-1].automatic:
        made.insert(
            0, make(form.span, "define", automatic, options.get("#:auto-value", Leaf(False, form.span)))
        )
    return make(form.span, "begin", *made, *behaviours)


def _struct_copy(form: Form, names: Resolver) -> Datum:
    _, title, original, *changes = parts(form, 3)
    if _is_unknown(title, names):
        names.assume(f"struct-copy of {name_of(title)}", title.span)
        return make(form.span, "%unknown", original, *(parts(change, 2, 4)[-1] for change in changes))
    span, record, shape = form.span, fresh(original.span), _parent(title, names)
    mark = constant(span, shape.tag)
    slots: list[Datum] = [
        make(span, "%record-ref", mark, record, Leaf(i, span)) for i in range(len(shape.fields))
    ]
    bindings = [make(original.span, record, original)]
    for change in changes:
        field, *_, value = parts(change, 2, 4)
        if name_of(field) not in shape.fields:
            raise Malformed(field.span, f"{name_of(title)} has no such field")
        slots[shape.fields.index(name_of(field))] = held = fresh(value.span)
        bindings.append(make(change.span, held, value))
    return make(
        span,
        "let*",
        make(span, *bindings),
        _instance(span, shape.tag, slots, span if shape.foreign else None),
    )


def _define_structure(form: Form, _: Resolver) -> Datum:
    """MIT's `(define-structure name field …)`, and Chez's with brackets around all of that."""
    _keyword, title, *specs = parts(form, 2)
    if isinstance(title, Form):
        if specs or any(isinstance(item, Form) for item in title.items):
            raise Lacking(title.span, "define-structure with options is not supported")
        title, *specs = parts(title, 1)
    own = list(map(_first, specs))
    fields = [_Field(n, _derived("{}-{}", title, n), _derived("set-{}-{}!", title, n)) for n in own]
    tag = RecordTag(identifier(title).name)
    _shape, made = _record(title, tag, (), fields, [_derived("make-{}", title)], _derived("{}?", title))
    return make(form.span, "begin", *made)


def _r6rs_record(form: Form, names: Resolver) -> Datum:
    _, title, *clauses = parts(form, 2)
    title, *given = parts(title, 3, 3) if isinstance(title, Form) else (title,)
    constructor, predicate = given or (_derived("make-{}", title), _derived("{}?", title))
    fields, parent, protocol = [], None, None
    for clause in clauses:
        if head_of(clause) == "parent":
            parent = _extended(parts(clause, 2, 2)[1], names)
        elif head_of(clause) == "protocol":
            protocol = parts(clause, 2, 2)[1]
        elif head_of(clause) not in ("fields", "nongenerative", "sealed", "opaque"):
            raise Lacking(clause.span, f"a record type with a {head_of(clause)} clause is not supported")
        for spec in parts(clause)[1:] if head_of(clause) == "fields" else ():
            name, *own = parts(spec, 2, 4)[1:] if isinstance(spec, Form) else (spec,)
            own += [_derived(pattern, title, name) for pattern in ("{}-{}", "{}-{}-set!")[len(own) :]]
            getter, setter = own
            fields.append(_Field(name, getter, setter if head_of(spec) == "mutable" else None))
    tag = RecordTag(identifier(title).name, parent.tag if parent else None)
    span, inherited = form.span, parent.fields if parent else ()
    maker: Datum = fresh(constructor.span, name_of(constructor)) if protocol else constructor
    _, made = _record(title, tag, inherited, fields, [maker], predicate, plain=not protocol)
    if protocol:
        if parent:  # The protocol then gives the parent's fields first, and its own in a second call.
            above, own = [fresh(span, name) for name in inherited], [fresh(span) for _ in fields]
            second = make(span, "lambda", make(span, *own), make(span, maker, *above, *own))
            maker = make(span, "lambda", make(span, *above), second)
        made.append(make(span, "define", constructor, make(protocol.span, protocol, maker)))
    return make(span, "begin", *made)


def datatype(
    span: Span, title: Datum, predicate: Datum, variants: Sequence[Datum], plai: bool = False
) -> Form:
    """Each variant is `(name (field predicate) …)`, and is a record type below the datatype's own."""
    tag, record = RecordTag(identifier(title).name, None, True), fresh(span, "record")
    made: list[Datum] = [define(predicate, [record], "%record?", constant(span, tag), record)]
    shapes = []
    for variant in variants:
        name, *specs = parts(variant, 1)
        fields = []
        for field, *check in (parts(spec, 1, 2) for spec in specs):
            getter = _derived("{}-{}", name, field) if plai else None
            setter = _derived("set-{}-{}!", name, field) if plai else None
            fields.append(_Field(field, getter, setter, check[0] if check else None))
        own = RecordTag(identifier(name).name, tag, True)
        shape, definitions = _record(name, own, (), fields, [name], _derived("{}?", name) if plai else None)
        shapes.append(shape)
        made += definitions
    exported = (predicate, *(name for shape in shapes for name in shape.definitions))
    return make(span, "begin", *made, declaration(title, Shape(tag, (), exported, tuple(shapes))))


def _define_datatype(form: Form, _: Resolver) -> Datum:
    _keyword, title, predicate, *variants = parts(form, 3)
    return datatype(form.span, title, predicate, variants)


def _define_type(form: Form, _: Resolver) -> Datum:
    _keyword, title, *variants = parts(form, 2)
    for spec in (spec for variant in variants for spec in parts(variant, 1)[1:]):
        parts(spec, 2, 2)
    return datatype(form.span, title, _derived("{}?", title), variants, plai=True)


def _unknown_cases(span: Span, value: Datum, clauses: Sequence[Datum]) -> Datum:
    """The surroundings define the datatype, so they choose the clause and give the fields."""
    choice = fresh(value.span)
    result: Datum = make(span, "%mismatch", Leaf("cases: no clause for", span), choice)
    for clause in reversed(clauses):
        name, *body = parts(clause, 2)
        if name_of(name) == "else":
            result = sequence(body)
        else:
            fields = (make(field.span, field, choice) for field in parts(parts(clause, 3)[1]))
            result = make(
                span, "%provided", make(span, make(name.span, choice), *fields), sequence(body[1:]), result
            )
    return let(span, choice, make(value.span, "%unknown", value), result)


def _cases(form: Form, names: Resolver) -> Datum:
    keyword, title, value, *clauses = parts(form, 3)
    span, shape = form.span, names.datatype(title)
    if not shape and names.open:
        return _unknown_cases(span, value, clauses)
    if not shape:
        raise Lacking(
            title.span, f"{name_of(keyword)} needs the datatype {name_of(title)}, which is not defined"
        )
    variants = {variant.tag.name: variant for variant in shape.variants or ()}
    rebound = {as_symbol(field) for clause in clauses for field in children(parts(clause, 2)[1])} | {None}
    subject = fresh(value.span) if as_symbol(value) in rebound else value
    failure = make(
        span, "%mismatch", Leaf(f"{name_of(keyword)}: no clause of {name_of(title)} for", span), subject
    )
    covered = variants.keys() <= set(map(head_of, clauses))
    result: Datum = make(span, "%impossible") if covered else failure
    for clause in reversed(clauses):
        name, *body = parts(clause, 2)
        if name_of(name) == "else":
            result = sequence(body)
            continue
        variant, fields = variants.get(name_of(name)), parts(parts(clause, 3)[1])
        if not variant:
            raise Malformed(name.span, f"{name_of(name)} is no variant of {name_of(title)}")
        if len(fields) != len(variant.fields):
            raise Malformed(
                body[0].span, f"{name_of(name)} has {len(variant.fields)} fields, not {len(fields)}"
            )
        mark = constant(name.span, variant.tag)
        steps = [make(name.span, make(name.span, "%record?", mark, subject))]
        for index, field in enumerate(fields):
            steps.append(
                make(field.span, field, make(field.span, "%matched-field", mark, subject, Leaf(index, span)))
            )
        here = clause.span.joined(clauses[-1].span)
        result = make(here, "%provided", make(span, *steps), sequence(body[1:]), result)
    checked = make(
        span, "if", make(title.span, "%record?", constant(span, shape.tag), subject), result, failure
    )
    return checked if subject is value else let(span, subject, value, checked)


_CASES = "type expression (variant (field …) body …) …"
FORMS: Rewrites = {
    "struct": (_struct, "name (field …) option …"),
    "define-struct": (_struct, "name (field …) option …"),
    "struct-copy": (_struct_copy, "name expression [field expression] …"),
    "define-structure": (_define_structure, "name field …"),
    "%r6rs-record": (_r6rs_record, "name (fields field …)"),
    "define-datatype": (_define_datatype, "type predicate (variant (field predicate) …) …"),
    "cases": (_cases, _CASES),
    "define-type": (_define_type, "type [variant (field predicate) …] …"),
    "type-case": (_cases, _CASES),
}
