"""Why is a fact there? Derivations are worked out on demand, from the facts that came before.

The history says only when each fact was found. The premises in the graph come from a search over
earlier edges. Those in the store come from replaying the step over ever smaller parts of the store
as it then was, until nothing more can be taken away. No primitive has to explain itself.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple, TypeVar

from engine.analysis.history import Moment
from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.replay import Replay
from engine.machine.stores import NONE, Growth
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Hop
from engine.syntax.source import Span
from engine.syntax.terms import Assign, Bind, Branch, Call, Fail, Let, Operate, Return

T = TypeVar("T")
_STEPS: dict[type, str] = {
    Call: "call",
    Let: "push",
    Return: "return",
    Bind: "binding",
    Operate: "primitive",
    Branch: "branch",
    Assign: "assignment",
    Fail: "failure",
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
        self.snapshot, self._history, self._graph = snapshot, snapshot.history, snapshot.graph
        self._values: dict[ValueFact, Derivation] = {}
        self._growths: dict[int, list[int]] = {}
        for number, growth in enumerate(self._history.growths[: snapshot.moment.growths]):
            self._growths.setdefault(growth.address, []).append(number)

    def growth_of(self, fact: ValueFact) -> int:
        numbers, growths = self._growths[fact.address], self._history.growths
        return numbers[bisect_left(numbers, 1, key=lambda number: growths[number].values >> fact.value & 1)]

    def cause(self, fact: ValueFact) -> Growth:
        """The growth that first put a value at an address."""
        return self._history.growths[self.growth_of(fact)]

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

    def iteration(self, fact: Fact) -> int:
        return self._history.iteration_of(self.tick(fact))

    def step(self, fact: ValueFact) -> str:
        """The step that put a value at an address, for people."""
        if (state := self.cause(fact).state) == NONE:
            return "quoted"
        term = self.snapshot.term(state)
        if isinstance(term, Return):
            return f"returned by {self.snapshot.names.labels.procedure(term.procedure)}"
        return f"by {self.snapshot.source.snippet(term.span, 40)}"

    def describe(self, fact: Fact) -> str:
        names = self.snapshot.names
        match fact:
            case StateFact(state):
                return f"state {names.state(state)}"
            case HopFact(hop):
                return f"{'summary' if hop < 0 else 'edge'} {names.hop(hop)}"
            case PairFact(source, target):
                return f"s{source} reaches s{target} with no net change to the stack"
            case ValueFact(address, value):
                return f"{names.address(address)} holds {names.value(value)}"

    def label(self, fact: Fact) -> str:
        """The same for people, in the program's names."""
        if not isinstance(fact, ValueFact):
            return self.describe(fact)
        labels = self.snapshot.names.labels
        return f"{labels.address(fact.address)} holds {labels.value(fact.value)}"

    def span(self, fact: Fact) -> Span:
        if isinstance(fact, ValueFact):
            return self.snapshot.names.address_span(fact.address)
        state = (
            fact.state
            if isinstance(fact, StateFact)
            else fact.target
            if isinstance(fact, PairFact)
            else self._graph.ends(fact.hop)[0]
        )
        return self.snapshot.term(state).span

    def pair(self, source: int, target: int) -> PairFact | None:
        found = self._graph.search_back(target, source.__eq__, EPSILON)
        return found and PairFact(source, target, tuple(found[1]))

    def derive(self, fact: Fact) -> Derivation:
        match fact:
            case StateFact(0):
                return Derivation("inject: the program starts here", [])
            case StateFact(state):
                return self._edge(self.snapshot.built.first_edge[state])
            case HopFact(hop):
                return self._summary(~hop) if hop < 0 else self._edge(hop)
            case PairFact(_, _, hops):
                return Derivation("addEmpty: ε-edges in a row", list(map(HopFact, hops)))
            case _:
                if fact not in self._values:
                    self._values[fact] = self._value(fact)
                return self._values[fact]

    def _before(self, fact: Fact) -> Moment:
        return self._history.moments[self.tick(fact) - 1]

    def _edge(self, edge: int) -> Derivation:
        snapshot = self.snapshot
        source, action, frame, target = self._graph.edges[edge]
        before = self._before(HopFact(edge))
        if action == POP:
            return self._pop(source, frame, before)
        wanted = snapshot.states[target].control

        def moves(replay: Replay) -> bool:
            return any(state.control == wanted for _, state in replay.moves)

        # A step can read what it has just written to a global store.
        moments = (before, self._history.moments[self.tick(HopFact(edge))])
        tries = (self._needed(source, NONE, moment.growths, moves) for moment in (*moments, snapshot.moment))
        needed = next((each for each in tries if each is not None), [])
        return Derivation(f"sprout: {_STEPS[type(snapshot.term(source))]}", [StateFact(source), *needed])

    def _pop(self, source: int, frame: int, before: Moment) -> Derivation:
        graph = self._graph

        def earlier(hop: Hop) -> bool:
            return hop < before.edges if hop >= 0 else ~hop < before.summaries

        def pushes(state: int) -> list[int]:
            return [
                hop
                for hop, _ in graph.backward(state, PUSH)
                if earlier(hop) and graph.edges[hop].frame == frame
            ]

        if found := graph.search_back(source, lambda state: bool(pushes(state)), EPSILON, allowed=earlier):
            premises: list[Fact] = [HopFact(pushes(found[0])[0]), PairFact(found[0], source, tuple(found[1]))]
            return Derivation("return: the frame is on top here", premises)
        push = next(
            number for number, edge in enumerate(graph.edges) if (edge.action, edge.frame) == (PUSH, frame)
        )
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
            else [PairFact(self._graph.edges[push].target, self._graph.edges[pop].source, tuple(hops))]
        )
        return Derivation(
            "summary: a push, then the pop of its frame", [HopFact(push), *between, HopFact(pop)]
        )

    def _value(self, fact: ValueFact) -> Derivation:
        number = self.growth_of(fact)
        state, frame = self._history.growths[number].state, self._history.growths[number].frame
        if state == NONE:
            return Derivation("inject: it is quoted in the program", [])
        needed = self._needed(
            state, frame, number, lambda replay: bool(replay.table[fact.address] >> fact.value & 1)
        )
        pops = (hop for hop, _ in self._graph.forward(state, POP) if self._graph.edges[hop].frame == frame)
        step = StateFact(state) if frame == NONE else HopFact(next(pops))
        rule = f"{_STEPS[type(self.snapshot.term(state))]} at {self.snapshot.names.position(state)}"
        return Derivation(rule, [step, *(needed or [])])

    def _needed(
        self, state: int, frame: int, growths: int, concludes: Callable[[Replay], bool]
    ) -> list[ValueFact] | None:
        shared = self.snapshot.options.shares_store
        store = (
            _EarlierStore(self._growths, self._history.growths, growths)
            if shared
            else self.snapshot.store_of(state)
        )
        return self.needed(state, frame, store, concludes)

    def needed(
        self, state: int, frame: int, store: Mapping[int, int], concludes: Callable[[Replay], bool]
    ) -> list[ValueFact] | None:
        """A least set of store entries from which the step draws its conclusion."""

        def enough(contents: Mapping[int, int]) -> bool:
            return concludes(Replay(self.snapshot, state, contents, frame))

        whole = Replay(self.snapshot, state, store, frame)
        if not concludes(whole):
            return None
        read = {address: values for address in whole.reads if (values := store.get(address))}
        addresses = _least(list(read), lambda some: enough({address: read[address] for address in some}))
        facts = [fact for address in addresses for fact in self._by_growth(address, read[address])]
        return _least(
            [fact for _, fact in sorted(facts, key=itemgetter(0))], lambda some: enough(as_store(some))
        )

    def _by_growth(self, address: int, values: int) -> Iterator[tuple[int, ValueFact]]:
        for number in self._growths[address]:
            for value in members(self._history.growths[number].gained & values):
                yield number, ValueFact(address, value)


class _EarlierStore(Mapping[int, int]):
    """The global store as it was before a growth, looked up and not built."""

    def __init__(self, numbers: dict[int, list[int]], growths: list[Growth], before: int) -> None:
        self._numbers, self._growths, self._before = numbers, growths, before

    def __getitem__(self, address: int) -> int:
        numbers = self._numbers[address]
        if not (count := bisect_left(numbers, self._before)):
            raise KeyError(address)
        return self._growths[numbers[count - 1]].values

    def __iter__(self) -> Iterator[int]:
        return (address for address, numbers in self._numbers.items() if numbers[0] < self._before)

    def __len__(self) -> int:
        return sum(1 for _ in self)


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
