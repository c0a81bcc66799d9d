"""Forms that are lacking but whose shape is known. In an open program they are calls of unknown code.

An expression that such a form may run later, again or not at all is handed over inside a λ.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from engine.syntax.data import Datum, Form, as_symbol, name_of
from engine.syntax.dialects import is_built_in
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Malformed, identifier, make, parts, thunk

_Handed = Callable[[Form], Sequence[Datum]]


def _delayed(form: Form) -> Sequence[Datum]:
    return [make(form.span, "lambda", make(form.span), *parts(form, 2)[1:])]


def _capturing(form: Form) -> Sequence[Datum]:
    _, name, *body = parts(form, 3)
    identifier(name)
    return [make(form.span, "lambda", make(name.span, name), *body)]


def _generator(form: Form) -> Sequence[Datum]:
    return [make(form.span, "lambda", *parts(form, 3)[1:])]


def _alternatives(form: Form) -> Sequence[Datum]:
    return [thunk(each.span, each) for each in parts(form)[1:]]


def _marked(form: Form) -> Sequence[Datum]:
    _, key, value, body = parts(form, 4, 4)
    return [key, value, thunk(body.span, body)]


def _labelled(clause: Datum) -> Sequence[Datum]:
    """The expressions of `[label expression …]`."""
    label, *expressions = parts(clause, 1)
    identifier(label)
    return expressions


def _clauses(form: Form) -> Sequence[Datum]:
    _, subject, *clauses = parts(form, 2)
    return [subject, *(expression for clause in clauses for expression in _labelled(clause))]


def _world(form: Form) -> Sequence[Datum]:
    _, first, *_ = parts(form, 3)
    return [first, *(thunk(each.span, each) for each in _clauses(form)[1:])]


def _message(form: Form) -> Sequence[Datum]:
    _, receiver, method, *arguments = parts(form, 3)
    identifier(method)
    return [receiver, *arguments]


def _field(form: Form) -> Sequence[Datum]:
    return _labelled(Form(parts(form, 3, 4)[1:], None, form.span))


def _libraries(form: Form) -> Sequence[Datum]:
    if not all(as_symbol(each) and is_built_in(name_of(each)) for each in parts(form)[1:]):
        raise Malformed(form.span)
    return []


def _defined(name: str, form: Form) -> Sequence[Datum]:
    """The names that a form would define. They stay unbound, and so are unknown values."""
    if name == "define-generics":
        return [parts(method, 1)[0] for method in parts(form, 2)[2:]]
    return parts(form, 3, 3)[1:2] if name == "define-runtime-path" else []


_TAGS = "assignment cwl problem htdw htdd htdf signature dd-template-rules template template-origin"
"""The annotations of `spd/tags`, of which nothing is run."""
_EVERYWHERE: dict[str, _Handed] = {"amb": _alternatives, "with-continuation-mark": _marked}
_CAPTURING = ("shift", "shift0", "control", "control0")
_RACKETS: dict[str, _Handed] = {
    **dict.fromkeys(("reset", "reset0", "prompt", "prompt0", "in-generator", "infinite-generator"), _delayed),
    **dict.fromkeys(_CAPTURING, _capturing),
    "generator": _generator,
    **dict.fromkeys(("big-bang", "universe"), _world),
    **dict.fromkeys(("new", "send*", "send+"), _clauses),
    **dict.fromkeys(("send", "send/apply"), _message),
    **dict.fromkeys(("get-field", "set-field!"), _field),
    **dict.fromkeys(("define-generics", *("@" + tag for tag in _TAGS.split())), lambda _: []),
    "define-runtime-path": lambda form: form.items[2:],
    "local-require": _libraries,
}


def as_unknown_call(name: str, form: Form, names: Resolver) -> Form | None:
    """The call that stands for a form with an unbound name, if it has the shape that goes with the name."""
    handed = _EVERYWHERE.get(name) or (_RACKETS.get(name) if names.dialect == "racket" else None)
    if name in _CAPTURING and form.items[1:] and as_symbol(first := form.items[1]):
        # Elsewhere it may be a procedure, but hardly one that is given a name which nothing binds.
        handed = handed or (None if names.meaning(first) else _capturing)
    try:
        if not handed or any(map(names.meaning, _defined(name, form))):
            return None
        return make(form.span, "%unknown", *handed(form))
    except Malformed:
        return None
