"""What only one of two analyses has, the costliest first."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from heapq import nsmallest
from typing import NamedTuple
from weakref import WeakKeyDictionary

from engine.analysis.snapshot import Snapshot
from engine.base.options import Options
from engine.clients.blame import Blame, FalseReturn
from engine.clients.comparison import Comparison
from engine.clients.flows import callees_of, possible_errors
from engine.clients.returns import SpuriousReturn, spurious_returns
from engine.syntax.source import Span
from engine.syntax.terms import Call, Let, Reference, Variable, targets_of

KINDS = ("alarm", "callees", "values", "return")
"""From the costliest down."""
_LISTED, _WEIGHED = 2000, 200
"""Of one side's spurious returns, so many are listed, and for so many the list has what they carry."""
_EXPLAINED = 20


class Difference(NamedTuple):
    kind: str
    side: int
    """0 if it is the left analysis that has it."""
    key: str
    """Names it by its positions, so that it can be saved."""
    span: Span
    state: int
    """Where it shows in its side's graph."""
    values: int = 0
    message: str = ""
    variable: Variable | None = None
    spurious: SpuriousReturn | None = None


def side_names(left: Options, right: Options) -> tuple[str, str]:
    """Just the words in which two configurations differ, such as `classical` and `pushdown`."""
    first, second = (re.findall(r"\w = \d+|[^ ,()]+", str(options)) for options in (left, right))
    names = [" ".join(w for w in own if w not in other) for own, other in ((first, second), (second, first))]
    return (names[0], names[1]) if all(names) and max(map(len, names)) <= 28 else ("left", "right")


