"""From a place in the source to the states, variables and stacks there."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import envelope
from engine.clients.memo import remembered
from engine.machine.domain import FALSE
from engine.pushdown.graph import EPSILON
from engine.pushdown.paths import Path
from engine.pushdown.stacks import Word
from engine.syntax.data import Form, head_of, walk
from engine.syntax.keywords import KEYWORDS
from engine.syntax.passages import Passage, passages
from engine.syntax.reader import read
from engine.syntax.source import Span
from engine.syntax.terms import (
    Atom,
    Bind,
    Branch,
    Call,
    Lambda,
    Let,
    Operate,
    Procedure,
    Program,
    Reference,
    Term,
    Variable,
    atoms_of,
    successors_of,
)


class Stacks(NamedTuple):
    finite: bool
    regex: str | None
    shortest: list[Word]
    more: bool


def written_atoms(term: Term) -> list[Atom]:
    """The atoms that a term evaluates and that stand in the source: no temporaries, no hoisted built-ins."""
    return [
        atom
        for atom in atoms_of(term)
        if not (isinstance(atom, Reference) and not atom.variable.name)
        and not (isinstance(atom, Lambda) and atom.procedure.library)
    ]


@remembered
def added_terms(program: Program) -> set[Term]:
    """Those that only borrow a span: the end after the last form, and what opening a program adds."""
    found = set(program.forms[-1:])
    for term in program.terms if program.open else ():
        match term:
            case Operate(primitive="%surround"):
                found.add(term)
            case Call(operator=Lambda(procedure=Procedure(library="%export"))):
                found |= {term, term.result}
            case Let() if term.call in found:
                found |= {term, term.body}
            case _ if term.procedure.library in ("%surroundings", "%export"):
                found.add(term)
    return found


@remembered
def wrappers(program: Program) -> dict[Span, int]:
    """The forms that expand to just their contents, as `(begin x)` does, with where those start."""
    terms = [term for term in program.terms if not term.procedure.library]
    known = {term.span for term in terms} | {atom.span for term in terms for atom in written_atoms(term)}
    known.update(each.span for each in passages(program))
    known.update(span for span, _ in program.regions)
    spans, uses = sorted(known), {expansion.use.span for expansion in program.expansions}
    source, found = program.source, {}
    for datum in (each for file in source.files for top in read(source, file) for each in walk(top)):
        form = datum.span
        if isinstance(datum, Form) and form not in known and (head_of(datum) in KEYWORDS or form in uses):
            after = bisect_right(spans, form.start, key=lambda span: span.start)
            if after < len(spans) and form.covers(spans[after]):
                found[form] = spans[after].start
    return found


def passages_at(program: Program, offset: int) -> list[Passage]:
    """Where a run evaluates the smallest expression around an offset."""
    found = _passages_around(program, offset)
    if found and (found[0].span.start == offset or program.source.slice(found[0].span)[-1:] not in ")]}"):
        return found
    innermost = max((form for form in wrappers(program) if form.holds(offset)), default=None)
    if innermost and not (found and innermost.covers(found[0].span)):
        return _passages_around(program, wrappers(program)[innermost])
    return found


def _passages_around(program: Program, offset: int) -> list[Passage]:
    """A call that has no name of its own shares its text with the push before it; the call is meant."""
    around: list[Passage] = []
    added = added_terms(program)
    for term in program.terms:
        if term.span.holds(offset) and not term.procedure.library and term not in added:
            atoms = written_atoms(term)
            around += [Passage(atom.span, term, None) for atom in atoms if atom.span.holds(offset)]
            hoisted = isinstance(term, Bind) and term.bindings and not atoms and term.bindings[0][0].top_level
            if not (hoisted or (isinstance(term, Let) and term.span == term.call.span)):
                around.append(Passage(term.span, term, None))
    if not any(each.span.start == offset and not _joins_tests(each.term) for each in around):
        owned = {each.span for each in around if not _joins_tests(each.term)}
        starts = (
            Passage(span, term, None)
            for span, term in program.regions
            if not term.procedure.library and term not in added
        )
        for more in (passages(program), starts):
            around += [each for each in more if each.span.holds(offset) and each.span not in owned]
            owned = {each.span for each in around}
    least = min((each.span.end - each.span.start for each in around), default=0)
    found = [each for each in dict.fromkeys(around) if each.span.end - each.span.start == least]
    # An `or` evaluates its first operand once, although it both tests it and passes it on.
    tests = [each.term for each in found if isinstance(each.term, Branch)]
    again = {test.then for test in tests if test.test in atoms_of(test.then)}
    return [each for each in found if each.term not in again]


def _joins_tests(term: Term) -> bool:
    """An `and` or an `or` within a test lends its span to the branch of its last operand alone."""
    return isinstance(term, Branch) and term.test.span.end + 1 >= term.span.end > term.test.span.end


def terms_at(program: Program, offset: int) -> list[Term]:
    return list(dict.fromkeys(each.term for each in passages_at(program, offset)))


def may_leave(snapshot: Snapshot, state: int, way: int) -> bool:
    """Whether a state goes on to that one of its term's successors."""
    term = snapshot.term(state)
    if isinstance(term, Branch) and term.then is term.otherwise:
        return bool(snapshot.evaluate(state, term.test) & (FALSE if way else ~FALSE))
    wanted = successors_of(term)[way]
    return any(snapshot.term(after) is wanted for _, after in snapshot.graph.forward(state, EPSILON))


def states_at(snapshot: Snapshot, offset: int) -> list[int]:
    return sorted(
        {
            state
            for _, term, way in passages_at(snapshot.program, offset)
            for state in snapshot.states_of.get(term, ())
            if way is None or may_leave(snapshot, state, way)
        }
    )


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
    return report_on(snapshot, states_at(snapshot, offset), count)


def report_on(snapshot: Snapshot, states: list[int], count: int) -> dict[str, Any]:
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
