"""Can a run match a pattern? The pattern becomes a finite automaton over the graph's edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.base.shipped import RESOURCES
from engine.clients.flows import envelope
from engine.clients.places import describe_path, states_at, terms_at
from engine.machine.domain import Allocated
from engine.machine.primitives import PRIMITIVES
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.pushdown.pda import START
from engine.syntax.source import Source, Span
from engine.syntax.terms import Call, Lambda, Operate, Return

_MAX_LENGTH = 600
_Test = Callable[[int, int, int], bool]
"""Takes the edge, the state that it enters, and the watched procedures that are live there."""
_HELP = "try: enter f ... call 3:5 to g, or: enter g within f"


@cache
def _parser() -> Lark:
    return Lark((RESOURCES / "pattern.lark").read_text(encoding="utf-8"), parser="lalr")


def _anything(*_: int) -> bool:
    return True


class Pattern:
    """Thompson's construction. Mode 0 waits for the match to begin, and mode 1 accepts."""

    def __init__(self, snapshot: Snapshot, text: str) -> None:
        self._snapshot, self._text = snapshot, Source(text, "pattern")
        self._arcs: list[list[tuple[_Test | None, int]]] = [[(_anything, 0)], []]
        self._watched: list[set[int]] = []
        """For each `within`, the entry states of its procedure."""
        self._pushed = 0
        """1 if the pattern has `end`, for which bit 0 of `local` tells that the stack is not empty."""
        if len(text) > _MAX_LENGTH or text.count("(") + text.count("not") > 50:
            raise self._text.error("the pattern is too long", Span(0, 1))
        try:
            tree = _parser().parse(text)
        except UnexpectedInput as error:
            ended = getattr(getattr(error, "token", None), "type", "") == "$END"
            offset = len(text) if ended else error.pos_in_stream or 0
            problem = "the pattern ends too soon" if ended else "this is not part of a pattern"
            raise self._text.error(f"{problem}; {_HELP}", Span(offset, offset + 1)) from None
        self._build(tree, 0, 1)
        self._free = [self._reachable(mode, free=True) for mode in range(len(self._arcs))]
        self._live = [set(snapshot.graph.closure(entries, EPSILON, PUSH)) for entries in self._watched]
        callees = (snapshot.domain.values[max(callee, ~callee)] for _, callee in snapshot.calls)
        self._resumed = {value.site for value in callees if isinstance(value, Allocated)}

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
            test, needed = self._test(parts[0]), 0
            for target in parts[1:]:
                needed |= 2 << len(self._watched)
                self._watched.append(self._entries(target))
            self._arcs[start].append(
                (lambda edge, s, live: live & needed == needed and test(edge, s, live), end)
            )
        else:
            first, last = self._mode(), self._mode()
            sign = "*" if tree.data == "gap" else parts[1]
            if tree.data == "gap":
                self._arcs[first].append((_anything, last))
            else:
                self._build(parts[0], first, last)
            self._arcs[start] += [(None, first)] + [(None, end)] * (sign != "+")
            self._arcs[last] += [(None, end)] + [(None, first)] * (sign != "?")

    def _test(self, tree: Tree[Token]) -> _Test:
        snapshot, edges = self._snapshot, self._snapshot.graph.edges
        parts: list[Any] = tree.children
        states: set[int]
        match tree.data:
            case "any":
                return _anything
            case "negated":
                inner = self._test(parts[0])
                return lambda *given: not inner(*given)
            case "return_to":
                span = self._call_span(parts[0])
                return lambda e, *_: (
                    e != START and edges[e][1] == POP and snapshot.names.frame_span(edges[e][2]) == span
                )
            case "call_to" if parts[1] not in PRIMITIVES or self._named(parts[1]):
                callers, entries = self._call_states(parts[0]), self._entries(parts[1])
                return lambda edge, state, _: state in entries and edges[edge][0] in callers
            case "call_to":
                bit = snapshot.domain.find_primitive(parts[1])
                states = {s for s, callee in snapshot.calls if 1 << max(callee, ~callee) == bit}
                states |= {
                    s
                    for s, (t, *_) in enumerate(snapshot.states)
                    if isinstance(t, Operate) and t.primitive == parts[1]
                }
                states &= self._call_states(parts[0])
            case "call":
                states = {s for s in self._call_states(parts[0]) if not snapshot.term(s).procedure.library}
            case "enter":
                states = self._entries(parts[0])
            case "return_from":
                procedures = {code.procedure for code in self._lambdas(parts[0])}
                states = {
                    s
                    for s, (t, *_) in enumerate(snapshot.states)
                    if isinstance(t, Return) and t.procedure in procedures
                }
            case "at":
                offset = self._offset(parts[0])
                if not terms_at(snapshot.program, offset):
                    raise self._error(f"there is no expression at {parts[0]}", parts[0])
                states = set(states_at(snapshot, offset))
            case "line":
                self._offset(parts[0], ":1")
                on_line = [
                    t for t in snapshot.states_of if snapshot.source.locate(t.span.start)[0] == int(parts[0])
                ]
                states = {state for term in on_line for state in snapshot.states_of[term]}
            case _:
                self._pushed, states = 1, snapshot.finals
                return lambda _edge, state, live: state in states and not live & 1
        return lambda _edge, state, _live: state in states

    def _error(self, message: str, token: Token) -> PdcfaError:
        return self._text.error(message, Span(token.start_pos or 0, token.end_pos or 0))

    def _offset(self, token: Token, suffix: str = "") -> int:
        try:
            return self._snapshot.source.offset(token + suffix)
        except PdcfaError:
            raise self._error(f"{token} is not a place in the program", token) from None

    def _call_span(self, token: Token) -> Span:
        offset = self._offset(token)
        for call in self._snapshot.program.calls:
            if call.span.start == offset:
                return call.span
        raise self._error(f"no call starts at {token}", token)

    def _call_states(self, token: Token) -> set[int]:
        span, states_of = self._call_span(token), self._snapshot.states_of
        return {
            s for t in states_of if t.span == span and isinstance(t, Call | Operate) for s in states_of[t]
        }

    def _named(self, token: Token) -> list[Lambda]:
        at, name = self._snapshot.source.at, token.removeprefix("lambda@").removeprefix("λ@")
        return [
            code
            for code in self._snapshot.program.lambdas
            if (name == code.procedure.name == code.procedure.library)
            or (not code.procedure.library and name in (code.procedure.name, at(code.span)))
        ]

    def _lambdas(self, token: Token) -> list[Lambda]:
        if found := self._named(token):
            return found
        raise self._error(f"no procedure is named {token} or starts there", token)

    def _entries(self, token: Token) -> set[int]:
        return {s for code in self._lambdas(token) for s in self._snapshot.states_of.get(code.body, ())}

    def _reachable(self, mode: int, free: bool) -> list[int]:
        reached = [mode]
        for current in reached:
            reached += {after for test, after in self._arcs[current] if not (free and test)} - set(reached)
        return reached

    def step(self, mode: int, local: int, edge: int) -> Iterator[tuple[int, int]]:
        snapshot = self._snapshot
        source, action, _, state = (0, EPSILON, 0, 0) if edge == START else snapshot.graph.edges[edge]
        for bit, (entries, live) in enumerate(zip(self._watched, self._live, strict=True), 1):
            if state in entries:
                local |= 1 << bit
            elif state not in live:
                local &= ~(1 << bit)
        if action == PUSH and snapshot.matched:
            local |= self._pushed
        # Between a capture and a throw, the run does things that this edge leaves out.
        call = snapshot.term(source)
        resumes = call in self._resumed and isinstance(call, Call) and snapshot.term(state) is call.result
        for current in self._reachable(mode, free=False) if resumes else self._free[mode]:
            for test, after in self._arcs[current]:
                if test and test(edge, state, local):
                    yield after, local

    def accepts(self, mode: int) -> bool:
        return 1 in self._free[mode]


def find(snapshot: Snapshot, pattern: str) -> Path | None:
    """A path from the root that ends with a match, if there is one."""
    return snapshot.traces.witness(Pattern(snapshot, pattern))


def answer(snapshot: Snapshot, path: Path | None) -> str:
    return "possible" if path is not None else "never" if snapshot.conclusive else "unknown"


def report(snapshot: Snapshot, pattern: str) -> dict[str, Any]:
    path = find(snapshot, pattern)
    witness = None if path is None else describe_path(snapshot, path)
    return envelope(snapshot) | {"pattern": pattern, "answer": answer(snapshot, path), "witness": witness}
