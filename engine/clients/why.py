"""Why is a fact there? Derivations are worked out on demand, from the facts that came before.

The history says only when each fact was found. The premises in the graph come from a search over
earlier edges. Those in the store come from replaying the step over ever smaller parts of the store
as it then was, until nothing more can be taken away. No primitive has to explain itself.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from engine.analysis.history import Moment
from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.flows import envelope
from engine.clients.places import variable_at
from engine.clients.replay import Replay
from engine.machine.domain import origin_of
from engine.machine.stores import NONE
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Hop
from engine.syntax.source import Span
from engine.syntax.terms import Assign, Bind, Branch, Call, Let, Literal, Operate, Return, atoms_of

T = TypeVar("T")
_STEPS: dict[type, str] = {
    Call: "call",
    Let: "push",
    Return: "return",
    Bind: "binding",
    Operate: "primitive",
    Branch: "branch",
    Assign: "assignment",
}


@dataclass(frozen=True)
class StateFact:
    state: int


@dataclass(frozen=True)
class HopFact:
    hop: Hop


@dataclass(frozen=True)
class PairFact:
    """An ε-closure pair, with the hops that make it."""

    source: int
    target: int
    hops: tuple[Hop, ...]


@dataclass(frozen=True)
class ValueFact:
    address: int
    value: int


Fact = StateFact | HopFact | PairFact | ValueFact


class Derivation(NamedTuple):
    rule: str
    premises: list[Fact]


class Explainer:
    def __init__(self, snapshot: Snapshot) -> None:
        assert snapshot.history, "derivations need a watched analysis"
        self._snapshot, self._history, self._graph = snapshot, snapshot.history, snapshot.graph
        self._growths: dict[int, list[int]] = {}
        for number, growth in enumerate(self._history.growths[: snapshot.moment.growths]):
            self._growths.setdefault(growth.address, []).append(number)

    def growth_of(self, fact: ValueFact) -> int:
        return next(
            n for n in self._growths[fact.address] if self._history.growths[n].values >> fact.value & 1
        )

    def tick(self, fact: Fact) -> int:
        match fact:
            case StateFact(state):
                return self._history.tick_of("states", state)
            case HopFact(hop):
                return (
                    self._history.tick_of("summaries", ~hop)
                    if hop < 0
                    else self._history.tick_of("edges", hop)
                )
            case PairFact(source, _, hops):
                return max([self.tick(StateFact(source)), *(self.tick(HopFact(hop)) for hop in hops)])
            case _:
                return self._history.tick_of("growths", self.growth_of(fact))

    def describe(self, fact: Fact) -> str:
        names = self._snapshot.names
        match fact:
            case StateFact(state):
                return f"state {names.state(state)}"
            case HopFact(hop):
                return f"{'summary' if hop < 0 else 'edge'} {names.hop(hop)}"
            case PairFact(source, target):
                return f"s{source} reaches s{target} with no net change to the stack"
            case ValueFact(address, value):
                return f"{names.address(address)} holds {names.value(value)}"

    def span(self, fact: Fact) -> Span:
        if isinstance(fact, ValueFact):
            return self._snapshot.names.address_span(fact.address)
        state = (
            fact.state
            if isinstance(fact, StateFact)
            else fact.target
            if isinstance(fact, PairFact)
            else self._graph.ends(fact.hop)[0]
        )
        return self._snapshot.term(state).span

    def pair(self, source: int, target: int) -> PairFact | None:
        found = self._graph.search_back(target, source.__eq__, EPSILON)
        return found and PairFact(source, target, tuple(found[1]))

    def derive(self, fact: Fact) -> Derivation:
        match fact:
            case StateFact(0):
                return Derivation("inject: the program starts here", [])
            case StateFact(state):
                return self._edge(self._snapshot.built.first_edge[state])
            case HopFact(hop):
                return self._summary(~hop) if hop < 0 else self._edge(hop)
            case PairFact(_, _, hops):
                return Derivation("addEmpty: ε-edges in a row", list(map(HopFact, hops)))
            case _:
                return self._value(fact)

    def _before(self, fact: Fact) -> Moment:
        return self._history.moments[self.tick(fact) - 1]

    def _edge(self, edge: int) -> Derivation:
        snapshot = self._snapshot
        source, action, frame, target = self._graph.edges[edge]
        before = self._before(HopFact(edge))
        if action == POP:
            return self._pop(source, frame, before)
        wanted = snapshot.states[target][:3]

        def moves(replay: Replay) -> bool:
            return any(state[:3] == wanted for _, state in replay.moves)

        # A step can read what it has just written to a global store.
        moments = (before, self._history.moments[self.tick(HopFact(edge))])
        needed = next(n for m in moments if (n := self._needed(source, NONE, m.growths, moves)) is not None)
        return Derivation(f"sprout: {_STEPS[type(snapshot.term(source))]}", [StateFact(source), *needed])

    def _pop(self, source: int, frame: int, before: Moment) -> Derivation:
        graph = self._graph

        def earlier(hop: Hop) -> bool:
            return hop < before.edges if hop >= 0 else ~hop < before.summaries

        def pushes(state: int) -> list[int]:
            return [
                hop for hop, _ in graph.backward(state, PUSH) if earlier(hop) and graph.edges[hop][2] == frame
            ]

        if found := graph.search_back(source, lambda state: bool(pushes(state)), EPSILON, allowed=earlier):
            premises: list[Fact] = [HopFact(pushes(found[0])[0]), PairFact(found[0], source, tuple(found[1]))]
            return Derivation("return: the frame is on top here", premises)
        push = next(number for number, edge in enumerate(graph.edges) if edge[1:3] == (PUSH, frame))
        return Derivation(
            "return: the frame is stored at this state's continuation address",
            [HopFact(push), StateFact(source)],
        )

    def _summary(self, summary: int) -> Derivation:
        _, _, push, pop = self._graph.summaries[summary]
        hops = self._graph.inside(summary, self._before(HopFact(~summary)).edges)
        between = (
            []
            if hops is None
            else [PairFact(self._graph.edges[push][3], self._graph.edges[pop][0], tuple(hops))]
        )
        return Derivation(
            "summary: a push, then the pop of its frame", [HopFact(push), *between, HopFact(pop)]
        )

    def _value(self, fact: ValueFact) -> Derivation:
        number = self.growth_of(fact)
        *_, state, frame = self._history.growths[number]
        if state == NONE:
            return Derivation("inject: it is quoted in the program", [])
        needed = self._needed(
            state, frame, number, lambda replay: bool(replay.table[fact.address] >> fact.value & 1)
        )
        pops = (hop for hop, _ in self._graph.forward(state, POP) if self._graph.edges[hop][2] == frame)
        step = StateFact(state) if frame == NONE else HopFact(next(pops))
        rule = f"{_STEPS[type(self._snapshot.term(state))]} at {self._snapshot.names.position(state)}"
        return Derivation(rule, [step, *(needed or [])])

    def _needed(
        self, state: int, frame: int, growths: int, concludes: Callable[[Replay], bool]
    ) -> list[ValueFact] | None:
        """A least set of store entries from which the step draws its conclusion."""
        snapshot = self._snapshot
        store = snapshot.store_at(growths) if snapshot.options.shares_store else snapshot.store_of(state)

        def enough(contents: Mapping[int, int]) -> bool:
            return concludes(Replay(snapshot, state, contents, frame))

        whole = Replay(snapshot, state, store, frame)
        if not concludes(whole):
            return None
        addresses = _least(
            [a for a in whole.reads if a in store], lambda some: enough({a: store[a] for a in some})
        )
        facts = [ValueFact(address, value) for address in addresses for value in members(store[address])]
        return _least(sorted(facts, key=self.growth_of), lambda some: enough(as_store(some)))

    def trail(self, fact: ValueFact) -> list[ValueFact]:
        """The addresses that a value passed through, from its origin to this one."""
        trail = [fact]
        while earlier := [
            p for p in self._value(trail[-1]).premises if isinstance(p, ValueFact) and p.value == fact.value
        ]:
            trail.append(earlier[-1])
        return trail[::-1]

    def origin(self, first: ValueFact) -> Span:
        """Where the value at the start of a trail is written or computed."""
        snapshot, state = self._snapshot, self._history.growths[self.growth_of(first)].state
        if made := origin_of(snapshot.domain.values[first.value]):
            return made
        if state == NONE:
            return self.span(first)
        literals = (a for a in atoms_of(snapshot.term(state)) if isinstance(a, Literal))
        return next(
            (a.span for a in literals if snapshot.evaluate(state, a) >> first.value & 1),
            snapshot.term(state).span,
        )

    def merge(self, trail: list[ValueFact]) -> ValueFact | None:
        """The first address on a trail that holds other values too."""
        return next(
            (f for f in trail if len(self._snapshot.names.values(self._snapshot.store[f.address])) > 1), None
        )


def as_store(facts: Iterable[ValueFact]) -> dict[int, int]:
    store: dict[int, int] = {}
    for fact in facts:
        store[fact.address] = store.get(fact.address, 0) | 1 << fact.value
    return store


def _least(items: list[T], enough: Callable[[list[T]], bool]) -> list[T]:
    """A minimal sufficient subset that favours early items, by bisecting for each last needed one."""
    kept: list[T] = []
    while not enough(kept):
        low, high = 0, len(items) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if enough([*items[: middle + 1], *kept]) else (middle + 1, high)
        kept, items = [items[low], *kept], items[:low]
    return kept


def report(snapshot: Snapshot, position: str, value: str, depth: int) -> dict[str, Any]:
    source, names = snapshot.source, snapshot.names
    offset = source.offset(position)
    variable = variable_at(snapshot.program, offset)
    if variable is None:
        raise source.error("there is no variable here", Span(offset, offset + 1))
    explainer, history = Explainer(snapshot), snapshot.history
    facts = [
        ValueFact(address, number)
        for address in snapshot.addresses_of.get(variable, ())
        for number in members(snapshot.store[address])
        if names.value(number) in (value, f"'{value}")
    ]
    if not facts:
        held = names.value_set(snapshot.flow(variable)) or "nothing"
        verb = "never holds" if snapshot.conclusive else "is not known to hold"
        raise source.error(f"{variable.name} {verb} {value}; it holds {held}", variable.span)
    shown: set[Fact] = set()

    def tree(fact: Fact, levels: int) -> dict[str, Any]:
        assert history
        rule, premises = explainer.derive(fact)
        opened = levels > 0 and fact not in shown
        shown.update([fact] if opened else [])
        return {
            "fact": explainer.describe(fact),
            "at": source.at(explainer.span(fact)),
            "rule": rule,
            "iteration": history.iteration_of(explainer.tick(fact)),
            "premises": [tree(premise, levels - 1) for premise in premises]
            if opened or not premises
            else None,
        }

    trail = explainer.trail(min(facts, key=explainer.growth_of))
    merge = explainer.merge(trail)
    return envelope(snapshot) | {
        "origin": source.at(explainer.origin(trail[0])),
        "trail": [
            {"address": names.address(f.address), "at": source.at(explainer.span(f)), "merges": f == merge}
            for f in trail
        ],
        "derivation": tree(trail[-1], depth),
    }
