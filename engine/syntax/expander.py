"""Data to core forms: resolves every name, and reduces special forms to a few."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from engine.syntax.core import (
    Abstraction,
    Application,
    Assignment,
    Block,
    Clause,
    Conditional,
    Either,
    Expression,
    Failure,
)
from engine.syntax.data import NIL, VOID, Alias, Datum, Form, Leaf, Symbol, as_symbol, symbol
from engine.syntax.derived import DEFINERS, REWRITES, Malformed, make, parts
from engine.syntax.keywords import HEADERS, KEYWORDS, STANDARD, usage
from engine.syntax.library import CONSTANTS, prelude
from engine.syntax.scopes import Scopes, TopLevel
from engine.syntax.source import Source, Span
from engine.syntax.terms import Builtin, Literal, Procedure, Reference, Remark, Variable
from engine.syntax.trampoline import Task, drive


class _Item(NamedTuple):
    """A form of a body: a definition if it has a variable."""

    variable: Variable | None
    value: Datum
    span: Span


class Expander:
    """Expands one program. `reassigned` are built-in names that it changes with `set!`."""

    def __init__(self, source: Source, primitives: Container[str], reassigned: Sequence[str]) -> None:
        self.source = source
        self.top = Procedure("top level", Span(0, len(source.text)), None, written=False)
        self.variables: list[Variable] = []
        self.mentions: list[tuple[Span, Variable]] = []
        self.warnings: list[Remark] = []
        self.reassigned = dict.fromkeys(reassigned)
        self._primitives = primitives
        self._scopes = Scopes(self.top)
        self._top_level = TopLevel()
        self._uses: list[Variable] = []
        self._defining: Variable | None = None
        self._shared: dict[str, Clause] = {}
        self._copy: tuple[str, Span] | None = None
        """While a library procedure is being copied: its name and the user's call."""
        self._forms: dict[str, Callable[[Form], Task[Expression]]] = {
            "lambda": self._lambda,
            "λ": self._lambda,
            "if": self._if,
            "set!": self._set,
            "begin": self._begin,
            "let": self._let,
            "let*": self._let_star,
            "letrec": self._letrec,
            "letrec*": self._letrec,
            "and": self._and,
            "or": self._or,
        }

    def program(self, data: Sequence[Datum]) -> Expression:
        try:
            return drive(self._program(data))
        except Malformed as error:
            raise self.source.error(error.message or "this form is malformed", error.span) from None

    def _program(self, data: Sequence[Datum]) -> Task[Expression]:
        items, names = self._scan(data, top_level=True)
        reassigned = list(map(symbol, self.reassigned))
        for name in reassigned:
            if name not in names:
                names[name] = Variable(name.name, Span(0, 0), self.top, declared=True, top_level=True)
                self._scopes.enter(name, names[name])
        clauses = []
        for variable, datum, span in items:
            self._uses, self._defining = [], variable
            value = yield self._expand(datum)
            self._top_level.note(variable, self._uses, isinstance(value, Abstraction))
            clauses.append(_clause(variable, value, span))
        initial = []
        early = self._top_level.used_early | {names[name]: None for name in reassigned}
        for variable in early:
            if self._is_builtin(variable.name):
                variable.assigned = True
                value = yield self._builtin(variable.name, variable.span)
                initial.append(Clause(variable, value, variable.span))
        return _block((), [*self._shared.values(), *initial, *clauses], self.top.span)

    # Names

    def _is_builtin(self, name: str) -> bool:
        if not self._copy and (name.startswith("%") or name[-2:-1] == "/"):
            return False
        return name in self._primitives or name in CONSTANTS or name in prelude()

    def _meaning(self, datum: Datum, head: bool = False) -> Variable | str | None:
        """A variable, or the name of a keyword or built-in. None if unbound or not a name."""
        if isinstance(datum, Alias):
            return datum.name
        name = as_symbol(datum)
        if name is None:
            return None
        return self._lookup(name, head) or self._lookup(symbol(name.name.lower()), head)

    def _lookup(self, name: Symbol, head: bool) -> Variable | str | None:
        text, variable = name.name, self._scopes.find(name)
        if variable is None:
            return text if text in KEYWORDS or self._is_builtin(text) else None
        if variable.top_level and variable not in self._top_level.defined:
            # Until its definition has run, a redefined name keeps its built-in meaning.
            if head and text in STANDARD:
                return variable if variable is self._defining else text
            runs_now = self._scopes.procedure is self.top and text not in self.reassigned
            if runs_now and name.interned and self._is_builtin(text):
                return text
        return variable

    def _keyword(self, datum: Datum) -> str | None:
        meaning = self._meaning(datum, head=True)
        return meaning if isinstance(meaning, str) and meaning in KEYWORDS else None

    def _span(self, span: Span) -> Span:
        return self._copy[1] if self._copy else span

    def _bind(self, datum: Datum, names: dict[Symbol, Variable], **traits: bool) -> Variable:
        name = as_symbol(datum)
        if name is None:
            raise Malformed(datum.span, "a name is due here")
        if name in names:
            raise Malformed(datum.span, f"{name.name} is bound twice in one form")
        written = name.interned and not self._copy
        variable = Variable(name.name, self._span(datum.span), self._scopes.procedure, written, **traits)
        if written:
            self.variables.append(variable)
        names[name] = variable
        self._scopes.enter(name, variable)
        return variable

    def _use(self, variable: Variable, span: Span) -> Reference:
        if variable.top_level:
            self._uses.append(variable)
        else:
            self._scopes.capture(variable)
        if variable.written:
            self.mentions.append((span, variable))
        return Reference(variable, span)

    def _unbound(self, datum: Datum) -> Failure:
        message = f"unbound variable {self.source.snippet(datum.span)}"
        self.warnings.append(Remark(datum.span, message))
        return Failure(message, datum.span)

    def _builtin(self, name: str, span: Span) -> Task[Expression]:
        """A built-in as a value. A library procedure then has one copy, so that it is eq? to itself."""
        if name in CONSTANTS:
            return Literal(CONSTANTS[name], span)
        if name in self._primitives:
            return Builtin(name, span)
        if self._copy:
            return (yield self._library(name, name, span))  # type: ignore[no-any-return]
        if name not in self._shared:
            variable = Variable(name, span, self.top, declared=True, top_level=True)
            self._shared[name] = Clause(variable, (yield self._library(name, name, span)), span)
        shared = self._shared[name].variable
        assert shared
        return Reference(shared, span)

    def _library(self, name: str, variant: str, span: Span) -> Task[Expression]:
        saved = self._scopes, self._copy
        self._scopes, self._copy = Scopes(self._scopes.procedure), self._copy or (name, span)
        copy: Expression = yield self._lambda(_definition(prelude()[variant])[1], name)  # type: ignore[arg-type]
        self._scopes, self._copy = saved
        return copy

    # Expressions

    def _expand(self, datum: Datum) -> Task[Expression]:
        span = self._span(datum.span)
        if isinstance(datum, Form):
            if not datum.items:
                return Literal(NIL, span)
            meaning = self._meaning(datum.items[0], head=True)
            if isinstance(meaning, str) and meaning in KEYWORDS:
                return (yield from self._special(meaning, datum))
            return (yield from self._application(datum, meaning))
        if not isinstance(datum, Alias) and as_symbol(datum) is None:
            return _quoted(datum, span)
        meaning = self._meaning(datum)
        if isinstance(meaning, Variable):
            return self._use(meaning, span)
        if meaning is None or meaning in KEYWORDS:
            return self._unbound(datum)
        return (yield from self._builtin(meaning, span))

    def _each(self, data: Sequence[Datum]) -> Task[list[Expression]]:
        expanded = []
        for datum in data:
            variable = self._scopes.find(name) if (name := as_symbol(datum)) else None
            if variable and not variable.top_level:
                expanded.append(self._use(variable, self._span(datum.span)))
            else:
                expanded.append((yield self._expand(datum)))
        return expanded  # type: ignore[return-value]

    def _application(self, form: Form, meaning: Variable | str | None) -> Task[Expression]:
        if form.tail is not None:
            raise Malformed(form.span, "a call cannot have a dot in it")
        span = self._span(form.span)
        if isinstance(meaning, str) and meaning not in self._primitives and meaning in prelude():
            variant = f"{meaning}/{len(form.items) - 1}"
            operator = yield self._library(meaning, variant if variant in prelude() else meaning, span)
        else:
            operator = yield self._expand(form.items[0])
        operands = yield from self._each(form.items[1:])
        return Application(operator, tuple(operands), form.written and not self._copy, span)

    def _special(self, keyword: str, form: Form) -> Task[Expression]:
        """Checks of shape run in this frame, so that a failed one names the right keyword."""
        try:
            if keyword == "quote":
                return _quoted(parts(form, 2, 2)[1], self._span(form.span))
            if keyword in self._forms:
                return (yield from self._forms[keyword](form))
            if keyword not in REWRITES:
                raise Malformed(form.span)
            rewritten = REWRITES[keyword][0](form, self._keyword)
        except Malformed as error:
            raise Malformed(error.span, error.message or usage(keyword)) from None
        return (yield self._expand(rewritten))  # type: ignore[no-any-return]

    def _lambda(self, form: Form, name: str = "") -> Task[Expression]:
        formals = parts(form, 3)[1]
        span, outer = self._span(form.span), self._scopes.procedure
        written = form.written and not self._copy
        procedure = Procedure(name, span, outer, written, self._copy[0] if self._copy else "")
        self._scopes.procedure = procedure
        fixed, tail = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
        names: dict[Symbol, Variable] = {}
        parameters = tuple(self._bind(parameter, names) for parameter in fixed)
        rest = self._bind(tail, names) if tail else None
        body = yield self._body(form.items[2:], form.span)
        self._scopes.leave(names)
        self._scopes.procedure = outer
        return Abstraction(procedure, parameters, rest, body, span)

    def _if(self, form: Form) -> Task[Expression]:
        span = self._span(form.span)
        test, then, *otherwise = yield from self._each(parts(form, 3, 4)[1:])
        return Conditional(test, then, otherwise[0] if otherwise else Literal(VOID, span), span)

    def _and(self, form: Form) -> Task[Expression]:
        span = self._span(form.span)
        *tests, result = (yield from self._each(parts(form)[1:])) or [Literal(True, span)]
        for test in reversed(tests):
            result = Conditional(test, result, Literal(False, span), span)
        return result

    def _or(self, form: Form) -> Task[Expression]:
        span = self._span(form.span)
        *tests, result = (yield from self._each(parts(form)[1:])) or [Literal(False, span)]
        for test in reversed(tests):
            result = Either(test, result, span)
        return result

    def _set(self, form: Form) -> Task[Expression]:
        _, name, datum = parts(form, 3, 3)
        if as_symbol(name) is None:
            raise Malformed(name.span)
        value, meaning = (yield self._expand(datum)), self._meaning(name)
        span = self._span(form.span)
        if isinstance(meaning, Variable):
            meaning.assigned = True
            return Assignment(self._use(meaning, name.span).variable, value, span)
        if meaning and meaning not in KEYWORDS:
            self.reassigned[meaning] = None  # The caller expands again, knowing this.
        return Block((), (Clause(None, value, span),), self._unbound(name), span)

    def _begin(self, form: Form) -> Task[Expression]:
        return (yield self._body(parts(form)[1:], form.span))  # type: ignore[no-any-return]

    def _let(self, form: Form) -> Task[Expression]:
        label = parts(form, 3)[1] if as_symbol(parts(form, 3)[1]) else None
        bindings, *body = parts(form, 4)[2:] if label else form.items[1:]
        pairs = [parts(binding, 2, 2) for binding in parts(bindings)]
        values = yield from self._each([value for _, value in pairs])
        span = self._span(form.span)
        names: dict[Symbol, Variable] = {}
        if label:
            loop = self._bind(label, names, let_bound=True, declared=True)
            formals = make(form.span, *(name for name, _ in pairs))
            code = Form((form.items[0], formals, *body), None, form.span, form.written)
            clauses = [Clause(loop, (yield self._lambda(code, loop.name)), span)]
            result = Application(Reference(loop, span), tuple(values), False, span)
        else:
            clauses = []
            for binding, (name, _), value in zip(parts(bindings), pairs, values, strict=True):
                variable = self._bind(name, names, let_bound=True)
                clauses.append(_clause(variable, value, self._span(binding.span)))
            result = yield self._body(body, form.span)
        self._scopes.leave(names)
        declared = tuple(names.values()) if label else ()
        return Block(declared, tuple(clauses), result, span) if clauses else result

    def _let_star(self, form: Form) -> Task[Expression]:
        clauses = []
        bound: list[Symbol] = []
        for binding in parts(parts(form, 3)[1]):
            name, datum = parts(binding, 2, 2)
            value = yield self._expand(datum)
            names: dict[Symbol, Variable] = {}
            variable = self._bind(name, names, let_bound=True)
            clauses.append(_clause(variable, value, self._span(binding.span)))
            bound += names
        result = yield self._body(form.items[2:], form.span)
        self._scopes.leave(bound)
        return Block((), tuple(clauses), result, self._span(form.span))

    def _letrec(self, form: Form) -> Task[Expression]:
        bindings = parts(parts(form, 3)[1])
        names: dict[Symbol, Variable] = {}
        for binding in bindings:
            self._bind(parts(binding, 2, 2)[0], names, let_bound=True, declared=True)
        clauses = []
        for binding, variable in zip(bindings, names.values(), strict=True):
            value = yield self._expand(parts(binding)[1])
            clauses.append(_clause(variable, value, self._span(binding.span)))
        result = yield self._body(form.items[2:], form.span)
        self._scopes.leave(names)
        return Block(tuple(names.values()), tuple(clauses), result, self._span(form.span))

    # Bodies

    def _body(self, data: Sequence[Datum], span: Span) -> Task[Expression]:
        items, names = self._scan(data, top_level=False)
        clauses = []
        for variable, datum, place in items:
            clauses.append(_clause(variable, (yield self._expand(datum)), self._span(place)))
        self._scopes.leave(names)
        whole = Span(data[0].span.start, data[-1].span.end) if data else span
        return _block(tuple(names.values()), clauses, self._span(whole))

    def _scan(self, data: Sequence[Datum], top_level: bool) -> tuple[list[_Item], dict[Symbol, Variable]]:
        """Splices `begin`s, and brings a body's definitions into scope before any is expanded."""
        items = []
        names: dict[Symbol, Variable] = {}
        work = list(reversed(data))
        while work:
            datum = work.pop()
            if not isinstance(datum, Form) or not datum.items:
                items.append(_Item(None, datum, datum.span))
                continue
            head = as_symbol(datum.items[0])
            keyword = None if head in names else self._keyword(datum.items[0])
            try:
                if keyword == "begin":
                    work += reversed(parts(datum)[1:])
                elif keyword in DEFINERS:
                    work.append(DEFINERS[keyword][0](datum, self._keyword))
                elif keyword == "define":
                    name, value = _definition(datum)
                    if (key := as_symbol(name)) in names:
                        variable = names[key]
                        variable.assigned = True
                        self.mentions.append((name.span, variable))
                    else:
                        variable = self._bind(name, names, let_bound=True, declared=True, top_level=top_level)
                    items.append(_Item(variable, value, datum.span))
                elif not (top_level and head and head.name in HEADERS and head not in names):
                    items.append(_Item(None, datum, datum.span))
            except Malformed as error:
                raise Malformed(error.span, error.message or usage(keyword or "", True)) from None
        return items, names


