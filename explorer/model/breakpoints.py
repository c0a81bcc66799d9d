"""Facts to stop at."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.history import Moment
from engine.machine.domain import VariableAddress
from engine.pushdown.graph import POP
from engine.syntax.terms import Term

KINDS = ("line", "address", "pop", "summary", "states")


@dataclass(frozen=True)
class Breakpoint:
    """`number` is a line or a count of states. An address is named as the store pane names it."""

    kind: str
    number: int = 0
    address: str = ""
    value: str = ""
    file: str = ""
    """The file of a line, unless that is the main one."""

    def __str__(self) -> str:
        return {
            "line": f"line {self.number}{f' of {self.file}' * bool(self.file)} is first reached",
            "address": f"{self.address} gets {self.value}" if self.value else f"{self.address} grows",
            "pop": "a pop edge is found",
            "summary": "a summary edge is found",
            "states": f"there are more than {self.number:,} states",
        }[self.kind]


class Watch:
    """Looks through the ticks after `start`, a stretch at a time, for the first that a breakpoint meets."""

    def __init__(self, fixpoint: Fixpoint, breakpoints: tuple[Breakpoint, ...], start: int) -> None:
        assert fixpoint.history
        self._fixpoint, self._history, self._breakpoints = fixpoint, fixpoint.history, breakpoints
        self._source = fixpoint.system.program.source
        self._seen = self._history.moments[start]
        self._lines: set[tuple[str, int]] = set()
        if any(breakpoint.kind == "line" for breakpoint in breakpoints):
            terms = {state.term for state in fixpoint.graph.states[: self._seen.states]}
            self._lines = set(map(self._line, terms))

    def _line(self, term: Term) -> tuple[str, int]:
        file = self._source.file_at(term.span.start)
        return file.name if file.start else "", self._source.locate(term.span.start)[0]

    def first(self, tick: int) -> tuple[int, Breakpoint] | None:
        old, new = self._seen, self._history.moments[tick]
        self._seen = max(old, new)
        hits = [
            (self._history.tick_of(*fact), breakpoint)
            for breakpoint in self._breakpoints
            if (fact := next(self._facts(breakpoint, old, new), None))
        ]
        return min(hits, key=lambda hit: hit[0], default=None)

    def _facts(self, breakpoint: Breakpoint, old: Moment, new: Moment) -> Iterator[tuple[str, int]]:
        graph, line = self._fixpoint.graph, (breakpoint.file, breakpoint.number)
        match breakpoint.kind:
            case "line" if line not in self._lines:
                for state in range(old.states, new.states):
                    if self._line(graph.states[state].term) == line:
                        yield "states", state
            case "states" if old.states <= breakpoint.number < new.states:
                yield "states", breakpoint.number
            case "pop":
                yield from (
                    ("edges", edge) for edge in range(old.edges, new.edges) if graph.edges[edge].action == POP
                )
            case "summary" if new.summaries > old.summaries:
                yield "summaries", old.summaries
            case "address":
                yield from (
                    ("growths", n) for n in range(old.growths, new.growths) if self._grows(breakpoint, n)
                )

    def _grows(self, breakpoint: Breakpoint, number: int) -> bool:
        """A variable's plain name stands for all its addresses."""
        names, growths = self._fixpoint.names, self._history.growths
        address = growths[number].address
        place = self._fixpoint.system.domain.addresses[address]
        plain = place.variable.name if isinstance(place, VariableAddress) and place.variable.written else None
        if breakpoint.address not in (plain, names.address(address)):
            return False
        if not breakpoint.value:
            return True
        gained = names.values(growths[number].gained)
        return breakpoint.value in gained or f"'{breakpoint.value}" in gained
