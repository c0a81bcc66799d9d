"""The paper's pushdown automaton, whose language is the traces of control states.

Its states are the graph's, each transition reads the state that it enters, and every state accepts.
Intersecting it with a finite automaton gives another pushdown system, and that intersection is
empty exactly when the solver reaches no accepting state in it.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from engine.pushdown.graph import EPSILON, POP
from engine.pushdown.paths import DyckGraph, Path
from engine.pushdown.summary import SummarySolver
from engine.pushdown.system import PushdownSystem

START = -1
"""Stands for the edge into the root."""


class Monitor(Protocol):
    """A finite automaton over edges that starts in mode 0.

    It also has a `local` value, 0 at first, which a push saves and the matching pop restores before
    `step` sees it. With that it can ask about the stack as well as about the trace.
    """

    def step(self, mode: int, local: int, edge: int) -> Iterable[tuple[int, int]]: ...
    def accepts(self, mode: int) -> bool: ...
    def across(self, mode: int, local: int, state: int) -> Iterable[int] | None:
        """The modes before the pop, if they are the same whatever happens above a push into the state."""


class _State(NamedTuple):
    state: int
    mode: int
    local: int


class _Frame(NamedTuple):
    frame: int
    local: int


class TraceAutomaton:
    """With `matched` false, any pop may follow any push, as in a classical analysis."""

    def __init__(self, graph: DyckGraph, entries: Container[int] = (), matched: bool = True) -> None:
        self.graph, self.entries, self.matched = graph, entries, matched
        self.pops: dict[tuple[int, int], list[int]] = {}
        for number, (source, action, frame, _) in enumerate(graph.edges):
            if action == POP:
                self.pops.setdefault((source, frame), []).append(number)

    def accepts(self, trace: Sequence[int]) -> bool:
        """Whether the states, from the root on, are a trace."""
        return not trace or self.witness(_Trace(self.graph, trace)) is not None

    def witness(self, monitor: Monitor) -> Path | None:
        """A path from the root that the monitor accepts, or None if the intersection is empty."""
        system = _Product(self, monitor)
        solver, checked = SummarySolver(system), 1
        states = solver.graph.states
        while not solver.finished:
            for _ in solver.iterate():
                for number in range(checked, len(states)):
                    if monitor.accepts(states[number].mode):
                        return self._project(system, solver, number)
                checked = len(states)
        return None

    def _project(self, system: _Product, solver: SummarySolver[_State, _Frame], goal: int) -> Path:
        product, built = DyckGraph(solver.graph), solver.graph

        def original(edge: int) -> int:
            source, action, frame, target = product.edges[edge]
            label = None if action == EPSILON else built.frames[frame]
            return system.origins[built.states[source], action, label, built.states[target]]

        path = []
        for hop in product.unfolded(product.path_to(goal))[1:]:
            if hop >= 0:
                path.append(original(hop))
                continue
            summary = product.summaries[~hop]
            push, pop = (self.graph.edges[original(edge)] for edge in (summary.push, summary.pop))
            folded = (h for h, end in self.graph.forward(push.source, EPSILON) if h < 0 and end == pop.target)
            path.append(next(folded))
        return self.graph.unfolded(path)


class _Product(PushdownSystem[_State, _Frame]):
    def __init__(self, automaton: TraceAutomaton, monitor: Monitor) -> None:
        self.root = _State(START, 0, 0)
        self.origins: dict[tuple[_State, int, _Frame | None, _State], int] = {}
        self._automaton, self._monitor = automaton, monitor
        self._returns = {state for state, _ in automaton.pops} if automaton.matched else set()

    def _follow(self, state: _State, edge: int, action: int, frame: _Frame | None) -> Iterator[_State]:
        target = 0 if edge == START else self._automaton.graph.edges[edge].target
        for mode, local in self._monitor.step(state.mode, frame.local if frame else state.local, edge):
            after = _State(target, mode, local)
            self.origins[state, action, frame, after] = edge
            yield after

    def moves(self, number: int, state: _State) -> Iterator[tuple[_Frame | None, _State]]:
        graph, matched = self._automaton.graph, self._automaton.matched
        if state.state == START:
            yield from ((None, after) for after in self._follow(state, START, EPSILON, None))
            return
        for edge in graph.outgoing[state.state]:
            action = graph.action(edge) if matched else EPSILON
            if edge < 0 or action == POP:
                continue
            if action == EPSILON:
                yield from ((None, after) for after in self._follow(state, edge, action, None))
            elif (modes := self._monitor.across(state.mode, state.local, graph.edges[edge].target)) is None:
                frame = _Frame(graph.edges[edge].frame, state.local)
                yield from ((frame, after) for after in self._follow(state, edge, action, frame))
            else:
                yield from ((None, after) for after in self._skip(state, edge, modes))

    def _skip(self, state: _State, push: int, modes: Iterable[int]) -> Iterator[_State]:
        graph = self._automaton.graph
        for hop in graph.outgoing[state.state]:
            if hop < 0 and (summary := graph.summaries[~hop]).push == push:
                for mode, local in (
                    end for start in modes for end in self._monitor.step(start, state.local, summary.pop)
                ):
                    after = _State(summary.target, mode, local)
                    self.origins[state, EPSILON, None, after] = hop
                    yield after

    def pops(self, number: int, state: _State, frame_number: int, frame: _Frame) -> Iterator[_State]:
        for edge in self._automaton.pops.get((state.state, frame.frame), ()):
            yield from self._follow(state, edge, POP, frame)

    def can_pop(self, state: _State) -> bool:
        return state.state in self._returns

    def entry(self, state: _State) -> Hashable | None:
        return state if state.state in self._automaton.entries else None


class _Trace:
    def __init__(self, graph: DyckGraph, trace: Sequence[int]) -> None:
        self._graph, self._trace = graph, trace

    def step(self, mode: int, local: int, edge: int) -> Iterable[tuple[int, int]]:
        target = 0 if edge == START else self._graph.edges[edge].target
        return [(mode + 1, 0)] if list(self._trace[mode : mode + 1]) == [target] else []

    def accepts(self, mode: int) -> bool:
        return mode == len(self._trace)

    def across(self, mode: int, local: int, state: int) -> None:
        return None
