"""States, edges, addresses, values and moments, named by what they are and never by their numbers.

These names are a stored format. `format_1_child.py` runs this module on the engine that wrote
format 1, so it may use only what that engine has too.

A name is made of positions. Where those leave a doubt, it has a tag such as `#2.5`, which holds
only while the program is translated and analysed in the same way.
"""

from __future__ import annotations

import re
import zlib
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from engine.machine.domain import AbstractClosure, Allocated, VariableAddress, value_name
from engine.syntax.terms import Bind, Call, Lambda, Term, Variable, atoms_of, successors_of, targets_of

if TYPE_CHECKING:
    from engine.analysis.history import Moment
    from engine.analysis.snapshot import Snapshot
    from engine.syntax.source import Source, Span

_ACTIONS = ("epsilon", "push", "pop")
_STEPS = {"Let": "push", "Operate": "primitive"}
_TAG = re.compile(r"#\d+\.\w+")
_LONGEST, _CALLERS = 400, 4


@dataclass(frozen=True)
class StateName:
    at: str
    term: str
    context: str = ""
    environment: tuple[str, ...] = ()
    continuation: str = ""
    variables: str = ""
    """A checksum of what the user's variables hold in the state's own store."""
    store: str = ""
    """A checksum of all of that store, and of its stack's roots and its handlers."""


@dataclass(frozen=True)
class HopName:
    source: StateName
    action: str
    frame: str
    target: StateName


@dataclass(frozen=True)
class MomentName:
    """The end, or else `later` ticks after the newest fact of each sort had been found."""

    complete: bool = False
    iteration: int = 0
    whole: bool = True
    """It is the end of an iteration."""
    state: StateName | None = None
    hops: tuple[HopName, ...] = ()
    address: str | None = None
    value: str | None = None
    later: int = 0
    size: int = 1
    shape: str = ""
    """A checksum of the graph, which tells whether it has changed since."""


@dataclass(frozen=True)
class SelectionName:
    states: tuple[StateName, ...] = ()
    hops: tuple[HopName, ...] = ()
    address: str | None = None
    value: str | None = None
    stack: tuple[str, ...] | None = None
    path: tuple[HopName, ...] | None = None
    path_title: str = ""
    path_in: str = "analysis"
    """Or `left` or `right` of the comparison, or `real run`, whose path is found by running it."""
    step: int = 0
    terms: tuple[str, ...] = ()
    spans: tuple[tuple[str, ...], ...] = ()
    """A colour and one piece of source or, for an arrow, two."""
    focus: str = ""
    """The piece of source that the editor shows."""


def untagged(name: str) -> str:
    return _TAG.sub("", name)


def piece(source: Source, span: Span) -> str:
    return f"{source.at(span)}+{span.end - span.start}"


def _checksum(parts: Iterable[object]) -> str:
    return f"{zlib.crc32(' '.join(map(str, parts)).encode(errors='replace')):08x}"


def _step(term: Term) -> str:
    return _STEPS.get(type(term).__name__) or type(term).__name__.lower()


def _bits(values: int) -> list[int]:
    return [found.start() for found in re.finditer("1", f"{values:b}"[::-1])]


