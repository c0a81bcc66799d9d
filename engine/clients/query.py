"""Can a run match a pattern? The pattern becomes a finite automaton over the graph's edges.

A state is read as those of its events that the pattern names, in order, or as one blank if it has
none. An element of the pattern takes one or more of them, but never passes over one that the
pattern forbids with `not`. So `any` can be a whole state, and one state can match several elements.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar

from lark import Lark, Token, Tree, UnexpectedInput

from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.base.shipped import RESOURCES
from engine.clients.events import PUSHED, Event, Events, Occurrence, Phase, Step
from engine.clients.flows import doubt, envelope
from engine.clients.jumps import Jumps
from engine.clients.places import describe_path
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.pushdown.pda import START
from engine.syntax.source import Source, Span
from engine.syntax.terms import Call, Term

T = TypeVar("T")
_MAX_LENGTH = 600
_HELP = "try: enter f ... call 3:5 to g, or: enter g within f"
_WAITING, _MATCHED = 0, 1


@cache
def _parser() -> Lark:
    return Lark((RESOURCES / "pattern.lark").read_text(encoding="utf-8"), parser="lalr")


class _Element(NamedTuple):
    event: int = 0
    """Its bit. With none, the element is `any`, or `not any`."""
    negated: bool = False
    within: int = 0
    """The marks of the procedures that must be live."""


class _Symbol(NamedTuple):
    """The events of one instant."""

    possible: int = 0
    sure: int = 0
    entry: bool = False


_BLANK = (_Symbol(),)


class Pattern:
    """Thompson's construction, and a monitor that runs it."""

    def __init__(self, snapshot: Snapshot, text: str) -> None:
        self._snapshot, self._text, self._events = snapshot, Source(text, "pattern"), Events(snapshot)
        self._arcs: list[list[tuple[_Element | None, int]]] = [
            [(_Element(), _WAITING)],
            [(_Element(), _MATCHED)],
        ]
        self._occurrences: defaultdict[Term, list[tuple[int, Occurrence]]] = defaultdict(list)
        self._places: defaultdict[int, list[int]] = defaultdict(list)
        self._named = self._forbidden = 0
        self._build(self._parse(text), _WAITING, _MATCHED)
        self._free = [self._reachable(mode, lambda _: False) for mode in range(len(self._arcs))]
        self._live = [
            (mark, entries, set(snapshot.graph.closure(entries, EPSILON, PUSH)))
            for mark, entries in self._events.live.items()
        ]
        """For each watched procedure: its mark, its entries, and the states at which it may be live."""
        can_match = cache(self._can_match)
        self._later = [self._reachable(mode, can_match) for mode in range(len(self._arcs))]
        """The modes that each can lead to, by events that some state has."""
        self.notes = list(self._events.notes)
        self._behalf = sum(self._events.behalf)
        self._jumps = Jumps(snapshot)
        self._thrown: dict[Term, dict[int, None]] = {
            capture: {_WAITING: None} for captures in self._jumps.throws.values() for capture in captures
        }
        """For each capture, the modes in which a run has thrown to it."""
        self._moves: dict[tuple[int, tuple[_Symbol, ...], int, int], list[int]] = {}

    # Building

    def _parse(self, text: str) -> Any:
        if len(text) > _MAX_LENGTH or text.count("(") + text.count("not") > 50:
            raise self._text.error("the pattern is too long", Span(0, 1))
        try:
            return _parser().parse(text)
        except UnexpectedInput as error:
            ended = getattr(getattr(error, "token", None), "type", "") == "$END"
            offset = len(text) if ended else error.pos_in_stream or 0
            problem = "the pattern ends too soon" if ended else "this is not part of a pattern"
            raise self._text.error(f"{problem}; {_HELP}", Span(offset, offset + 1)) from None

    def _mode(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def _build(self, tree: Any, start: int, end: int) -> None:
        parts = tree.children
        if tree.data == "choice":
            for part in parts:
                self._build(part, start, end)
        elif tree.data == "sequence":
            modes = [start, *(self._mode() for _ in parts[1:]), end]
            for part, before, after in zip(parts, modes, modes[1:], strict=False):
                self._build(part, before, after)
        elif tree.data == "event":
            element = self._element(parts[0])
            within = sum(self._read(target, self._events.watch) for target in parts[1:])
            self._arcs[start].append((element._replace(within=within), end))
        else:
            first, last = self._mode(), self._mode()
            sign = "*" if tree.data == "gap" else parts[1]
            if tree.data == "gap":
                self._arcs[first].append((_Element(), last))
            else:
                self._build(parts[0], first, last)
            self._arcs[start] += [(None, first)] + [(None, end)] * (sign != "+")
            self._arcs[last] += [(None, end)] + [(None, first)] * (sign != "?")

    def _element(self, tree: Any) -> _Element:
        negated = False
        while tree.data == "negated":
            tree, negated = tree.children[0], not negated
        if tree.data == "any":
            return _Element(0, negated)
        bit, self._named = 1 << self._named, self._named + 1
        self._forbidden |= bit * negated
        for term, occurrences in self._event(tree).items():
            self._occurrences[term] += [(bit, occurrence) for occurrence in occurrences]
            self._places[bit] += self._snapshot.states_of.get(term, ())
        return _Element(bit, negated)

    def _event(self, tree: Tree[Token]) -> Event:
        events = self._events
        parts: list[Any] = tree.children
        match tree.data:
            case "call":
                return events.call(self._read(parts[0], events.calls))
            case "call_to":
                calls = self._read(parts[0], events.calls)
                return self._read(parts[1], lambda target: events.call_to(calls, target))
            case "return_to":
                return events.return_to(self._read(parts[0], events.calls))
            case "end":
                return events.end()
        makers = {
            "enter": events.enter,
            "return_from": events.return_from,
            "at": events.at,
            "line": events.line,
        }
        return self._read(parts[0], makers[tree.data])

    def _read(self, token: Token, meaning: Callable[[str], T]) -> T:
        try:
            return meaning(str(token))
        except PdcfaError as error:
            raise self._text.error(str(error), Span(token.start_pos or 0, token.end_pos or 0)) from None

    def _can_match(self, element: _Element) -> bool:
        if element.negated or not element.event:
            return True
        regions = [live for mark, _, live in self._live if mark & element.within]
        return any(all(state in live for live in regions) for state in self._places[element.event])

    def _reachable(self, mode: int, passes: Callable[[_Element], bool]) -> list[int]:
        reached = [mode]
        for current in reached:
            onward = {after for element, after in self._arcs[current] if not element or passes(element)}
            reached += sorted(onward - set(reached))
        return reached

    # Running

    def _symbols(self, step: Step) -> tuple[_Symbol, ...]:
        instants: dict[tuple[Phase, int], _Symbol] = {}
        for bit, (phase, offset, when, sure) in self._occurrences[self._snapshot.term(step.state)]:
            if when is None or when(step):
                old = instants.get((phase, offset), _BLANK[0])
                certain = (sure is None or sure(step)) and self._jumps.skips.isdisjoint(
                    (step.source, step.state)
                )
                instants[phase, offset] = _Symbol(
                    old.possible | bit, old.sure | bit * certain, phase == Phase.ENTRY
                )
        symbols: list[_Symbol] = []
        for _, symbol in sorted(instants.items()):
            if symbols[-1:] != [symbol]:
                symbols.append(symbol)
        return tuple(symbols) or _BLANK

    def _takes(self, element: _Element, symbols: tuple[_Symbol, ...], before: int, after: int) -> bool:
        """A procedure is not yet live at its own entry, so `enter f within f` asks for recursion."""
        if element.negated or not element.event:
            barred = element.negated and (not element.event or any(s.sure & element.event for s in symbols))
            return not barred and after & element.within == element.within
        return any(
            symbol.possible & element.event
            and (before if symbol.entry else after) & element.within == element.within
            and not any(other.sure & self._forbidden for other in symbols[:index] + symbols[index + 1 :])
            for index, symbol in enumerate(symbols)
        )

    def _modes(self, mode: int, symbols: tuple[_Symbol, ...], before: int, after: int) -> list[int]:
        key = (mode, symbols, before, after)
        if key not in self._moves:
            reached: list[dict[int, None]] = [{mode: None}, *({} for _ in symbols)]
            for start in range(len(symbols)):
                arcs = [
                    arc for each in reached[start] for free in self._free[each] for arc in self._arcs[free]
                ]
                for end in range(start + 1, len(symbols) + 1):
                    for element, target in arcs:
                        if element and self._takes(element, symbols[start:end], before, after):
                            reached[end][target] = None
            self._moves[key] = list(reached[-1])
        return self._moves[key]

    def _marks(self, marks: int, action: int, before: Term | None, state: int) -> list[int]:
        """What is known of the stack after a step. A finite one cannot say for whom built-in code resumes."""
        snapshot = self._snapshot
        for mark, entries, live in self._live:
            if state in entries:
                marks |= mark
            elif state not in live:
                marks &= ~mark
        if action == PUSH and self._events.watches_height and snapshot.matched:
            marks |= PUSHED
        if not self._behalf:
            return [marks]
        plain, behalf = marks & ~self._behalf, self._events.behalf
        if not snapshot.term(state).procedure.library:
            return [plain]
        if action == POP and not snapshot.matched:
            return [plain, *(plain | mark for mark, (_, inner) in behalf.items() if state in inner)]
        if before and not before.procedure.library:
            return [plain | sum(mark for mark, (calls, _) in behalf.items() if before in calls)]
        return [marks]

    def step(self, mode: int, local: int, edge: int) -> Iterator[tuple[int, int]]:
        snapshot, jumps = self._snapshot, self._jumps
        source, action, state, before = None, EPSILON, 0, None
        if edge != START:
            source, action, frame, state = snapshot.graph.edges[edge]
            before = snapshot.built.frames[frame].let if action == POP else snapshot.term(source)
        term, modes = snapshot.term(state), [mode]
        if (
            source in jumps.captures
            and isinstance(before, Call)
            and (term is before.result or term in jumps.clauses)
        ):
            # This edge stands for the run from the capture to a throw, so it goes on as that throw left off.
            later = self._later[mode]
            modes = [each for each in self._thrown[before] if each in later] + modes * (
                source in jumps.answering
            )
        for marks in self._marks(local, action, before, state):
            named = term in self._occurrences
            symbols = self._symbols(Step(source, before, state, local, marks)) if named else _BLANK
            for start in modes:
                for after in self._modes(start, symbols, local, marks):
                    for capture in jumps.throws.get(state, ()):
                        self._thrown[capture][after] = None
                    yield after, marks

    @cached_property
    def _eventful(self) -> set[int]:
        """The states from which something that the pattern watches may happen before they return."""
        states_of, jumps = self._snapshot.states_of, self._jumps
        watched = {state for term in self._occurrences for state in states_of.get(term, ())}
        watched.update(jumps.throws, jumps.captures, *self._events.live.values())
        return set(self._snapshot.graph.closure(watched, EPSILON, PUSH, backward=True))

    def across(self, mode: int, local: int, state: int) -> list[int] | None:
        if state in self._eventful:
            return None
        once = self._modes(mode, _BLANK, local, local)
        twice = {after for each in once for after in self._modes(each, _BLANK, local, local)}
        return once if twice == set(once) and not any(map(self.accepts, once)) else None

    def accepts(self, mode: int) -> bool:
        return _MATCHED in self._free[mode]

    def witness(self) -> Path | None:
        """A path from the root that ends with a match. Each new way to throw calls for another search."""
        while _MATCHED in self._later[_WAITING]:
            known = sum(map(len, self._thrown.values()))
            path = self._snapshot.traces.witness(self)
            if path is not None or known == sum(map(len, self._thrown.values())):
                return path
        return None


class Answer(NamedTuple):
    word: str
    """`possible`, `never` or `unknown`."""
    path: Path | None
    notes: list[str]


def ask(snapshot: Snapshot, pattern: str) -> Answer:
    automaton = Pattern(snapshot, pattern)
    if (path := automaton.witness()) is not None:
        return Answer("possible", path, automaton.notes)
    if snapshot.conclusive:
        return Answer("never", None, automaton.notes)
    return Answer("unknown", None, [doubt(snapshot), *automaton.notes])


def report(snapshot: Snapshot, pattern: str) -> dict[str, Any]:
    word, path, notes = ask(snapshot, pattern)
    witness = None if path is None else describe_path(snapshot, path)
    return envelope(snapshot) | {"pattern": pattern, "answer": word, "witness": witness, "notes": notes}
