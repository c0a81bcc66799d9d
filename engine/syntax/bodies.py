"""The first pass over a body, which brings all its definitions into scope before any is expanded."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from engine.syntax.data import (
    VOID,
    Alias,
    Datum,
    Form,
    Leaf,
    Symbol,
    as_symbol,
    children,
    head_of,
    name_of,
    walk,
)
from engine.syntax.keywords import ALL_KEYWORDS, DEFERRED, is_rewritten, usage
from engine.syntax.resolver import Declared, Resolver
from engine.syntax.rewriting import Lacking, Malformed, identifier, make, parts
from engine.syntax.scopes import Binding, Macro
from engine.syntax.source import Span
from engine.syntax.terms import Remark, Variable
from engine.syntax.trampoline import Task

if TYPE_CHECKING:
    from engine.syntax.expander import Expander

_SIMPLE = ("define-simple-macro", "define-syntax-parse-rule")
"""Like `define-syntax-rule`, unless a pattern has syntax classes."""


class Item(NamedTuple):
    """A form of a body: a definition if it has a variable."""

    variable: Variable | None
    value: Datum
    span: Span
    starts: bool
    """It is the first of the items that one written form became."""


Work = list[tuple[Datum, bool]]
"""The forms still to scan, the next one last, each with whether it stands for itself in a file."""


class Body:
    def __init__(self, expander: Expander) -> None:
        self.variables: dict[Symbol, Variable] = {}
        self._expander = expander
        self._names = expander.names
        self._entries: list[Item | Callable[[], None]] = []
        self._work: Work = []
        self._starts = False

    def in_order(self) -> Iterator[Item]:
        """The second pass. What a form declares for others takes effect again at its own place."""
        for entry in self._entries:
            if isinstance(entry, Item):
                yield entry
            else:
                entry()

    def scan(self, data: Sequence[Datum]) -> Task[None]:
        self._push(data, whole=True)
        while self._work:
            datum, whole = self._work.pop()
            if whole:
                self._begin_form(datum)
            if not isinstance(datum, Form) or not datum.items:
                self._add(None, datum, datum.span)
                continue
            head = datum.items[0]
            self._names.effort.spend(6)
            meaning = None if as_symbol(head) in self.variables else self._names.meaning(head, head=True)
            if isinstance(meaning, Macro) or (
                isinstance(meaning, str) and is_rewritten(meaning) and meaning not in DEFERRED
            ):
                self._push([self._expander.rewritten(meaning, datum)])
                continue
            keyword = meaning if isinstance(meaning, str) and meaning in ALL_KEYWORDS else ""
            try:
                if not (self._declares(keyword, datum) or (yield from self._links(datum))):
                    self._add(None, datum, datum.span)
            except Malformed as error:
                message = error.message or (usage(keyword, True) if keyword else f"malformed {name_of(head)}")
                raise Malformed(error.span, message) from None

    def _push(self, data: Sequence[Datum], whole: bool = False) -> None:
        self._work += [(datum, whole) for datum in reversed(data)]

    def _add(self, variable: Variable | None, value: Datum, span: Span) -> None:
        self._entries.append(Item(variable, value, span, self._starts))
        self._starts = False

    def _declares(self, keyword: str, form: Form) -> bool:
        if keyword == "begin":
            self._push(parts(form)[1:])
        elif keyword == "define":
            if self._names.open and len(form.items) == 2 and head_of(form.items[1]):
                missing = make(form.span, "%gap", Leaf("this procedure has no body", form.span))
                form = Form((*form.items, missing), form.tail, form.span, form.written)
            name, value = definition(form)
            self._add(variable := self._define(name), value, form.span)
            self._names.values[variable] = value
        elif keyword in ("define-syntax", "define-syntax-rule", "define-macro", "defmacro", *_SIMPLE):
            self._define_syntax(keyword, form)
        elif keyword in ("include", "include-ci"):
            for path in reversed(parts(form, 2)[1:]):
                self._include(path, fold_case=keyword == "include-ci")
        elif keyword == "%shape":
            carrier = identifier(form.items[2])
            assert isinstance(carrier, Declared)
            self._entries.append(declare := partial(self._names.declare, form.items[1], carrier.shape))
            declare()
        else:
            return False
        return True

    def _define(self, name: Datum) -> Variable:
        if (key := identifier(name)) in self.variables:
            variable = self.variables[key]
            variable.assigned = True
            if variable.written:
                self._expander.mentions.append((name.span, variable))
            return variable
        top_level = not self._names.scopes.level
        return self._expander.bind(name, self.variables, let_bound=True, declared=True, top_level=top_level)

    def _define_syntax(self, keyword: str, form: Form) -> None:
        _, name, value, *_ = parts(form, 3)
        annotated = any(":" in name_of(part)[1:-1] or name_of(part)[:1] == "~" for part in walk(name))
        if keyword in ("define-macro", "defmacro") and (macro := _unhygienic(keyword, form, self._names)):
            return self._enter(identifier((*children(name), name)[0]), macro)
        if keyword == "define-syntax-rule" or (keyword in _SIMPLE and len(form.items) == 3 and not annotated):
            rule = make(form.span, name, parts(form, 3, 4)[-1])
            value = make(form.span, "syntax-rules", make(form.span), rule)
        elif keyword != "define-syntax":
            value = make(form.span, keyword)
        elif isinstance(name, Form):
            value = make(form.span, "lambda", make(name.span, *name.items[1:]), *form.items[2:])
        elif len(form.items) > 3:
            raise Malformed(form.span)
        name = (*children(name), name)[0]
        return self._enter(
            identifier(name), transformer(self._expander, name, value, self._names.scopes.level)
        )

    def _enter(self, name: Symbol, binding: Binding) -> None:
        self._names.scopes.enter(name, binding)

    def _include(self, path: Datum, fold_case: bool = False) -> None:
        if not (isinstance(path, Leaf) and isinstance(path.value, str)):
            raise Malformed(path.span, "the name of a file is due here, as a string")
        folder = self._expander.folder
        if not (file := folder.named(path.value, path.span)):
            return self._lack_file(path.value, path.span)
        folder.enter(file, path.span)
        self._names.effort.read(file, path.span)
        return self._push(folder.data(file, fold_case), whole=True)

    def _lack_file(self, path: str, span: Span) -> None:
        if not self._names.open:
            raise self._names.source.error(f"there is no file {path}", span)
        self._add(None, make(span, "%unknown"), span)

    def _begin_form(self, _form: Datum) -> None:
        """Only the top level tells its forms apart."""

    def _links(self, _form: Form) -> Task[bool]:
        """Takes in a form that only the top level can have."""
        yield from ()
        return False


def definition(form: Form) -> tuple[Datum, Datum]:
    """The name and the value of a `define`, with any parameter lists turned into λs."""
    keyword, target, *body = parts(form, 2)
    while isinstance(target, Form) and target.items and body:
        rest = Form(target.items[1:], target.tail, target.span)
        code = (Alias("lambda", keyword.span), rest, *body)
        target, body = target.items[0], [Form(code, None, form.span, form.written)]
    if len(body) > 1 or isinstance(target, Form):
        raise Malformed(form.span)
    return target, body[0] if body else Leaf(VOID, form.span)


def _unhygienic(keyword: str, form: Form, names: Resolver) -> Macro | None:
    from engine.syntax.templates import template

    _, name, *code = form.items
    if isinstance(name, Form):
        code.insert(0, Form(name.items[1:], name.tail, name.span))
    elif keyword == "define-macro" and len(code) == 1 and head_of(code[0]) == "lambda":
        code = list(children(code[0])[1:])
    transform = template(code[0], code[1:], names) if code[1:] else None
    return Macro(transform) if transform else None


def transformer(expander: Expander, name: Datum, value: Datum, level: int) -> Binding:
    """What a macro's name is bound to. One that cannot be expanded is a gap only where it is used."""
    from engine.syntax.fenders import as_rules
    from engine.syntax.rules import Rules

    names = expander.names
    while (
        isinstance(value, Form) and value.items and isinstance(inner := names.meaning(value.items[0]), Macro)
    ):
        value = expander.rewritten(inner, value)
    if (other := as_symbol(value)) and not isinstance(found := names.scopes.find(other), Variable):
        return found
    is_rules = isinstance(value, Form) and value.items and names.keyword(value.items[0]) == "syntax-rules"
    written = value if is_rules else as_rules(value)
    if written and (rules := Rules(written, names.scopes.module, level)).decidable:
        return Macro(rules)
    heads = [head_of(part) for part in (*children(value), value)]
    means = next((head for head in heads if head in ("syntax-case", "syntax-parse")), head_of(value))
    means = "other code" if means in ("lambda", "λ", "let", "") else means
    means = "a fender that computes" if written else means
    means += " and more than a quasiquotation" * (means in ("define-macro", "defmacro"))
    message = f"the macro {name_of(name)} is written with {means}, which is not supported; syntax-rules is"
    expander.warnings.append(Remark(name.span, message))

    def refuse(form: Form, _: Resolver) -> NoReturn:
        raise Lacking(form.span, message)

    return Macro(refuse)
