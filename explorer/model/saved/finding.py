"""Finds what an exploration names in today's analysis.

A name that matches nothing exactly is looked for by its positions. What lies elsewhere never
stands in for it, and neither does the state of another call.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cached_property
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.base.errors import PdcfaError
from engine.clients.places import stack_path
from engine.drawing.picture import View
from engine.drawing.shapes import colours
from engine.syntax.source import Span
from engine.syntax.terms import Term
from explorer.model.saved.names import HopName, Namer, SelectionName, StateName, untagged
from explorer.model.saved.record import PROCEDURE_SETS, TOP_LEVEL, Exploration, Folding


class Found(NamedTuple):
    """A selection in the numbers of one analysis."""

    states: tuple[int, ...]
    hops: tuple[int, ...]
    address: int | None
    value: int | None
    stack: tuple[str, ...] | None
    path: tuple[int, ...] | None
    step: int
    terms: tuple[Term, ...]
    spans: tuple[tuple[Span, str], ...]
    arrows: tuple[tuple[Span, Span, str], ...]
    focus: Span | None


class Finder:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self._namer = snapshot, Namer(snapshot)
        self.by_position = False
        self.lost: dict[str, None] = {}
        self._exact: dict[Term, dict[StateName, int]] = {}

    @cached_property
    def _terms(self) -> dict[str, Term]:
        return {name: part for part, name in self._namer.parts.items() if isinstance(part, Term)}

    @cached_property
    def _terms_at(self) -> dict[str, list[Term]]:
        table = defaultdict(list)
        for term in self.snapshot.states_of:
            table[self.snapshot.source.at(term.span)].append(term)
        return table

    def states(self, name: StateName) -> list[int]:
        """The state with this name or, failing that, those that its positions leave."""
        states_of, named = self.snapshot.states_of, self._namer.state
        if term := self._terms.get(name.term):
            if term not in self._exact:
                self._exact[term] = {named(state): state for state in reversed(states_of.get(term, ()))}
            if name in self._exact[term]:
                return [self._exact[term][name]]
        terms = [term] if term else self._terms_at.get(name.at, [])
        there = sorted(state for each in terms for state in states_of.get(each, ()))
        found = [state for state in there if _agree(name, named(state))]
        if not found and not self._is_dead(name):
            found = there  # The way to it now leads through other steps, and its context with it.
        for trait in _TRAITS:
            found = [state for state in found if trait(named(state)) == trait(name)] or found
        self.by_position |= bool(found)
        return found

    def _is_dead(self, name: StateName) -> bool:
        """Whether its context holds an expression that is still there, but is no longer reached."""
        parts = re.split(r", | \[|\]", ", ".join((name.context, *name.environment)))
        return any(self._terms[p] not in self.snapshot.states_of for p in parts if p in self._terms)

    def hops(self, name: HopName, sources: Iterable[int] | None = None) -> list[int]:
        graph, targets = self.snapshot.graph, set(self.states(name.target))
        return [
            hop
            for source in (self.states(name.source) if sources is None else sources)
            for hop in graph.outgoing[source]
            if graph.ends(hop)[1] in targets and self._namer.action(hop) == (name.action, name.frame)
        ]

    def path(self, names: Sequence[HopName]) -> tuple[int, ...] | None:
        ways: dict[int, tuple[int, ...]] = {0: ()}
        ends = self.snapshot.graph.ends
        for name in names:
            ways = {ends(hop)[1]: (*ways[ends(hop)[0]], hop) for hop in reversed(self.hops(name, ways))}
        return ways[min(ways)] if ways else None

    def _one(self, name: str | None, numbers: Iterable[int], naming: Callable[[int], str]) -> int | None:
        if name is None:
            return None
        named = {naming(number): number for number in numbers}
        if name in named:
            return named[name]
        near = [number for other, number in named.items() if untagged(other) == untagged(name)]
        # A built-in's own variables all lie at one position, which then says nothing of which is meant.
        if len(near) != 1 or " temporary in " in name.partition(" [")[0]:
            return None
        self.by_position = True
        return near[0]

    def cell(self, address: str | None, value: str | None) -> tuple[int | None, int | None]:
        store = self.snapshot.store
        if (number := self._one(address, store, self._namer.address)) is None:
            return None, None
        return number, self._one(value, members(store[number]), self._namer.value)

    # The moment

    def tick(self, saved: Exploration, final: bool = False) -> int | None:
        """The saved moment, in an analysis that has got at least as far as the saved iteration.

        None asks for the analysis to be taken to its end first. Where the graph has changed, the moment
        is the first that has the saved one's newest facts and all that was selected.
        """
        snapshot, moment = self.snapshot, saved.moment
        history, final = snapshot.history, final or snapshot.complete or bool(snapshot.stopped)
        if moment.complete or history is None:
            return snapshot.tick if final else None
        end = min(history.ends[min(moment.iteration, len(history.ends) - 1)], snapshot.tick)
        if moment.state is None or (moment.whole and self._has_shape(moment.shape, end)):
            return end
        newest = self._ticks([moment.state], moment.hops, moment.address, moment.value)
        latest, grown = max(newest, default=end), history.tick_of("states", moment.size - 1)
        for tick in (latest + moment.later, latest, grown):
            if tick <= snapshot.tick and self._has_shape(moment.shape, tick):
                return tick
        if not final:
            return None
        chosen = saved.selection
        path = chosen.path if chosen.path and chosen.path_in == "analysis" else ()
        needed = self._ticks(chosen.states, (*chosen.hops, *path), chosen.address, chosen.value)
        tick = max([*(newest or [end]), *needed])
        ends = [each for each in history.ends if tick <= each <= snapshot.tick]
        return ends[0] if moment.whole and ends else tick

    def _has_shape(self, shape: str, tick: int) -> bool:
        assert self.snapshot.history
        return self._namer.shape(self.snapshot.history.moments[tick]) == shape

    def _ticks(
        self, states: Iterable[StateName], hops: Iterable[HopName], address: str | None, value: str | None
    ) -> list[int]:
        """When each of some facts was found, if it was."""
        history = self.snapshot.history
        assert history
        facts = [("states", found[0]) for found in map(self.states, states) if found]
        for found in filter(None, map(self.hops, hops)):
            facts.append(("edges", min(found)) if found[0] >= 0 else ("summaries", ~max(found)))
        place, held = self.cell(address, value)
        wanted = -1 if held is None else 1 << held
        growths = enumerate(history.growths[: self.snapshot.moment.growths] if place is not None else ())
        facts += [("growths", n) for n, each in growths if each.address == place and each.values & wanted][:1]
        return [history.tick_of(*fact) for fact in facts]

    # The selection and the view

    def selection(self, name: SelectionName) -> Found:
        states = self._each(name.states, self.states, lambda state: f"the state at {state.at}")
        hops = self._each(
            name.hops, self.hops, lambda hop: f"the edge from {hop.source.at} to {hop.target.at}"
        )
        address, value = self.cell(name.address, name.value)
        if name.address is not None and address is None:
            self.lost["the selected address"] = None
        elif name.value is not None and value is None:
            self.lost["the selected value"] = None
        stack = name.stack
        if stack is not None and self.snapshot.stacks.path(states, stack) is None:
            self.lost["the selected stack"], stack = None, None
        path, step = self.walk(name, states, stack) if name.path_in == "analysis" else (None, name.step)
        lit = (each for each in name.spans if each and each[0] in colours("light"))
        pieces = [(colour, list(filter(None, map(self._span, rest)))) for colour, *rest in lit]
        if not states:  # The place where they were can still be shown.
            places = (self._span(state.term[: state.term.find(" ", len(state.at))]) for state in name.states)
            pieces += [("selection", [span]) for span in dict.fromkeys(places) if span]
        return Found(
            states,
            hops,
            address,
            value,
            stack,
            path,
            step,
            tuple(self._terms[term] for term in name.terms if term in self._terms),
            tuple((spans[0], colour) for colour, spans in pieces if len(spans) == 1),
            tuple((spans[0], spans[1], colour) for colour, spans in pieces if len(spans) == 2),
            self._span(name.focus),
        )

    def walk(
        self, name: SelectionName, states: Sequence[int] = (), stack: tuple[str, ...] | None = None
    ) -> tuple[tuple[int, ...] | None, int]:
        """The path and the step along it. Where the way to a stack has changed, it is today's way there."""
        if name.path is None:
            return None, 0
        if (path := self.path(name.path)) is not None:
            return path, min(name.step, len(path))
        if stack is None:
            self.lost["the selected path"] = None
            return None, 0
        self.by_position, path = True, tuple(stack_path(self.snapshot, list(states), stack))
        stood = self.states(name.path[name.step - 1].target) if 0 < name.step < len(name.path) else []
        steps = (n for n, hop in enumerate(path, 1) if self.snapshot.graph.ends(hop)[1] in stood)
        return path, next(steps, len(path) if name.step else 0)

    def _each(
        self, names: Iterable[Any], find: Callable[[Any], list[int]], words: Callable[[Any], str]
    ) -> tuple[int, ...]:
        numbers: list[int] = []
        for name in names:
            numbers += (found := find(name))
            if not found:
                self.lost[words(name)] = None
        return tuple(dict.fromkeys(numbers))

    def _span(self, piece: str) -> Span | None:
        position, _, length = piece.rpartition("+")
        start = self._offset(position)
        if start is None or start < 0 or not re.fullmatch("[0-9]{1,9}", length):
            return None
        return Span(start, start + int(length))

    def _offset(self, position: str) -> int | None:
        with suppress(PdcfaError):
            return -1 if position == TOP_LEVEL else self.snapshot.source.offset(position)
        return None

    def view(self, folding: Folding) -> dict[str, Any]:
        """The changes that make a `View` as it was."""
        changes = dict(vars(folding))
        changes["revealed"] = frozenset(state for name in folding.revealed for state in self.states(name))
        for name in PROCEDURE_SETS:
            changes[name] = frozenset(map(self._offset, changes[name])) - {None}
        if self.by_position or self.lost:
            # The selection is no longer quite the same, and knows best what it needs unfolded.
            del changes["revealed"], changes["isolated"]
        return {each.name: changes[each.name] for each in fields(View) if each.name in changes}

    def note(self, saved: Exploration) -> str:
        """What the user must know of how today's picture differs from the saved one."""
        moment, snapshot, sentences = saved.moment, self.snapshot, []
        if moment.shape and moment.shape != self._namer.shape(snapshot.moment):
            sizes = f": it had {moment.size:,} states then, and has {snapshot.graph.size:,} now"
            sizes *= moment.size != snapshot.graph.size
            sentences.append(f"The graph has changed since this exploration was saved{sizes}.")
        chosen = saved.selection
        selected = len(chosen.states) + len(chosen.hops) + (chosen.address is not None)
        if self.by_position or (sentences and selected > len(self.lost)):
            sentences.append("The selection was found again by its positions.")
        if lost := list(self.lost):
            more = f" and {len(lost) - 3:,} more" * (len(lost) > 3)
            sentences.append(f"Not found in today's graph, and so not selected: {', '.join(lost[:3])}{more}.")
        return " ".join(sentences)


def _bindings(name: StateName) -> dict[str, str]:
    """The contexts of the user's variables."""
    pairs = (untagged(address).partition(" [") for address in name.environment)
    return {variable: context for variable, _, context in pairs if " temporary" not in variable}


def _agree(old: StateName, new: StateName) -> bool:
    """Whether two states at one position can be the same, going by the positions in their contexts."""
    before, now = _bindings(old), _bindings(new)
    return untagged(old.context) == untagged(new.context) and all(
        before[variable] == now[variable] for variable in before.keys() & now.keys()
    )


_TRAITS: tuple[Callable[[StateName], object], ...] = (
    lambda name: " in " in name.term.rpartition("+")[2],
    lambda name: untagged(name.term).rpartition("+")[2].partition(" ")[2],
    lambda name: untagged(name.term),
    lambda name: untagged(name.continuation),
    lambda name: name.context,
    lambda name: name.environment,
    lambda name: name.variables,
    lambda name: name.store,
)
"""What narrows the choice among the states at a position, each only if it leaves some."""
