"""Flat closures: every local belongs to an activation, so contexts do not nest.

A closure holds the addresses that its variables had. An activation made for that closure alone
reads them there. One that several closures share gets copies, as in m-CFA (Might, Smaragdakis and
Van Horn, PLDI 2010).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from engine.base.options import Options
from engine.machine.allocators import Allocator
from engine.machine.bindings import Bindings
from engine.machine.domain import AbstractClosure, Domain, Environment
from engine.machine.frames.activations import Activation, Activations
from engine.machine.frames.plan import NOTHING, Plan
from engine.machine.frames.steps import Locals
from engine.machine.scope import Entry, Layout, Scope
from engine.machine.splitting import Splits
from engine.machine.states import Frame, State
from engine.machine.stores import Operand, Store
from engine.syntax.liveness import Names, free_variables
from engine.syntax.source import Span
from engine.syntax.terms import Lambda, Program, Term, Variable


class FlatScope(Scope):
    __slots__ = ("layout", "locals")
    activation: Activation
    layout: FlatLayout
    locals: Locals

    def __missing__(self, variable: Variable) -> int:
        version = self.locals.versions.get(variable)
        address = self.activation.address(version) if version else self.layout.home(variable, self.activation)
        self[variable] = address
        return address


class FlatLayout(Layout):
    start: Activation

    def __init__(
        self, program: Program, domain: Domain, allocator: Allocator, splits: Splits, options: Options
    ) -> None:
        self._options = options
        self.bindings = Bindings(program)
        super().__init__(program, domain, allocator, splits)
        self.by_step = self.bare = False
        self.plan = Plan(program, self.bindings) if options.store == "frames" else None
        self.start = Activation(domain)
        self.activations = Activations(self.start, self.bindings, allocator, splits, options)
        self._locals: dict[Term, Locals] = self.plan.locals if self.plan else {}
        self._captured: dict[Lambda, Names] = {}
        top = program.body.procedure
        self.changed = [Variable(f"pairs whose {part} is set", Span(0, 0), top) for part in ("car", "cdr")]
        if self.plan:
            self.plan.prepare(program.body.procedure, None)

    def _free_variables(self) -> dict[Term | Lambda, Names]:
        """The activation tells every address. Only the collector needs them listed in the state."""
        return free_variables(self.program, lambda v: not self.fixed(v)) if self._options.gc else {}

    def fixed(self, variable: Variable) -> bool:
        """A copy follows later writes only where there is one store for it to be linked in."""
        if variable.owner.parent is None:
            return True
        return not self._options.shares_store and (variable.assigned or variable.declared)

    def names(self, code: Term | Lambda) -> Names:
        if not isinstance(code, Lambda) or self._free:
            return super().names(code)
        if code not in self._captured:
            self._captured[code] = tuple(v for v in code.procedure.captured if not self.fixed(v))
        return self._captured[code]

    def home(self, variable: Variable, activation: Activation) -> int:
        """The address of a variable's first version."""
        if (address := activation.captured.get(variable)) is not None:
            return address
        return self._domain.address(variable, () if self.fixed(variable) else (activation,))

    def scope_of(self, activation: Activation, known: Locals) -> FlatScope:
        scope = activation.scopes.get(known)
        if scope is None:
            scope = activation.scopes[known] = FlatScope()
            scope.layout, scope.activation, scope.locals = self, activation, known
        return scope

    def scope(self, state: State) -> FlatScope:
        assert type(state.activation) is Activation
        known = self._locals.get(state.term, NOTHING)
        scope = state.activation.scopes.get(known)
        return self.scope_of(state.activation, known) if scope is None else scope

    def frame_scope(self, frame: Frame) -> Scope:
        assert type(frame.activation) is Activation
        return self.scope_of(frame.activation, NOTHING)

    def capture(self, code: Lambda, scope: Scope) -> Environment:
        assert isinstance(scope, FlatScope)
        changes, activation = self.bindings.changes, scope.activation
        return tuple([self.home(v, activation) if changes(v) else scope[v] for v in self.names(code)])

    def context(self, variable: Variable | None, state: State, activation: Hashable) -> Hashable:
        assert type(activation) is Activation
        if self.allocator.monovariant:
            return activation.context
        return super().context(variable, state, activation.context)

    def caller_context(self, state: State, activation: Hashable) -> Hashable:
        assert type(activation) is Activation
        return super().context(None, state, activation.calls)

    def allocate(self, variable: Variable, state: State, scope: Scope) -> int:
        return scope[variable]

    def settled(self, number: int, callees: int, store: Store) -> int:
        return 0 if store.replays else callees & self.activations.linked.get(number, 0)

    def enter(
        self, number: int, state: State, closure: AbstractClosure, operands: Sequence[Operand], store: Store
    ) -> Iterable[Entry]:
        code, entries = closure.code, []
        for activation, passed in self.activations.enter(number, state, closure, operands, store):
            if self.plan:
                self.plan.prepare(code.procedure, code)
            if activation.closure:
                if not activation.captured:
                    activation.captured.update(zip(self.names(code), closure.environment, strict=True))
            else:
                for variable, address in zip(self.names(code), closure.environment, strict=True):
                    store.copy(address, copy := self.home(variable, activation))
                    if variable.assigned:
                        store.copy(copy, address)
            entries.append((self.scope_of(activation, NOTHING), passed))
        return entries

    def find(self, state: State, variables: Iterable[Variable]) -> dict[Variable, int]:
        activation, found = state.activation, {}
        assert isinstance(activation, Activation)
        versions, find = self._locals.get(state.term, NOTHING).versions, self._domain.find_address
        for variable in variables:
            if variable in versions:
                address = find(variable, (activation, versions[variable]))
            elif (address := activation.captured.get(variable)) is None:
                address = find(variable, () if self.fixed(variable) else (activation,))
            if address is not None:
                found[variable] = address
        return found

    def find_captured(self, state: State, code: Lambda) -> Environment:
        names, first = self.names(code), state._replace(term=self.program.body)  # Nothing is narrowed there.
        found = self.find(state, names) | self.find(first, filter(self.bindings.changes, names))
        return tuple(found.values())
