"""Environments, between the tuples that states hold and the mappings that steps use.

A layout is the policy that gives variables their addresses. This one is the paper's: a closure
keeps the addresses that its variables had, so contexts nest.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from engine.machine.allocators import Allocator
from engine.machine.domain import AbstractClosure, Domain, Environment
from engine.machine.splitting import Splits
from engine.machine.states import Frame, State
from engine.machine.stores import Operand, Store
from engine.syntax.data import Form, VectorForm
from engine.syntax.liveness import Names, free_in, free_variables
from engine.syntax.terms import Lambda, Let, Literal, Program, Term, Variable


class Scope(dict[Variable, int]):
    """Addresses by variable. A variable that is not listed has its one context-free address."""

    __slots__ = ("activation", "domain")
    domain: Domain
    activation: Hashable

    def __missing__(self, variable: Variable) -> int:
        address = self[variable] = self.domain.address(variable, ())
        return address


Entry = tuple[Scope, Sequence[Operand]]
"""The scope in which a callee starts, and what its parameters are bound to."""


class _Literals(dict[Literal, int]):
    def __init__(self, domain: Domain) -> None:
        self._domain = domain

    def __missing__(self, literal: Literal) -> int:
        assert not isinstance(literal.value, Form | VectorForm)
        bit = self[literal] = self._domain.exact(literal.value)
        return bit


class Layout:
    """Which variables each environment holds. Under a monovariant allocator, none."""

    start: Hashable = None
    """The activation of the top level."""

    def __init__(self, program: Program, domain: Domain, allocator: Allocator, splits: Splits) -> None:
        self.program, self.allocator, self.splits = program, allocator, splits
        self.literals = _Literals(domain)
        self.by_step = not splits
        """Whether the allocator alone tells which address a step binds."""
        self.bare = allocator.monovariant and not splits
        """Whether states have neither environment nor history."""
        self._domain = domain
        self._free = self._free_variables()
        self._free_in: dict[Term, list[Variable]] = {}
        self._frames: dict[Let, Names] = {}
        self.shared = self._scope((), (), None)
        """The one scope of a bare layout."""

    def _free_variables(self) -> dict[Term | Lambda, Names]:
        return {} if self.bare else free_variables(self.program, lambda variable: not self.fixed(variable))

    def fixed(self, variable: Variable) -> bool:
        """Whether a variable has only its context-free address, and so no place in environments."""
        return self.bare or variable.top_level

    @property
    def has_environments(self) -> bool:
        return bool(self._free)

    def names(self, code: Term | Lambda) -> Names:
        return self._free.get(code, ())

    def frame_names(self, let: Let) -> Names:
        if let not in self._frames:
            names, bound = dict.fromkeys(self.names(let.body)), let.variable
            if bound and bound.declared and not self.fixed(bound):
                names[bound] = None
            elif bound:
                names.pop(bound, None)
            self._frames[let] = tuple(names)
        return self._frames[let]

    def _scope(self, names: Names, environment: Environment, activation: Hashable) -> Scope:
        scope = Scope(zip(names, environment, strict=True))
        scope.domain, scope.activation = self._domain, activation
        return scope

    def scope(self, state: State) -> Scope:
        if self.bare:
            return self.shared
        return self._scope(self._free[state.term], state.environment, state.activation)

    def frame_scope(self, frame: Frame) -> Scope:
        if self.bare:
            return self.shared
        return self._scope(self.frame_names(frame.let), frame.environment, frame.activation)

    def environment(self, term: Term, scope: Scope) -> Environment:
        return tuple([scope[variable] for variable in self._free[term]]) if self._free else ()

    def frame_environment(self, let: Let, scope: Scope) -> Environment:
        return tuple([scope[variable] for variable in self.frame_names(let)]) if self._free else ()

    def capture(self, code: Lambda, scope: Scope) -> Environment:
        return () if self.bare else tuple([scope[variable] for variable in self.names(code)])

    def context(self, variable: Variable | None, state: State, activation: Hashable) -> Hashable:
        """For a binding, or with None for data, that the step from `state` makes in an activation."""
        context = self.allocator.allocate(variable, state.term, state.history)
        if not isinstance(activation, tuple):
            return context
        return (*context, *activation) if isinstance(context, tuple) else (context, *activation)

    def caller_context(self, state: State, activation: Hashable) -> Hashable:
        """The context in which a classical stack model keeps the callers of an entry."""
        return self.context(None, state, activation)

    def allocate(self, variable: Variable, state: State, scope: Scope) -> int:
        if not self.bare:
            scope[variable] = self._domain.address(variable, self.context(variable, state, scope.activation))
        return scope[variable]

    def settled(self, number: int, callees: int, store: Store) -> int:
        """The callees that this step has entered before, and whose arguments follow by themselves.

        A closure with a rest parameter reads its arguments, so it must see their growth.
        """
        linked = callees & self._domain.kinds["fixed arity"]
        return linked ^ store.unseen(linked)

    def enter(
        self, number: int, state: State, closure: AbstractClosure, operands: Sequence[Operand], store: Store
    ) -> Iterable[Entry]:
        if self.bare:
            return ((self.shared, operands),)
        calls = state.activation if isinstance(state.activation, tuple) else ()
        activation = self.splits.calls(closure.code, state.term, calls) or None
        return ((self._scope(self._free[closure.code], closure.environment, activation), operands),)

    def free_in(self, term: Term) -> list[Variable]:
        if term not in self._free_in:
            self._free_in[term] = free_in(term)
        return self._free_in[term]

    def find(self, state: State, variables: Iterable[Variable]) -> dict[Variable, int]:
        """The addresses that variables have at a state. It numbers nothing, so any thread may ask."""
        return self.find_in(state.term, state.environment, variables)

    def find_captured(self, state: State, code: Lambda) -> Environment:
        return tuple(self.find(state, self.names(code)).values())

    def find_in(
        self, code: Term | Lambda, environment: Environment, variables: Iterable[Variable]
    ) -> dict[Variable, int]:
        known = dict(zip(self.names(code), environment, strict=True))
        found = ((v, known[v] if v in known else self._domain.find_address(v, ())) for v in variables)
        return {variable: address for variable, address in found if address is not None}
