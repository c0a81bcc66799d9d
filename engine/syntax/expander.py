"""Data to core forms: resolves every name, and reduces special forms and macros to a few."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Sequence
from functools import partial

from engine.syntax.binders import BINDERS, Names
from engine.syntax.bodies import Body
from engine.syntax.built_ins import Builtins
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
    block,
    clause,
)
from engine.syntax.data import (
    NIL,
    VOID,
    Alias,
    Datum,
    Form,
    Labelled,
    Leaf,
    Symbol,
    as_symbol,
    datum_text,
    head_of,
    is_marker,
    name_of,
)
from engine.syntax.folder import Folder
from engine.syntax.keywords import ALL_KEYWORDS, PORTABLE, is_rewritten, public, rewrite_of, usage
from engine.syntax.library import CONSTANTS, is_variable, prelude
from engine.syntax.printer import shortened
from engine.syntax.quotation import literal
from engine.syntax.resolver import Meaning, Resolver
from engine.syntax.rewriting import Lacking, Malformed, identifier, make, parts
from engine.syntax.scopes import BUILT_IN, Macro, Renamed
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Expansion, Literal, Procedure, Reference, Remark, Variable
from engine.syntax.trampoline import Task

_COMPARISON = r"[<>=?]$|^(less|lt|cmp|comp|compare|comparator|pred|proc|f)$"
_ITEMS = r"l|ls|lst|list|xs|items"


class Expander:
    """Expands the expressions of one program."""

    def __init__(self, names: Resolver, folder: Folder, refused: Container[str]) -> None:
        self.names = names
        self.folder = folder
        self.open = names.open
        self.top = names.scopes.procedure
        self.variables: list[Variable] = []
        self.mentions: list[tuple[Span, Variable]] = []
        self.warnings: list[Remark] = []
        self.expansions: list[Expansion] = []
        self.expanded: set[Span] = set()
        """The uses of macros, built-in ones included."""
        self.reassigned: dict[str, None] = {}
        """The built-in names that the program changes with `set!`."""
        self.uses: list[Variable] = []
        """The top-level variables that the current top-level form mentions."""
        self.evaluates = False
        """An open program mentions `eval` or its kin, which can reach every top-level definition."""
        self.builtins = Builtins(self)
        self._refused = refused
        self._forms: dict[str, Callable[[Form], Task[Expression]]] = {
            "quote": lambda form: self._quoted(parts(form, 2, 2)[1], self.place(form.span)),
            **dict.fromkeys(("lambda", "λ", "%lambda"), self.abstraction),
            "%named": lambda form: self.abstraction(
                Form(form.items[1:], None, form.span, False), name_of(form.items[1]) or ""
            ),
            "if": self._if,
            "set!": self._set,
            "begin": lambda form: self.body(parts(form)[1:], form.span),
            **dict.fromkeys(("include", "include-ci"), lambda form: self.body([form], form.span)),
            **{keyword: partial(method, self) for keyword, method in BINDERS.items()},
            "%check-last": lambda form: self.expand(make(form.span, "%check", *form.items[1:])),
            "and": self._and,
            "or": self._or,
        }

    # Names

    def place(self, span: Span) -> Span:
        """Where some code stands in the program: a copy of a library procedure does so at its call."""
        return self.builtins.copy[1] if self.builtins.copy else span

    def bind(self, datum: Datum, names: Names, **traits: bool) -> Variable:
        name, scopes = identifier(datum), self.names.scopes
        if name in names:
            raise Malformed(datum.span, f"{name.name} is bound twice in one form")
        written = name.interned and not self.builtins.copy
        variable = names[name] = Variable(
            name.name, self.place(datum.span), scopes.procedure, written, **traits
        )
        if written:
            self.variables.append(variable)
        elif isinstance(name, Renamed):
            name.renaming.bound.add(name)
            variable.introduced = name.renaming.module is not BUILT_IN
        scopes.enter(name, variable)
        return variable

    def _use(self, variable: Variable, span: Span) -> Reference:
        if variable.top_level:
            self.uses.append(variable)
        else:
            self.names.scopes.capture(variable)
        if variable.written and span not in self.expanded:
            self.mentions.append((span, variable))
        return Reference(variable, span)

    def gap(self, message: str, span: Span) -> Failure:
        self.warnings.append(Remark(self.place(span), message))
        return Failure(message, self.place(span))

    def _unbound(self, datum: Datum) -> Expression:
        if self.open and not self.builtins.copy and as_symbol(datum):
            return Builtin("%unknown", datum.span)
        return self.gap(f"unbound variable {shortened(name_of(datum), 40)}", datum.span)

    # Macros

    def rewritten(self, meaning: Macro | str, form: Form) -> Datum:
        """One step of expansion. A form that has no meaning here becomes a gap that names it."""
        names, name = self.names, name_of(form.items[0])
        self.expanded.add(form.span)
        try:
            if isinstance(meaning, str):
                return rewrite_of(meaning)[0](form, names)
            names.effort.use(name, form.span)
            result = meaning.transform(form, names)
            self.expansions.append(Expansion(form, result))
            return result
        except Lacking as error:
            return make(error.span, "%gap", Leaf(error.message, error.span))
        except Malformed as error:
            if isinstance(meaning, Macro):
                message = f"no rule of the macro {name} fits {datum_text(form, 60)}"
            elif public(meaning) in PORTABLE or names.dialect in ("racket", "eopl"):
                message = usage(meaning, in_body=True)
            else:
                shape = f"({name} {rewrite_of(meaning)[1]})"
                message = f"this {name} is not supported: {error.message or f'only {shape} is'}"
                return make(form.span, "%gap", Leaf(message, form.span))
            raise Malformed(error.span, error.message or message) from None

    # Expressions

    def expand(self, datum: Datum) -> Task[Expression]:
        while isinstance(datum, Form):
            self.names.effort.spend(3)
            if not datum.items:
                return Literal(NIL, self.place(datum.span))
            meaning = self.names.meaning(datum.items[0], head=True)
            if isinstance(meaning, Macro) or (isinstance(meaning, str) and is_rewritten(meaning)):
                datum = self.rewritten(meaning, datum)
            elif isinstance(meaning, str) and meaning in ALL_KEYWORDS:
                return (yield from self._special(meaning, datum))
            elif meaning is None and as_symbol(datum.items[0]):
                return (yield from self._unknown_call(datum))
            else:
                return (yield from self._application(datum, meaning))
        span = self.place(datum.span)
        if isinstance(datum, Labelled):
            return self.gap("a datum label outside a quotation is not supported", span)
        if not (isinstance(datum, Alias) or as_symbol(datum)) or is_marker(datum):
            return (yield from self._quoted(datum, span))
        meaning = self.names.meaning(datum)
        if isinstance(meaning, Variable):
            return self._use(meaning, span)
        if isinstance(meaning, Macro):
            return self.gap(f"the macro {name_of(datum)} is used as a value", span)
        if meaning is None or meaning in ALL_KEYWORDS:
            return self._unbound(datum)
        if self.open and meaning in self._refused:
            self.evaluates = True
            return Builtin("%unknown", span)
        return (yield from self.builtins.value(meaning, span))

    def each(self, data: Sequence[Datum]) -> Task[list[Expression]]:
        expanded: list[Expression] = []
        for datum in data:
            # Variables and plain constants, which most operands are, need no task of their own.
            if type(datum) is Leaf and not isinstance(datum.value, Symbol):
                expanded.append(Literal(datum.value, self.place(datum.span)))
            elif type(datum) is Leaf and isinstance(variable := self.names.meaning(datum), Variable):
                expanded.append(self._use(variable, self.place(datum.span)))
            else:
                expanded.append((yield self.expand(datum)))
        return expanded

    def _quoted(self, datum: Datum, span: Span) -> Task[Expression]:
        return literal(datum, span) or (yield from self.builtins.built(datum, span))

    def _application(self, form: Form, meaning: Meaning) -> Task[Expression]:
        if form.tail is not None:
            raise Malformed(form.span, "a call cannot have a dot in it")
        span = self.place(form.span)
        count = len(form.items) - 1
        if named := count > 1 and any(name_of(item).startswith("#:") for item in form.items[1:-1]):
            from engine.syntax.forms.arguments import with_keywords_last

            call = with_keywords_last(form, meaning, self.names)
            if not isinstance(call, Form) or call.items[0] is not form.items[0]:
                return (yield self.expand(call))  # type: ignore[no-any-return]
            form = call
        if isinstance(meaning, str) and meaning in prelude() and not is_variable(meaning):
            order = self._order(*form.items[1:]) if meaning == "sort" and count == 2 else None
            operator = yield self.builtins.operator(meaning, order or (None if named else count), span)
        elif isinstance(meaning, Variable):
            operator = self._use(meaning, self.place(form.items[0].span))
        else:
            operator = yield self.expand(form.items[0])
        operands = yield from self.each(form.items[1:])
        return Application(operator, tuple(operands), form.written and not self.builtins.copy, span)

    def _order(self, first: Datum, second: Datum) -> str | None:
        """Chez has `(sort < items)`. A mere hint of that picks the copy that tests its arguments."""
        if self._is_procedure(first):
            return "procedure"
        if self.names.dialect != "scheme" or self.builtins.copy or self._is_procedure(second):
            return None
        listed = head_of(second) in ("quote", "list", "map", "filter", "append", "cons")
        hinted = re.search(_COMPARISON, name_of(first)) or re.fullmatch(_ITEMS, name_of(second))
        return "either" if listed or hinted else None

    def _is_procedure(self, datum: Datum) -> bool:
        meaning = self.names.meaning(datum)
        if isinstance(meaning, Variable):
            return head_of(self.names.values.get(meaning)) in ("lambda", "λ")
        return head_of(datum) in ("lambda", "λ") or (isinstance(meaning, str) and meaning not in CONSTANTS)

    def _unknown_call(self, form: Form) -> Task[Expression]:
        """What is inside the use of an unknown macro need not be code, so nothing there is blamed."""
        from engine.syntax.unknown import looks_like_macro

        name, call = shortened(name_of(form.items[0]), 40), None
        if self.open:
            from engine.syntax.forms.outside import as_unknown_call

            if call := as_unknown_call(name, form, self.names):
                self.expanded.add(form.span)
        if call or not looks_like_macro(form, self.names):
            tried = yield from self._attempt(self._application(call or form, None))
            if not isinstance(tried, Malformed):
                if call:
                    self.names.assume(f"{name}, in its usual shape,", form.items[0].span)
                return tried
        return self.gap(
            f"{name} looks like a macro, and is neither defined nor supported", form.items[0].span
        )

    def _attempt(self, task: Task[Expression]) -> Task[Expression | Malformed]:
        """An expansion, or else why it failed, with nothing kept of what it had found."""
        found: list[list[object]] = [self.variables, self.mentions, self.warnings, self.expansions]  # type: ignore[list-item]
        mark, lengths = self.names.scopes.mark(), list(map(len, found))
        try:
            return (yield task)  # type: ignore[no-any-return]
        except Malformed as error:
            self.names.scopes.close(mark)
            for each, length in zip(found, lengths, strict=True):
                del each[length:]
            return error

    def _special(self, keyword: str, form: Form) -> Task[Expression]:
        """Checks of shape run in this frame, so that a failed one names the right keyword."""
        try:
            if keyword in self._forms:
                return (yield from self._forms[keyword](form))
            if keyword in ("%gap", "syntax-error"):
                message, *irritants = parts(form, 2)[1:]
                if isinstance(message, Leaf) and isinstance(text := message.value, str):
                    if keyword == "%gap":
                        return self.gap(text, form.span)
                    raise Malformed(form.span, " ".join([text, *(datum_text(d, 60) for d in irritants)]))
            raise Malformed(form.span)
        except Malformed as error:
            raise Malformed(error.span, error.message or usage(keyword)) from None

    def abstraction(self, form: Form, name: str = "") -> Task[Expression]:
        formals = parts(form, 3)[1]
        if isinstance(formals, Form) and any(isinstance(f, Form) or is_marker(f) for f in formals.items):
            from engine.syntax.forms.arguments import with_plain_formals

            self.expanded.add(form.span)
            form = with_plain_formals(form)
            formals = form.items[1]
        scopes, copy, span = self.names.scopes, self.builtins.copy, self.place(form.span)
        mark = scopes.open()
        procedure = Procedure(name, span, mark.procedure, form.written and not copy, copy[0] if copy else "")
        procedure.counts_arguments = head_of(form.items[2]) == "%check-arguments"
        scopes.procedure = procedure
        fixed, tail = (formals.items, formals.tail) if isinstance(formals, Form) else ((), formals)
        names: Names = {}
        parameters = tuple(self.bind(parameter, names) for parameter in fixed)
        rest = self.bind(tail, names) if tail else None
        inside = self.body(form.items[2:], form.span)
        # An unfinished procedure does not keep the rest of an open program from being analysed.
        body = yield self._attempt(inside) if self.open and procedure.written else inside
        if isinstance(body, Malformed):
            body = self.gap(body.message or "this form is malformed", body.span)
        scopes.close(mark)
        return Abstraction(procedure, parameters, rest, body, span)

    def _if(self, form: Form) -> Task[Expression]:
        span = self.place(form.span)
        test, then, *otherwise = yield from self.each(parts(form, 3, 4)[1:])
        return Conditional(test, then, otherwise[0] if otherwise else Literal(VOID, span), span)

    def _and(self, form: Form) -> Task[Expression]:
        span = self.place(form.span)
        *tests, result = (yield from self.each(parts(form)[1:])) or [Literal(True, span)]
        for test in reversed(tests):
            result = Conditional(test, result, Literal(False, span), span)
        return result

    def _or(self, form: Form) -> Task[Expression]:
        span = self.place(form.span)
        *tests, result = (yield from self.each(parts(form)[1:])) or [Literal(False, span)]
        for test in reversed(tests):
            result = Either(test, result, span)
        return result

    def _set(self, form: Form) -> Task[Expression]:
        _, name, datum = parts(form, 3, 3)
        if head_of(name):
            return self.gap("set! of a place that is no variable is not supported", form.span)
        if as_symbol(name) is None:
            raise Malformed(name.span)
        value, meaning = (yield self.expand(datum)), self.names.meaning(name)
        span = self.place(form.span)
        if isinstance(meaning, Variable):
            meaning.assigned = True
            return Assignment(self._use(meaning, name.span).variable, value, span)
        if isinstance(meaning, str) and meaning.startswith("%") and public(meaning) == meaning:
            hidden = yield from self.builtins.value(meaning, span)
            assert isinstance(hidden, Reference)
            hidden.variable.assigned = True
            return Assignment(hidden.variable, value, span)
        if isinstance(meaning, str) and meaning not in ALL_KEYWORDS:
            self.reassigned[public(meaning)] = None  # The caller expands again, knowing this.
        unbound = self._unbound(name)
        if isinstance(unbound, Builtin):
            return Application(unbound, (value,), False, span)
        return Block((), (Clause(None, value, span),), unbound, span)

    def body(self, data: Sequence[Datum], span: Span) -> Task[Expression]:
        mark, body = self.names.scopes.open(), Body(self)
        self.names.effort.spend(8)
        yield from body.scan(data)
        clauses = []
        for variable, datum, place, _ in body.in_order():
            clauses.append(clause(variable, (yield self.expand(datum)), self.place(place)))
        self.names.scopes.close(mark)
        whole = data[0].span.joined(data[-1].span) if data else span
        return block(tuple(body.variables.values()), clauses, self.place(whole))