def _definition(form: Form) -> tuple[Datum, Datum]:
    """The name and the value of a `define`, with any parameter lists turned into λs."""
    keyword, target, *body = parts(form, 2)
    while isinstance(target, Form) and target.items and body:
        rest = Form(target.items[1:], target.tail, target.span)
        code = (Alias("lambda", keyword.span), rest, *body)
        target, body = target.items[0], [Form(code, None, form.span, form.written)]
    if len(body) > 1 or isinstance(target, Form):
        raise Malformed(form.span)
    return target, body[0] if body else Leaf(VOID, form.span)


def _quoted(datum: Datum, span: Span) -> Literal:
    assert not isinstance(datum, Alias)
    if isinstance(datum, Leaf):
        return Literal(datum.value, span)
    return Literal(NIL if isinstance(datum, Form) and not datum.items else datum, span)


def _clause(variable: Variable | None, value: Expression, span: Span) -> Clause:
    """A binding, which also names its value if that is a λ."""
    if variable and isinstance(value, Abstraction) and not value.procedure.name:
        value.procedure.name, value.procedure.defined = variable.name, True
    return Clause(variable, value, span)


def _block(declared: tuple[Variable, ...], clauses: list[Clause], span: Span) -> Expression:
    if clauses and clauses[-1].variable is None:
        result = clauses.pop().value
    else:
        result = Literal(VOID, clauses[-1].span if clauses else span)
    return Block(declared, tuple(clauses), result, span) if clauses else result
