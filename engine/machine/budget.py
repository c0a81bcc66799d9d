"""How much work an analysis by arguments may do, and what it gives up when that is not enough.

Work is counted in steps and never in seconds, so the result is the same on every machine. An
attempt that runs out is thrown away. The next one merges the procedures that cost it the most, and
the last merges them all, which takes polynomial time and so needs no limit.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from engine.syntax.terms import Procedure, Program

_WORK = (36_000, 24_000)
"""The steps of each attempt but the last, besides those that the program's size calls for."""
_STEPS_A_TERM = 2
_LARGE = 12_000
"""With more terms than this, the last attempt alone takes seconds, so it is the only one."""
_COSTLY = 0.7
"""The share of a failed attempt's work whose procedures are merged in the next."""


def room(terms: int) -> int:
    """How many terms all but the first activations of procedures may have, in a program of this size."""
    return 200 + terms // 2


@dataclass(frozen=True)
class Allowance:
    attempt: int = 0
    merged: frozenset[Procedure] = frozenset()

    @property
    def last(self) -> bool:
        return self.attempt >= len(_WORK)

    def merges(self, procedure: Procedure) -> bool:
        return self.last or procedure in self.merged


class Exhausted(Exception):
    """An attempt has done all the work that it may."""

    def __init__(self, following: Allowance) -> None:
        self.following = following


class Budget:
    def __init__(self, program: Program, allowance: Allowance | None, limited: bool) -> None:
        self.allowance = allowance = allowance or Allowance(len(_WORK) if len(program.terms) > _LARGE else 0)
        self.spent = 0
        self._limit = None
        if limited and not allowance.last:
            self._limit = _WORK[allowance.attempt] + _STEPS_A_TERM * len(program.terms)
        self._costs: defaultdict[Procedure, int] = defaultdict(int)

    def spend(self, procedure: Procedure) -> None:
        self._costs[procedure] += 1
        self.spent += 1
        if self.spent == self._limit:
            raise Exhausted(self._following())

    def _following(self) -> Allowance:
        merged, saved = set(self.allowance.merged), 0
        for procedure in sorted(self._costs, key=self._costs.__getitem__, reverse=True):
            if saved < _COSTLY * self.spent:
                merged.add(procedure)
                saved += self._costs[procedure]
        return Allowance(self.allowance.attempt + 1, frozenset(merged))
