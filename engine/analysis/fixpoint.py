"""Options and a program make an analysis that can be stepped, paused and resumed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import takewhile
from time import perf_counter
from weakref import WeakKeyDictionary, WeakSet

from engine.analysis.history import History, Moment
from engine.analysis.naming import Names
from engine.analysis.snapshot import Snapshot
from engine.base.options import Limits, Options
from engine.base.pauses import collector_paused
from engine.machine.budget import LAST, Allowance, Exhausted
from engine.machine.states import Frame, State
from engine.machine.system import MachineSystem
from engine.pushdown.naive import NaiveSolver
from engine.pushdown.solver import Application, Solver
from engine.pushdown.summary import SummarySolver
from engine.pushdown.worklist import WorklistSolver
from engine.syntax.terms import Program

_SOLVERS: dict[str, Callable[[MachineSystem], Solver[State, Frame]]] = {
    "summary": SummarySolver,
    "worklist": WorklistSolver,
    "naive": NaiveSolver,
}
SLICE = 0.01
"""Seconds between checks of the limits, and between a watcher's chances to pause."""


_ALLOWANCES: WeakKeyDictionary[Program, dict[Options, Allowance]] = WeakKeyDictionary()
"""The attempt with which each budgeted analysis came to its end."""


def _rehearse(program: Program, options: Options) -> None:
    """A history cannot start again, so a watched analysis first finds the attempt that will finish."""
    if options in _ALLOWANCES.get(program, {}):
        return
    rehearsal = Fixpoint(program, options)
    while not rehearsal.finished and (budget := rehearsal.system.budget):
        if budget.allowance is LAST:
            _ALLOWANCES.setdefault(program, {})[options] = budget.allowance
            return
        rehearsal.advance(Limits(max_states=None, max_memory=None))


