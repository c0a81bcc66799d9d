"""Built-ins as expressions: constants, primitives, and copies of the prelude's procedures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.syntax.bodies import definition
from engine.syntax.core import Clause, Expression, Failure
from engine.syntax.data import Built, Datum, Form, walk
from engine.syntax.keywords import public
from engine.syntax.library import CONSTANTS, is_variable, prelude
from engine.syntax.quotation import construction
from engine.syntax.scopes import BUILT_IN, Global, Scopes
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Literal, Procedure, Reference, Variable
from engine.syntax.trampoline import Task

if TYPE_CHECKING:
    from engine.syntax.expander import Expander


class Builtins:
    def __init__(self, expander: Expander) -> None:
        self.shared: list[Clause] = []
        """The definitions that run before the program's first form."""
        self.variables: dict[str, Variable] = {}
        self.copy: tuple[str, Span] | None = None
        """While a library procedure is being copied: its name and the user's call."""
        self._expander = expander
        self._names = expander.names

    def value(self, key: str, span: Span) -> Task[Expression]:
        """A library procedure as a value has one copy, so that it is eq? to itself."""
        if key not in prelude():
            return Literal(CONSTANTS[key], span) if key in CONSTANTS else Builtin(key, span)
        if self.copy and not is_variable(key):
            return (yield from self._copied(key, key, span, self._names.scopes.procedure))
        if key not in self.variables:
            top = self._expander.top
            variable = self.variables[key] = Variable(public(key), span, top, declared=True, top_level=True)
            owner = top if is_variable(key) else self._names.scopes.procedure
            self.shared.append(Clause(variable, (yield from self._copied(key, key, span, owner)), span))
        return Reference(self.variables[key], span)

    def operator(self, key: str, count: int | str | None, span: Span) -> Task[Expression]:
        """The copy of a library procedure for one call, with `count` arguments if all are positional."""
        chosen = f"{key}/{count}" if f"{key}/{count}" in prelude() else key
        return (yield from self._copied(key, chosen, span, self._names.scopes.procedure))

    def _copied(self, key: str, chosen: str, span: Span, owner: Procedure) -> Task[Expression]:
        name, code = public(key), definition(prelude()[chosen])[1]
        saved = self._names.scopes, self.copy
        outer = None if is_variable(key) else self.copy
        self._names.scopes, self.copy = Scopes(owner, BUILT_IN), outer or (name, span)
        if is_variable(key):
            copy: Expression = yield self._expander.expand(code)
        else:
            assert isinstance(code, Form)
            copy = yield self._expander.abstraction(code, name)
        self._names.scopes, self.copy = saved
        return copy

    def built(self, datum: Datum, span: Span) -> Task[Expression]:
        """A literal that code has to build. That happens once, so that it is eq? to itself."""
        for part in walk(datum):
            if isinstance(part, Built) and not self._names.key(Global(part.maker, BUILT_IN)):
                shown = self._names.source.snippet(part.span, 20)
                failure: Failure = self._expander.gap(f"the literal {shown} is not supported", span)
                return failure
        top, saved = self._expander.top, self._names.scopes
        variable = Variable("", span, top, top_level=True)
        self._names.scopes = Scopes(top, BUILT_IN)
        try:
            self.shared.append(Clause(variable, (yield self._expander.expand(construction(datum))), span))
        finally:
            self._names.scopes = saved
        return Reference(variable, span)