class Ranking:
    """An analysis that stopped at a limit lacks things by accident, so nothing is held against the other."""

    def __init__(self, left: Snapshot, right: Snapshot) -> None:
        self.sides = (left, right)
        self.names = side_names(left.options, right.options)
        self.blames = (Blame(left, right), Blame(right, left))
        found = [each for side in (0, 1) if self.sides[1 - side].complete for each in self._costs(side)]
        found += [each for side in (0, 1) for each in self._returns(side)]
        alarms = [each for each in found if each.kind == "alarm"][:_EXPLAINED]
        clarity = Counter({each: self._clarity(each) for each in alarms})
        self.differences = sorted(
            found, key=lambda each: (KINDS.index(each.kind), each.side, -self._weight(each), -clarity[each])
        )
        self.groups: dict[tuple[str, int], list[Difference]] = {}
        """By kind and side."""
        for each in self.differences:
            self.groups.setdefault((each.kind, each.side), []).append(each)
        self.verdict = self._verdict()

    def _weight(self, difference: Difference) -> int:
        return len(self.sides[difference.side].names.values(difference.values))

    def _clarity(self, difference: Difference) -> int:
        """An alarm is easier to follow with a false return, and more so if that brings what is ruled out."""
        false, blame = self.cause(difference), self.blames[difference.side]
        return 1 + bool(false.carried & blame.surplus(blame.receiver(false.pop))) if false else 0

    def find(self, key: str) -> Difference | None:
        """A graph may show a spurious return that is past the end of the list."""
        found = next((each for each in self.differences if each.key == key), None)
        for number, side in enumerate(self.sides):
            if not (found or side.matched) and key.startswith(self.key("return", number)):
                prefix = cache(partial(self.key, "return", number))
                near = (each for each in spurious_returns(side).direct if key.startswith(prefix(each.call)))
                found = next((made for each in near if (made := self._return(number, each)).key == key), None)
        return found

    def key(self, kind: str, side: int, *spans: Span) -> str:
        return " ".join([kind, ("left", "right")[side], *map(self.sides[side].source.at, spans)])

    def _costs(self, number: int) -> Iterator[Difference]:
        side, other, blame = self.sides[number], self.sides[1 - number], self.blames[number]
        shared = {remark.span for remark in possible_errors(other)}
        faulty = {side.term(state).span: state for state, _ in side.faults}
        for span, message in dict(possible_errors(side)).items():
            if span not in shared:
                state = faulty.get(span, self._state_around(side, span))
                key, message = self.key("alarm", number, span), side.names.labels.message(message)
                yield Difference("alarm", number, key, span, state, 0, message)
        own, others = (callees_of(each)[0] for each in (side, other))
        for call in side.program.calls:
            reached = isinstance(call, Call) and call in other.states_of
            if reached and (values := blame.beyond(own.get(call, 0), others.get(call, 0))):
                key = self.key("callees", number, call.span)
                yield Difference("callees", number, key, call.span, side.states_of[call][0], values)
        bound = {v: states[0] for term, states in side.states_of.items() for v in targets_of(term)}
        for state, code in side.entries.items():
            bound |= dict.fromkeys(filter(None, (*code.parameters, code.rest)), state)
        for variable in side.program.variables:
            if variable in bound and (values := blame.surplus(variable)):
                key = self.key("values", number, variable.span)
                yield Difference("values", number, key, variable.span, bound[variable], values, "", variable)

    def _state_around(self, side: Snapshot, span: Span) -> int:
        around = (term for term in side.states_of if term.span.holds(span.start))
        term = min(around, key=lambda term: term.span.end - term.span.start, default=side.term(0))
        return side.states_of[term][0]

    def _returns(self, number: int) -> Iterator[Difference]:
        """Those that need no other before them; first those whose receiver has too much."""
        side, blame, comparable = self.sides[number], self.blames[number], self.sides[1 - number].complete
        if side.matched:
            return
        lets = (term for term in side.states_of if isinstance(term, Let))
        costly = {let.call.span for let in lets if comparable and blame.surplus(let.variable)}
        direct = spurious_returns(side).direct
        for rank, each in enumerate(nsmallest(_LISTED, direct, key=lambda each: each.receiver not in costly)):
            yield self._return(number, each, rank < _WEIGHED and each.receiver in costly)

    def _return(self, number: int, spurious: SpuriousReturn, weighed: bool = False) -> Difference:
        values = self.blames[number].spurious(spurious).carried if weighed else 0
        key = self.key("return", number, spurious.call, spurious.receiver)
        return Difference("return", number, key, spurious.call, spurious.state, values, spurious=spurious)

    def cause(self, difference: Difference) -> FalseReturn | None:
        blame = self.blames[difference.side]
        if spurious := difference.spurious:
            return blame.spurious(spurious)
        if difference.variable:
            own = blame.cause([(difference.variable, difference.values)])
            unreached = blame.side.term(difference.state) not in blame.other.states_of
            return blame.cause(blame.suspects(difference.state)) if unreached and not own else own
        term = blame.side.term(difference.state)
        if difference.kind == "callees" and isinstance(term, Call) and isinstance(term.operator, Reference):
            return blame.cause([(term.operator.variable, difference.values)])
        return blame.cause(blame.suspects(difference.state, inside=True))

    # In words

    def noun(self, kind: str, side: int, count: int = 1) -> str:
        """An alarm is known to be false only if a conclusive analysis does without it."""
        alarm = "false alarm" if self.sides[1 - side].conclusive else "extra alarm"
        nouns = {
            "alarm": alarm,
            "callees": "extra callee",
            "values": "extra value",
            "return": "spurious return",
        }
        return nouns[kind] + "s" * (count != 1)

    def amount(self, difference: Difference) -> int:
        return self._weight(difference) if difference.kind in ("callees", "values") else 1

    def subject(self, difference: Difference) -> str:
        labels = self.sides[difference.side].names.labels
        return labels.variable(difference.variable) if difference.variable else labels.text(difference.span)

    def detail(self, difference: Difference, width: int = 60) -> str:
        labels = self.sides[difference.side].names.labels
        values = labels.value_set(difference.values, width)
        if difference.spurious:
            return f"returns {f'{values} ' * bool(values)}to {labels.text(difference.spurious.receiver)}"
        return difference.message or f"also {'calls' if difference.kind == 'callees' else 'holds'} {values}"

    def _verdict(self) -> str:
        """What the differences cost each side."""
        if not all(side.complete for side in self.sides):
            return "An analysis stopped at a limit, so what it lacks is not counted as a difference."
        counts = Counter[tuple[str, int]]()
        for each in self.differences:
            counts[each.kind, each.side] += self.amount(each)
        sentences = []
        for side, name in enumerate(self.names):
            costs = ((kind, counts[kind, side]) for kind in KINDS[:3])
            if parts := [f"{count:,} {self.noun(kind, side, count)}" for kind, count in costs if count]:
                sentences.append(f"Only {name} has {', '.join(parts)}.")
        if sentences:
            return " ".join(sentences)
        mixing = [name for side, name in enumerate(self.names) if counts["return", side]]
        returns = f" Only {mixing[0]} has spurious returns." if len(mixing) == 1 else ""
        return f"Both have the same alarms, callees and values.{returns}"


_MADE: WeakKeyDictionary[Comparison, Ranking] = WeakKeyDictionary()


def ranking_of(comparison: Comparison) -> Ranking:
    if comparison not in _MADE:
        _MADE[comparison] = Ranking(*comparison.sides)
    return _MADE[comparison]