class Fixpoint:
    """An analysis on its way to the fixed point. Only a `watched` one keeps a history."""

    def __init__(self, program: Program, options: Options, watched: bool = False) -> None:
        if options.flat:
            import_module("engine.machine.frames.narrowing")  # Loading code is no part of the time measured.
        if watched and options.budgeted:
            _rehearse(program, options)
        started = perf_counter()
        self.history = History() if watched else None
        self.snapshots: WeakSet[Snapshot] = WeakSet()
        self.finished = False
        self.stopped: str | None = None
        """The limit that the last run ran into."""
        self._memory: int | None = None
        self._begin(program, options, _ALLOWANCES.get(program, {}).get(options) if watched else None)
        if self.history:
            self.history.moments.append(self._now())
        self.seconds = perf_counter() - started

    def _begin(self, program: Program, options: Options, allowance: Allowance | None) -> None:
        with collector_paused():
            log = self.history.growths if self.history else None
            self.system = MachineSystem(program, options, log, allowance)
        # A finite stack leaves no pushes and pops to match, which is all that the solvers differ in.
        self._solver = _SOLVERS[options.solver if self.system.stack.exact else "summary"](self.system)
        self.graph = self._solver.graph
        self.names = Names(program, self.system.domain, self.graph)
        self.iterations = 0
        self._iteration: Iterator[Application] | None = None

    def _now(self) -> Moment:
        graph, machine = self.graph, self.system.machine
        return Moment(
            len(graph.states),
            len(graph.edges),
            len(graph.summaries),
            len(graph.implied),
            len(self.history.growths) if self.history else 0,
            len(machine.calls),
            len(machine.faults),
        )

    def _recorded(self, history: History) -> Iterator[Application]:
        last = None
        for last in self._solver.iterate():
            if (now := self._now()) != history.moments[-1]:
                history.applications.append(last)
                history.moments.append(now)
            yield last
        if history.ends[-1] == len(history.moments) - 1:
            history.applications.append(last)
            history.moments.append(self._now())
        history.ends.append(len(history.moments) - 1)

    def advance(self, limits: Limits, iterations: float = float("inf")) -> None:
        """Works for one slice of time, or until `iterations` are complete in all."""
        started = perf_counter()
        self.stopped = self._exceeded(limits)
        program, options, budget = self.system.program, self.system.options, self.system.budget
        try:
            with collector_paused():
                self._work(limits.max_states or float("inf"), iterations, started + SLICE)
        except Exhausted as exhausted:
            self._begin(program, options, exhausted.following)
        if self.finished and budget:
            _ALLOWANCES.setdefault(program, {})[options] = budget.allowance
        self.seconds += perf_counter() - started

    def _work(self, most: float, iterations: float, until: float) -> None:
        states = self.graph.states
        while not (self.finished or self.stopped) and self.iterations < iterations:
            if self._iteration is None:
                self._iteration = self._recorded(self.history) if self.history else self._solver.iterate()
            for _ in self._iteration:
                if len(states) > most or perf_counter() > until:
                    return
            self._iteration = None
            self.iterations += 1
            self.finished = self._solver.finished

    def _exceeded(self, limits: Limits) -> str | None:
        if self.finished:
            return None
        if limits.max_states and len(self.graph.states) > limits.max_states:
            return f"{limits.max_states:,} states"
        if limits.timeout is not None and self.seconds >= limits.timeout:
            return f"{limits.timeout:g} s"
        if limits.max_memory and self.seconds > 0.25:
            import psutil

            used = psutil.Process().memory_info().rss
            self._memory = self._memory or used
            if used - self._memory > limits.max_memory * 10**6:
                return f"{limits.max_memory:,} MB of memory"
        return None

    @property
    def progress(self) -> str:
        states = len(self.graph.states)
        return f"{states:,} states · {states / self.seconds:,.0f} a second · {self._solver.pending:,} pending"

    def run(self, limits: Limits, progress: Callable[[Fixpoint], None] | None = None) -> Snapshot:
        self.stopped = None
        with collector_paused():
            while not (self.finished or self.stopped):
                self.advance(limits)
                if progress:
                    progress(self)
        moment, most = self._now(), limits.max_states
        if most and moment.states > most and not self.finished:
            edges = self.graph.first_edge[most]
            within = takewhile(lambda summary: max(summary.push, summary.pop) < edges, self.graph.summaries)
            summaries = sum(1 for _ in within)
            moment = moment._replace(states=most, edges=edges, summaries=summaries, implied=0)
        return self._snapshot(moment, self.iterations, self.ticks, self.finished)

    @property
    def ticks(self) -> int:
        """The number of the newest tick."""
        return len(self.history.moments) - 1 if self.history else 0

    def snapshot(self, tick: int | None = None) -> Snapshot:
        """The analysis as it stands or, if it is watched, as it stood at a tick."""
        if not self.history:
            return self._snapshot(self._now(), self.iterations, 0, self.finished)
        tick = self.ticks if tick is None else tick
        complete = self.finished and tick == self.ticks
        return self._snapshot(self.history.moments[tick], self.history.iteration_of(tick), tick, complete)

    def _snapshot(self, moment: Moment, iteration: int, tick: int, complete: bool) -> Snapshot:
        stopped = self.stopped if tick == self.ticks else None
        made = Snapshot(
            self.system,
            self.graph,
            self.names,
            self.history,
            moment,
            iteration,
            tick,
            complete,
            stopped,
            self.seconds,
        )
        self.snapshots.add(made)
        return made

    def dismantle(self) -> Iterator[None]:
        """Frees the analysis a little at a time, once no snapshot of it is left.

        Freeing millions of objects at once would hold the GIL for a second or more.
        """
        self._iteration = None
        for part in (self.history, self._solver, self.system.machine, self.system.store, self.graph):
            for table in vars(part).values() if part else ():
                while isinstance(table, list | dict) and table:
                    for _ in range(min(len(table), 4000)):
                        table.popitem() if isinstance(table, dict) else table.pop()
                    yield
