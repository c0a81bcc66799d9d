"""How much work an analysis by arguments may do, and what it changes when that is not enough.

Work is counted in steps and never in seconds, so the result is the same on every machine. An
attempt that runs out is thrown away. If most of it went into returns, its procedures had too many
callers each, and the second attempt splits freely. Otherwise that one merges the procedures that
cost the most. The last merges them all, which takes polynomial time and so needs no limit.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from engine.syntax.terms import Procedure, Program

_STEPS_A_TERM = 2
"""An attempt may take these steps for each term of the program, besides its own."""
_LARGE = 8_000
"""With more terms than this, the last attempt alone takes seconds, so it is the only one."""
_COSTLY = 0.7
"""The share of a failed attempt's work whose procedures are merged in the next."""


@dataclass(frozen=True)
class Allowance:
    """What one attempt may do."""

    steps: int | None
    activations: int = 12
    """How many sets of arguments one procedure is entered for."""
    room: float = 0.5
    """How many terms all but the first activations of procedures may have, for each of the program's."""
    merged: frozenset[Procedure] = frozenset()
    fine: bool = False
    """Whether every list and quotation in the text has an address for each of its pairs."""

    def merges(self, procedure: Procedure) -> bool:
        return self.steps is None or procedure in self.merged


FIRST = Allowance(28_000, fine=True)
_FREE = Allowance(48_000, activations=300, room=100)
_MERGING = Allowance(16_000)
LAST = Allowance(None)


class Exhausted(Exception):
    """An attempt has done all the work that it may."""

    def __init__(self, following: Allowance) -> None:
        self.following = following


class Budget:
    """One attempt's account. One that is not `limited` repeats an attempt that is known to finish."""

    def __init__(self, program: Program, allowance: Allowance | None, limited: bool) -> None:
        size = len(program.terms)
        self.allowance = allowance = allowance or (LAST if size > _LARGE else FIRST)
        self.room = 150 + allowance.room * size
        self.spent = self._returns = 0
        self._limit = allowance.steps + _STEPS_A_TERM * size if limited and allowance.steps else None
        self._costs: defaultdict[Procedure, int] = defaultdict(int)

    def spend(self, procedure: Procedure, on_return: bool = False) -> None:
        self._costs[procedure] += 1
        self._returns += on_return
        self.spent += 1
        if self.spent == self._limit:
            raise Exhausted(self._following())

    def _following(self) -> Allowance:
        if self.allowance is not FIRST:
            return LAST
        if 2 * self._returns > self.spent:
            return _FREE
        merged, saved = set(), 0
        for procedure in sorted(self._costs, key=self._costs.__getitem__, reverse=True):
            if saved < _COSTLY * self.spent:
                merged.add(procedure)
                saved += self._costs[procedure]
        return replace(_MERGING, merged=frozenset(merged))
