"""From a place in the source to the states, variables and stacks there."""

from __future__ import annotations

from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import envelope
from engine.pushdown.paths import Path
from engine.pushdown.stacks import Word
from engine.syntax.source import Span
from engine.syntax.terms import Bind, Let, Program, Term, Variable


class Stacks(NamedTuple):
    finite: bool
    regex: str | None
    shortest: list[Word]
    more: bool


def terms_at(program: Program, offset: int) -> list[Term]:
    """The terms of the smallest expression around an offset.

    A call that has no name of its own shares its text with the push before it; the call is meant.
    """

    def spans(term: Term) -> list[Span]:
        return (
            [term.span, *(atom.span for _, atom in term.bindings)] if isinstance(term, Bind) else [term.span]
        )

    around = [
        (span.end - span.start, term)
        for term in program.terms
        if term.span.holds(offset) and not term.procedure.library
        if not (isinstance(term, Let) and term.span == term.call.span)
        for span in spans(term)
        if span.holds(offset)
    ]
    least = min((size for size, _ in around), default=0)
    return list(dict.fromkeys(term for size, term in around if size == least))


def states_at(snapshot: Snapshot, offset: int) -> list[int]:
    return sorted(s for term in terms_at(snapshot.program, offset) for s in snapshot.states_of.get(term, ()))


def variable_at(program: Program, offset: int) -> Variable | None:
    """The variable that is bound or used at an offset."""
    for variable in program.variables:
        if variable.span.holds(offset):
            return variable
    return next((variable for span, variable in program.mentions if span.holds(offset)), None)


def stacks_of(snapshot: Snapshot, states: list[int], count: int) -> Stacks:
    automaton = snapshot.stacks
    words = automaton.shortest(states, count + 1)
    finite = len(words) <= count or automaton.unbounded.isdisjoint(states)
    return Stacks(finite, automaton.regex(states), words[:count], len(words) > count)


def stack_path(snapshot: Snapshot, states: list[int], word: Word) -> Path:
    return snapshot.graph.unfolded(snapshot.stacks.path(states, word) or [])


def describe_path(snapshot: Snapshot, path: Path) -> list[dict[str, Any]]:
    """A path for JSON: each state from the root on, with the action that enters it."""
    steps = [(0, "start"), *((snapshot.graph.ends(hop)[1], snapshot.names.action(hop)) for hop in path)]
    return [
        {
            "state": state,
            "action": action,
            "at": snapshot.names.position(state),
            "text": snapshot.names.expression(state),
        }
        for state, action in steps
    ]


def report(snapshot: Snapshot, position: str, count: int) -> dict[str, Any]:
    offset = snapshot.source.offset(position)
    if not terms_at(snapshot.program, offset):
        raise snapshot.source.error("there is no expression here", Span(offset, offset + 1))
    states = states_at(snapshot, offset)
    found = stacks_of(snapshot, states, count)
    return envelope(snapshot) | {
        "states": states,
        "finite": found.finite,
        "regex": found.regex,
        "stacks": [list(word) for word in found.shortest],
        "more": found.more,
        "paths": [
            [0, *(snapshot.graph.ends(h)[1] for h in stack_path(snapshot, states, w))] for w in found.shortest
        ],
    }
