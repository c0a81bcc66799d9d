"""Follows what one analysis has and another lacks back to a false return that brings it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.comparison import extra
from engine.clients.returns import SpuriousReturn, spurious_returns
from engine.machine.domain import COMPUTED, Allocated, Exact
from engine.machine.values import kind_of
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Call,
    Let,
    Operate,
    Reference,
    Return,
    Term,
    Variable,
    atoms_of,
)

_MOST_POPS = 400
"""The search gives up after looking behind so many pops."""


_Held = Callable[[Variable], int]
Suspect = tuple[Variable, int]
"""A variable, and those of its values that are to be accounted for."""


class FalseReturn(NamedTuple):
    """A path `onward` from the state `call` ends by popping a frame that the call did not push."""

    call: int
    onward: tuple[int, ...]
    carried: int
    """The wrong values that it brings."""
    through: tuple[Variable, ...] = ()
    """The variables by which the difference spreads, from the receiver's on."""

    @property
    def pop(self) -> int:
        return self.onward[-1]


class Blame:
    def __init__(self, side: Snapshot, other: Snapshot) -> None:
        self.side, self.other = side, other
        self._surplus: dict[Variable, int] = {}
        self._behind: dict[int, dict[int, None]] = {}

    def beyond(self, values: int, others: int) -> int:
        """A literal is no news if the other analysis has any value of its kind."""
        found = extra(self.side, values, self.other, others)
        for number in members(found):
            value = self.side.domain.values[number]
            if isinstance(value, Exact) and others & COMPUTED.get(kind_of(value.value), 0):
                found &= ~(1 << number)
        return found

    def surplus(self, variable: Variable | None) -> int:
        if variable is None:
            return 0
        if variable not in self._surplus:
            self._surplus[variable] = self.beyond(self.side.flow(variable), self.other.flow(variable))
        return self._surplus[variable]

    def _returned(self, pop: int) -> int:
        source = self.side.graph.edges[pop].source
        term = self.side.term(source)
        return self.side.evaluate(source, term.atom) if isinstance(term, Return) else 0

    def receiver(self, pop: int) -> Variable | None:
        return self.side.built.frames[self.side.graph.edges[pop].frame].let.variable

    def spurious(self, spurious: SpuriousReturn) -> FalseReturn:
        onward = spurious_returns(self.side).onward(spurious)
        wrong = self.surplus(self.receiver(onward[-1])) if self.other.complete else 0
        return FalseReturn(spurious.state, tuple(onward), self._returned(onward[-1]) & wrong)

    def path(self, false: FalseReturn) -> Path:
        """From the root: legal as far as the call, and wrong in its last pop."""
        graph = self.side.graph
        return graph.unfolded([*graph.path_to(false.call), *false.onward])

    # Where variables get their values

    @cached_property
    def _copies(self) -> dict[Variable, dict[Term, Atom]]:
        """For each variable, the terms that give it the value of an atom."""
        side, found = self.side, defaultdict[Variable, dict[Term, Atom]](dict)
        for term in side.states_of:
            if isinstance(term, Bind | Assign):
                for variable, atom in (
                    term.bindings if isinstance(term, Bind) else [(term.variable, term.atom)]
                ):
                    found[variable][term] = atom
        for entry, code in side.entries.items():
            for call in (side.term(state) for _, state in side.graph.backward(entry, EPSILON)):
                if isinstance(call, Call) and code.accepts(len(call.operands)):
                    for parameter, operand in zip(code.parameters, call.operands, strict=False):
                        found[parameter][call] = operand
        return found

    @cached_property
    def _computed(self) -> dict[Variable | None, Call | Operate]:
        terms = (term for term in self.side.states_of if isinstance(term, Call | Operate))
        return {term.value if isinstance(term, Call) else term.variable: term for term in terms}

    @cached_property
    def _pops(self) -> dict[Variable | None, list[int]]:
        found = defaultdict(list)
        for number, edge in enumerate(self.side.graph.edges):
            if edge.action == POP:
                found[self.receiver(number)].append(number)
        return found

    @cached_property
    def _pushed_to(self) -> dict[int, set[int]]:
        """For each frame, the calls that it waits for."""
        found = defaultdict(set)
        for edge in self.side.graph.edges:
            if edge.action == PUSH:
                found[edge.frame].add(edge.target)
        return found

    def own_call(self, pop: int) -> int:
        """A state of the call that pushed the frame which an edge pops."""
        return min(self._pushed_to[self.side.graph.edges[pop].frame])

    def _stranger(self, pop: int) -> int | None:
        """A call that returns by this pop, if the frame's own call cannot."""
        graph, edge = self.side.graph, self.side.graph.edges[pop]
        if edge.source not in self._behind:
            self._behind[edge.source] = dict.fromkeys(graph.closure([edge.source], EPSILON, backward=True))
        behind = self._behind[edge.source]
        if any(call in behind for call in self._pushed_to[edge.frame]):
            return None
        calls = [state for state in behind if any(graph.backward(state, PUSH))]
        calls += [state for state in behind if self._is_last_call(self.side.term(state))]
        span = self.side.names.frame_span(edge.frame)
        return min(calls, key=lambda state: self.side.term(state).span == span, default=None)

    def _is_last_call(self, term: Term) -> bool:
        return isinstance(term, Call) and term.tail and term.procedure.parent is None

    def _read_by(self, atoms: Iterable[Atom], held: _Held, values: int = -1) -> Iterator[Suspect]:
        for atom in atoms:
            if isinstance(atom, Reference) and (shared := held(atom.variable) & values):
                yield atom.variable, shared

    def _contents(self, atoms: Iterable[Atom], held: _Held, values: int = -1) -> Iterator[Suspect]:
        """What the pairs and vectors that these atoms hold were made from."""
        for _, containers in self._read_by(atoms, self.side.flow):
            for value in self.side.domain.each(containers):
                if isinstance(value, Allocated) and isinstance(value.site, Call | Operate):
                    yield from self._read_by(value.site.operands, held, values)

    def suspects(self, state: int, inside: bool = False) -> list[Suspect]:
        """What a step reads or, where the other analysis never gets, what the last common step reads."""
        side = self.side
        while side.term(state) not in self.other.states_of:
            state = side.graph.edges[side.built.first_edge[state]].source
        term = side.term(state)
        atoms = atoms_of(term.call if isinstance(term, Let) else term)
        return list(self._read_by(atoms, self.surplus)) or list(self._contents(atoms * inside, self.surplus))

    def _sources(self, variable: Variable, values: int, held: _Held) -> Iterator[Suspect]:
        """Where its values were before. A step that should not be taken at all is traced to its reason."""
        side, copies = self.side, self._copies.get(variable, {})
        yield from self._read_by(copies.values(), held, values)
        for giver, atom in copies.items():
            states = side.states_of[giver]
            if any(side.evaluate(state, atom) & values for state in states):
                if giver not in self.other.states_of:
                    yield from self.suspects(states[0])
                elif isinstance(giver, Call):
                    callee = side.closures_of.get(variable.owner, 0)
                    yield from self._read_by([giver.operator], self.surplus, callee)
        if term := self._computed.get(variable):
            yield from self.suspects(self.side.states_of[term][0])
            yield from self._contents(term.operands, held, values)

    def cause(self, suspects: list[Suspect]) -> FalseReturn | None:
        """The nearest false return from which the suspect values flow.

        The search first keeps to variables for which the values are wrong. But a shared procedure's variable
        may rightly have a value in one context and wrongly in another, so it then tries all that hold them.
        """
        if self.side.matched:
            return None
        return self._search(suspects, self.surplus) or self._search(suspects, self.side.flow)

    def _search(self, suspects: list[Suspect], held: _Held) -> FalseReturn | None:
        queue: list[tuple[tuple[Variable, ...], int]] = [((v,), values) for v, values in suspects]
        seen, patience, graph = {variable for variable, _ in suspects}, _MOST_POPS, self.side.graph
        for through, values in queue:
            sources = list(self._sources(through[0], values, held))
            for pop in self._pops.get(through[0], ()):
                if carried := self._returned(pop) & values:
                    if (call := self._stranger(pop)) is not None:
                        between = graph.search_back(graph.edges[pop].source, call.__eq__, EPSILON)
                        assert between
                        return FalseReturn(call, (*between[1], pop), carried, through)
                    if not (patience := patience - 1):
                        return None
                    sources += self._read_by(atoms_of(self.side.term(graph.edges[pop].source)), held, carried)
            for variable, shared in sources:
                if variable not in seen:
                    seen.add(variable)
                    queue.append(((variable, *through), shared))
        return None
