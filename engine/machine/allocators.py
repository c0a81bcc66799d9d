"""Allocators: how many addresses a variable gets, which sets the analysis's polyvariance.

An address is a variable paired with the context that `allocate` returns. A state carries a
`history`, which `tick` advances at each step, for allocators that look beyond the current term.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from engine.syntax.terms import Call, Reference, Term, Variable


class Allocator:
    """0CFA: the variable is its own address."""

    monovariant = True

    def tick(self, term: Term, history: Any) -> Hashable:
        return ()

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        """The context for a binding made on the step from `term`; `variable` is None for data."""
        return ()


class OneCfa(Allocator):
    """The variable and the current expression."""

    monovariant = False

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        return (term,)


class PolyCfa(Allocator):
    """Splits by call site where the operator is a let-bound variable."""

    monovariant = False

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        called = term.operator if isinstance(term, Call) else None
        return (term,) if isinstance(called, Reference) and called.variable.let_bound else ()


class KCfa(Allocator):
    """The expressions of the last k states, the current one first."""

    def __init__(self, k: int) -> None:
        self._k = k
        self.monovariant = k == 0

    def tick(self, term: Term, history: Any) -> Hashable:
        return (term, *history)[: max(self._k - 1, 0)]

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        return (term, *history)[: self._k]


class CallSites(KCfa):
    """Shivers's k-CFA: the last k calls, whether or not they have returned."""

    def tick(self, term: Term, history: Any) -> Hashable:
        return (term, *history)[: self._k] if isinstance(term, Call) else tuple(history)

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        return self.tick(term, history)


def standard_allocator(context: str, k: int) -> Allocator:
    allocators = {
        "0cfa": Allocator(),
        "1cfa": OneCfa(),
        "poly": PolyCfa(),
        "kcfa": KCfa(k),
        "callsite": CallSites(k),
    }
    # The contexts of flat closures belong to activations, and no step adds to them.
    return allocators.get(context, Allocator())
