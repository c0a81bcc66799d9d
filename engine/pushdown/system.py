"""A rooted pushdown system, given by its behaviour and not by a list of its transitions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

S = TypeVar("S", bound=Hashable)
F = TypeVar("F", bound=Hashable)


class PushdownSystem(ABC, Generic[S, F]):
    """The paper's (Q, Γ, δ, q₀). Solvers pass each state and frame along with its number.

    δ may grow while it is explored, as it does with a global store: `refresh` then names the states
    that may have new ε-moves or pushes. A state's pops never change.
    """

    root: S

    @abstractmethod
    def moves(self, number: int, state: S) -> Iterable[tuple[F | None, S]]:
        """The pushes, and with None for a frame the ε-moves. Those given before may be left out."""

    @abstractmethod
    def pops(self, number: int, state: S, frame_number: int, frame: F) -> Iterable[S]: ...

    def can_pop(self, state: S) -> bool:
        """False only where `pops` is empty for every frame."""
        return True

    def entry(self, state: S) -> Hashable | None:
        """A key for a state at which many paths meet, such as the start of a procedure.

        With a distinct key for each state, this only saves the summary solver work. States that
        share a key share their callers, which is how a finite-state analysis treats the stack.
        """
        return None

    @property
    def settled(self) -> bool:
        """Whether δ has no growth left to report."""
        return True

    def refresh(self, stale: dict[int, None]) -> Iterator[int]:
        """Adds to `stale` some states to step again, yielding a cause now and then."""
        return iter(())

    def review(self, states: Sequence[S]) -> Iterable[int]:
        """Once nothing else is left to do, names the states to which the whole graph gives new moves."""
        return ()
