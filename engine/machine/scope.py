"""Environments, between the tuples that states hold and the mappings that steps use."""

from __future__ import annotations

from engine.machine.domain import Domain, Environment
from engine.syntax.data import Form, VectorForm
from engine.syntax.liveness import Names, free_variables
from engine.syntax.terms import Lambda, Let, Literal, Program, Term, Variable


class Scope(dict[Variable, int]):
    """Addresses by variable. A variable that is not listed has its one context-free address."""

    __slots__ = ("domain",)
    domain: Domain

    def __missing__(self, variable: Variable) -> int:
        address = self[variable] = self.domain.address(variable, ())
        return address


class _Literals(dict[Literal, int]):
    def __init__(self, domain: Domain) -> None:
        self._domain = domain

    def __missing__(self, literal: Literal) -> int:
        assert not isinstance(literal.value, Form | VectorForm)
        bit = self[literal] = self._domain.exact(literal.value)
        return bit


class Layout:
    """Which variables each environment holds. Under a monovariant allocator, none."""

    def __init__(self, program: Program, domain: Domain, monovariant: bool) -> None:
        self.program = program
        self.literals = _Literals(domain)
        self._domain = domain
        self._free = {} if monovariant else free_variables(program, lambda v: not v.top_level)
        self._frames: dict[Let, Names] = {}
        self._shared = Scope()
        self._shared.domain = domain

    def names(self, code: Term | Lambda) -> Names:
        return self._free.get(code, ())

    def frame_names(self, let: Let) -> Names:
        if let not in self._frames:
            names, bound = dict.fromkeys(self.names(let.body)), let.variable
            if bound and bound.declared and not bound.top_level:
                names[bound] = None
            elif bound:
                names.pop(bound, None)
            self._frames[let] = tuple(names)
        return self._frames[let]

    def _scope(self, names: Names, environment: Environment) -> Scope:
        scope = Scope(zip(names, environment, strict=True))
        scope.domain = self._domain
        return scope

    def scope(self, code: Term | Lambda, environment: Environment) -> Scope:
        return self._scope(self._free[code], environment) if self._free else self._shared

    def frame_scope(self, let: Let, environment: Environment) -> Scope:
        return self._scope(self.frame_names(let), environment) if self._free else self._shared

    def environment(self, code: Term | Lambda, scope: Scope) -> Environment:
        return tuple([scope[variable] for variable in self._free[code]]) if self._free else ()

    def frame_environment(self, let: Let, scope: Scope) -> Environment:
        return tuple([scope[variable] for variable in self.frame_names(let)]) if self._free else ()
