"""States, frames and edges in the user's own words, and the names that JSON gives values and addresses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from engine.analysis.labels import Labels
from engine.base.bits import members
from engine.machine.domain import Allocated, Domain, Exact, FieldAddress, origin_of, value_name
from engine.machine.states import Frame, State
from engine.pushdown.graph import EPSILON, PUSH, Graph
from engine.syntax.printer import procedure_label, shortened, term_label, variable_label
from engine.syntax.source import Span
from engine.syntax.terms import Call, Lambda, Program, Term

_FIELDS = {"pair": ("car", "cdr"), "vector": ("elements",), "promise": ("thunk", "value")}


class Names:
    def __init__(self, program: Program, domain: Domain, graph: Graph[State, Frame]) -> None:
        self._source, self._domain, self._graph = program.source, domain, graph
        self._framed = {
            call.span
            for call in program.calls
            if isinstance(call, Call) and not call.tail and isinstance(call.operator, Lambda)
        }
        self._namesakes = Counter(variable.name for variable in program.variables)
        self._values: dict[int, tuple[tuple[int, float, str], str]] = {}
        self._sets: dict[int, list[str]] = {}
        self._letters: dict[int, str] = {}
        self._expressions: dict[tuple[Term, int], str] = {}
        self._frames: dict[tuple[Term, int], str] = {}
        self.labels = Labels(program, domain, self.in_order)
        """What people read, where JSON and saved files have `value`, `address` and `procedure`."""

    def _ranked(self, number: int) -> tuple[tuple[int, float, str], str]:
        """Literals come first, then computed kinds, then the rest in source order."""
        if number not in self._values:
            value = self._domain.values[number]
            name, origin = value_name(value, self._source), origin_of(value)
            rank: tuple[int, float, str] = (2, 0, name)
            if origin and not name.startswith("primitive:"):
                rank = (3, origin.start, name)
            elif isinstance(value, Exact):
                rank = (0, value.value, name) if type(value.value) is int else (1, 0, name)
            self._values[number] = rank, name
        return self._values[number]

    def value(self, number: int) -> str:
        return self._ranked(number)[1]

    def in_order(self, bits: int) -> list[int]:
        return sorted(members(bits), key=self._ranked)

    def values(self, bits: int) -> list[str]:
        """The distinct names of a set of values, in an order that no solver affects."""
        if bits not in self._sets:
            self._sets[bits] = list(
                dict.fromkeys(name for _, name in sorted(map(self._ranked, members(bits))))
            )
        return self._sets[bits]

    def _context(self, context: Hashable) -> str:
        parts = context if isinstance(context, tuple) else (context,)
        shown = (self._source.at(part.span) if isinstance(part, Term) else str(part) for part in parts)
        return f" [{shortened(' '.join(shown), 60)}]" if parts else ""

    def address(self, number: int) -> str:
        """A variable's address has its position if another variable has the same name."""
        place = self._domain.addresses[number]
        if not isinstance(place, FieldAddress):
            variable = place.variable
            shared = variable.written and self._namesakes[variable.name] > 1
            at = f"@{self._source.at(variable.span)}" if shared else ""
            return variable_label(variable, self._source) + at + self._context(place.context)
        owner = self._domain.values[place.owner]
        assert isinstance(owner, Allocated)
        parts = _FIELDS.get(owner.kind, ())
        part = parts[place.index] if len(parts) == len(owner.fields) else f"field{place.index + 1}"
        slot = f" #{owner.slot + 1}" if owner.slot else ""
        return f"{part}@{self._source.at(owner.site.span)}{slot}{self._context(owner.context)}"

    def address_span(self, number: int) -> Span:
        place = self._domain.addresses[number]
        if isinstance(place, FieldAddress):
            return origin_of(self._domain.values[place.owner]) or Span(0, 0)
        return place.variable.span

    def expression(self, state: int, width: int = 28) -> str:
        term = self._graph.states[state].term
        if (term, width) not in self._expressions:
            text = self.labels.unwritten(term) or term_label(term, self._source, width)
            self._expressions[term, width] = text
        return self._expressions[term, width]

    def state(self, state: int) -> str:
        return f"s{state} {self.expression(state)}"

    def position(self, state: int) -> str:
        return self._source.at(self._graph.states[state].term.span)

    def procedure(self, state: int) -> str:
        return procedure_label(self._graph.states[state].term.procedure, self._source)

    def place(self, state: int) -> str:
        term = self._graph.states[state].term
        return f"in {self.labels.procedure(term.procedure)}, {self.labels.line(term.span)}"

    def frame(self, frame: int, width: int = 16) -> str:
        """The variable that a frame binds, or else its call."""
        let = self._graph.frames[frame].let
        if (let, width) not in self._frames:
            name = let.variable.name if let.variable and let.variable.written else ""
            self._frames[let, width] = shortened(name, width) or self.labels.call(let.call, width)
        return self._frames[let, width]

    def frame_span(self, frame: int) -> Span:
        return self._graph.frames[frame].let.call.span

    def frame_position(self, frame: int) -> str:
        return self._source.at(self.frame_span(frame))

    def frame_letter(self, frame: int) -> str:
        """A frame's call position. Inside a library procedure, the user's call has the only letter."""
        if frame not in self._letters:
            let = self._graph.frames[frame].let
            hidden = let.procedure.library and let.call.span in self._framed
            self._letters[frame] = "" if hidden else self.frame_position(frame)
        return self._letters[frame]

    def action(self, hop: int) -> str:
        if hop < 0:
            return f"push…pop {self.frame(self._graph.edges[self._graph.summaries[~hop].push].frame)}"
        _, action, frame, _ = self._graph.edges[hop]
        return "ε" if action == EPSILON else f"{'push' if action == PUSH else 'pop'} {self.frame(frame)}"

    def hop(self, hop: int) -> str:
        link = self._graph.summaries[~hop] if hop < 0 else self._graph.edges[hop]
        return f"s{link.source} → s{link.target}  {self.action(hop)}"