class Namer:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._source, self._domain = snapshot, snapshot.source, snapshot.domain
        self._states: dict[int, StateName] = {}
        self._addresses: dict[int, str] = {}
        self._values: dict[int, str] = {}
        self._cells: dict[tuple[int, int], str] = {}
        self._variables: dict[tuple[int, int], str] = {}
        self._contexts: dict[Hashable, str] = {}

    # The program

    @cached_property
    def _parts(self) -> dict[Term | Lambda | Variable, None]:
        """In an order that follows from the program's shape alone."""
        found: dict[Term | Lambda | Variable, None] = {}
        work: list[Term | Lambda] = [self._snapshot.program.body]
        while work:
            if (part := work.pop()) in found:
                continue
            found[part] = None
            if isinstance(part, Lambda):
                found |= dict.fromkeys([*part.parameters, *filter(None, [part.rest])])
                work.append(part.body)
                continue
            found |= dict.fromkeys([*(part.declared if isinstance(part, Bind) else ()), *targets_of(part)])
            if isinstance(part, Call):
                found[part.value] = None
                work.append(part.result)
            work += reversed([*(a for a in atoms_of(part) if isinstance(a, Lambda)), *successors_of(part)])
        return found

    @cached_property
    def parts(self) -> dict[Term | Lambda | Variable, str]:
        """All of a built-in's copy lies at one position, so its tags hold only while its code is the same."""
        namesakes, copies = defaultdict(list), defaultdict(list)
        for part in self._parts:
            if isinstance(part, Variable):
                library, kind = part.owner.library, part.name if part.written else "temporary"
            else:
                library, kind = part.procedure.library, "lambda" if isinstance(part, Lambda) else _step(part)
                copies[library, part.span].append(kind)
            name = f"{piece(self._source, part.span)} {kind}{f' in {library}' * bool(library)}"
            namesakes[name, library, part.span].append(part)
        names = {}
        for (name, library, span), parts in namesakes.items():
            mark = _checksum(copies[library, span]) if library else len(parts)
            for number, part in enumerate(parts):
                names[part] = name if mark == 1 else f"{name}#{number}.{mark}"
        return names

    def _context(self, context: Hashable) -> str:
        if isinstance(context, Term | Lambda | Variable):
            return self.parts.get(context) or piece(self._source, context.span)
        if isinstance(context, int):
            return f"#{abs(context)}.n"
        if context is None or isinstance(context, str):
            return context or ""
        if context not in self._contexts:
            if isinstance(context, tuple | frozenset):
                inner = filter(None, map(self._context, context))
                text = ", ".join(inner if isinstance(context, tuple) else sorted(inner))
            elif hasattr(context, "caller") and hasattr(context, "name"):
                calls: list[Hashable] = []
                activation = context.caller
                while activation and len(calls) < _CALLERS:
                    calls.append(activation.call)
                    activation = activation.caller
                text = self._context((context.name, *calls))
            elif hasattr(context, "name"):
                text = self._context(context.name)
            else:
                text = piece(self._source, context.span) if hasattr(context, "span") else ""
            self._contexts[context] = _bounded(text)
        return self._contexts[context]

    # The analysis

    def address(self, number: int) -> str:
        if number not in self._addresses:
            place = self._domain.addresses[number]
            if isinstance(place, VariableAddress):
                name = f"{self._context(place.variable)} [{self._context(place.context)}]"
            else:
                name = f"field {place.index} of {self.value(place.owner)}"
            self._addresses[number] = name
        return self._addresses[number]

    def value(self, number: int) -> str:
        if number not in self._values:
            value = self._domain.values[number]
            name = value_name(value, self._source)
            if isinstance(value, AbstractClosure):
                held = ", ".join(sorted(map(self.address, value.environment)))
                name = f"{self._context(value.code)} [{_bounded(held)}]"
            elif isinstance(value, Allocated):
                name += f" slot {value.slot} [{self._context(value.context)}]"
                name += "".join(_TAG.findall(self._context(value.site)))
            self._values[number] = name
        return self._values[number]

    def _cell(self, address: int, values: int) -> str:
        if (address, values) not in self._cells:
            held = sorted(map(self.value, _bits(values)))
            self._cells[address, values] = _checksum([self.address(address), *held])
        return self._cells[address, values]

    def _variable(self, address: int, values: int) -> str:
        """A cell as a report would show it, if it is one of the user's variables."""
        if (address, values) not in self._variables:
            place, text = self._domain.addresses[address], ""
            if isinstance(place, VariableAddress) and place.variable.written:
                held = sorted({value_name(self._domain.values[each], self._source) for each in _bits(values)})
                text = _checksum([untagged(self.address(address)), *held])
            self._variables[address, values] = text
        return self._variables[address, values]

    @cached_property
    def _entries(self) -> dict[Hashable, int]:
        """The first state with each continuation address."""
        numbered = list(enumerate(self._snapshot.states))
        return {state.continuation: number for number, state in reversed(numbered)}

    def _continuation(self, address: Hashable) -> str:
        """P4F's is a state's own control, which has numbers in it."""
        if not (isinstance(address, tuple) and address and isinstance(address[0], Term)):
            return self._context(address)
        entry = self._snapshot.states[self._entries[address]]
        context = self._context((entry.term, entry.history, entry.activation))
        return _bounded(", ".join([context, *sorted(map(self.address, entry.environment))]))

    def state(self, number: int) -> StateName:
        if number not in self._states:
            state = self._snapshot.states[number]
            cells = [(address, values) for address, values in enumerate(state.contents) if values]
            own = [self._cell(*cell) for cell in cells]
            written = [text for cell in cells if (text := self._variable(*cell))]
            own += [*map(self.address, _bits(state.roots)), *map(self.value, _bits(state.handlers))]
            self._states[number] = StateName(
                self._source.at(state.term.span),
                self._context(state.term),
                self._context((state.history, state.activation)),
                tuple(sorted(map(self.address, state.environment))),
                self._continuation(state.continuation),
                _checksum(sorted(written)) if written else "",
                _checksum(sorted(own)) if own else "",
            )
        return self._states[number]

    def action(self, hop: int) -> tuple[str, str]:
        """What a hop does, and the position of its frame's call."""
        graph = self._snapshot.graph
        edge = graph.edges[graph.summaries[~hop].push if hop < 0 else hop]
        frame = self._snapshot.names.frame_position(edge.frame) if edge.action else ""
        return "summary" if hop < 0 else _ACTIONS[edge.action], frame

    def hop(self, hop: int) -> HopName:
        source, target = self._snapshot.graph.ends(hop)
        return HopName(self.state(source), *self.action(hop), self.state(target))

    def shape(self, moment: Moment) -> str:
        starts = [state.term.span.start for state in self._snapshot.states[: moment.states]]
        edges = self._snapshot.graph.edges[: moment.edges]
        return _checksum(
            [len(starts), sorted([(starts[e.source], e.action, starts[e.target]) for e in edges])]
        )

    def moment(self) -> MomentName:
        snapshot = self._snapshot
        known, history, shape = snapshot.moment, snapshot.history, self.shape(snapshot.moment)
        if snapshot.complete or history is None:
            return MomentName(True, snapshot.iteration, size=known.states, shape=shape)
        sorts = [sort for sort in ("states", "edges", "summaries", "growths") if getattr(known, sort)]
        growth = history.growths[known.growths - 1] if known.growths else None
        newest = [known.edges - 1] * (known.edges > 0) + [-known.summaries] * (known.summaries > 0)
        return MomentName(
            False,
            snapshot.iteration,
            snapshot.ends_iteration,
            self.state(known.states - 1),
            tuple(map(self.hop, newest)),
            growth and self.address(growth.address),
            growth and min(map(self.value, _bits(growth.gained))),
            snapshot.tick - max(history.tick_of(sort, getattr(known, sort) - 1) for sort in sorts),
            known.states,
            shape,
        )


def _bounded(text: str) -> str:
    """Contexts nest, so their texts could grow without bound."""
    return text if len(text) <= _LONGEST else f"{_checksum([untagged(text)])}#0.{_checksum([text])}"
