"""Abstract garbage collection, with the stack among its roots.

A state carries the set of addresses that its stack refers to, and a frame carries the set from
before its push. Collection then needs no look at the stack, and the machine stays a pushdown system.
"""

from __future__ import annotations

from collections.abc import Iterable

from engine.base.bits import members
from engine.machine.domain import AbstractClosure, Allocated, Domain, Environment
from engine.machine.scope import Layout
from engine.machine.stores import PerStateStore
from engine.syntax.liveness import free_variables
from engine.syntax.terms import Lambda, Let, Term


def _bit_set(addresses: Iterable[int]) -> int:
    return sum(1 << address for address in set(addresses))


class Collector:
    def __init__(self, layout: Layout, domain: Domain, store: PerStateStore) -> None:
        self.pinned = 0
        """The fields of quoted data, which the program's text keeps alive."""
        self._domain, self._store = domain, store
        # The free variables that environments leave out, because each has only one address.
        self._fixed = free_variables(layout.program, layout.fixed)
        self._roots: dict[tuple[Term | Lambda, Environment], int] = {}
        self._touched: dict[int, int] = {}

    def roots(self, code: Term | Lambda, environment: Environment) -> int:
        key = (code, environment)
        if key not in self._roots:
            fixed = (self._domain.address(variable, ()) for variable in self._fixed[code])
            self._roots[key] = _bit_set((*environment, *fixed))
        return self._roots[key]

    def frame_roots(self, let: Let, environment: Environment, handlers: int) -> int:
        """A frame keeps alive its handlers and what its body uses, but not the variable that it binds."""
        roots, bound = self.roots(let.body, environment), let.variable
        if bound and not bound.declared and bound in self._fixed[let.body]:
            roots &= ~(1 << self._domain.address(bound, ()))
        return roots | self._touches(handlers)

    def live(self, roots: int, handlers: int) -> int:
        """The addresses that `roots` and the handlers reach in the store of the step under way."""
        live = frontier = roots | self.pinned | self._touches(handlers)
        while frontier:
            values = 0
            for address in members(frontier):
                values |= self._store.written(address)
            frontier = self._touches(values) & ~live
            live |= frontier
        return live

    def _touches(self, values: int) -> int:
        if values not in self._touched:
            found = 0
            for value in self._domain.each(values):
                if isinstance(value, AbstractClosure):
                    found |= self.roots(value.code, value.environment)
                elif isinstance(value, Allocated):
                    found |= _bit_set(value.fields)
            self._touched[values] = found
        return self._touched[values]
