"""The control states and the stack frames of the abstract machine."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from engine.machine.domain import Environment
from engine.machine.stores import Contents
from engine.syntax.terms import Let, Term


class State(NamedTuple):
    """The paper's (e, ρ, σ), with what the policies add to it."""

    term: Term
    environment: Environment = ()
    history: Hashable = ()
    """What the allocator remembers."""
    contents: Contents = ()
    """The state's own store, if it has one."""
    roots: int = 0
    """The addresses that the stack keeps alive, under garbage collection."""
    continuation: Hashable = None
    """The address at which a finite stack model keeps the callers."""
    handlers: int = 0
    """The abstract list of exception handlers in force, as a set of one value. Empty if there are none."""
    activation: Hashable = None
    """Which entry of its procedure the state belongs to, where closures are flat."""

    @property
    def control(self) -> Hashable:
        """All that does not depend on the store."""
        return (self.term, self.environment, self.history, self.handlers, self.activation)


class Frame(NamedTuple):
    """The paper's (v, e, ρ), with the parts of the state that its pop restores."""

    let: Let
    environment: Environment
    roots: int
    continuation: Hashable
    handlers: int = 0
    activation: Hashable = None


Move = tuple[Frame | None, State]
"""A push of a frame or, with None, an ε-step."""
