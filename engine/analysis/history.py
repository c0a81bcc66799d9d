"""When each fact was found. Everything here only grows, so the past is a prefix of it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from engine.machine.stores import Growth
from engine.pushdown.graph import Extent
from engine.pushdown.solver import Application


class Moment(NamedTuple):
    """How many facts of each sort are known."""

    states: int = 0
    edges: int = 0
    summaries: int = 0
    implied: int = 0
    growths: int = 0
    calls: int = 0
    faults: int = 0

    @property
    def extent(self) -> Extent:
        return Extent(*self[:4])


@dataclass
class History:
    """A tick is an application of a rule that found something. Tick 0 is the start."""

    growths: list[Growth] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)
    applications: list[Application | None] = field(default_factory=lambda: [None])
    ends: list[int] = field(default_factory=lambda: [0])
    """For each iteration, its last tick. One that finds nothing still has a tick."""

    def iteration_of(self, tick: int) -> int:
        return bisect_left(self.ends, tick)

    def before(self, iteration: int) -> Moment:
        """What was known when an iteration began."""
        return self.moments[self.ends[iteration - 1]] if iteration > 0 else Moment()

    def tick_of(self, sort: str, number: int) -> int:
        """The tick that found a fact; `sort` is a field of `Moment`."""
        return bisect_right(self.moments, number, key=attrgetter(sort))
