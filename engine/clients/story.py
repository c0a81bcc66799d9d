"""The answers to `why`: the trail of a value, or of the value that may cause an error."""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.flows import admitted, alarms, doubt, envelope, error_at, located, possible_errors
from engine.clients.places import states_at, variable_at
from engine.clients.replay import Replay
from engine.clients.trail import Trail, Trails, facts_of
from engine.clients.why import Explainer, Fact, StateFact, ValueFact, as_store
from engine.machine.stores import NONE
from engine.syntax.source import Span
from engine.syntax.terms import Call, Operate, Reference, Remark, atoms_of

_KINDS = ("number", "string", "symbol", "char", "null", "pair", "vector", "procedure", "port")
_LISTED = 8


class Story(NamedTuple):
    fact: Fact | None
    """What the derivation starts from."""
    value: int | None = None
    trail: Trail | None = None
    error: Remark | None = None


def story_of(explainer: Explainer, fact: Fact) -> Story:
    if isinstance(fact, ValueFact):
        return Story(fact, fact.value, Trails(explainer).of(fact))
    return Story(fact)


def story_of_error(explainer: Explainer, error: Remark, wanted: int = -1) -> Story:
    """An error without an offending value, such as a call of `error`, is explained by its being reached."""
    snapshot = explainer.snapshot
    failures = [(s, text) for s, text in alarms(snapshot) if error_at(snapshot.term(s), text) == error]
    trails = Trails(explainer)
    for state, message in failures:
        if found := _offender(explainer, trails, state, message, wanted):
            return found._replace(error=error)
    states = [state for state, _ in failures] or states_at(snapshot, error.span.start)
    return Story(StateFact(states[0]) if states else None, error=error)


def _offender(explainer: Explainer, trails: Trails, state: int, message: str, wanted: int) -> Story | None:
    """Of the least premises of the fault, the last one read that another value could replace without it."""
    snapshot, term = explainer.snapshot, explainer.snapshot.term(state)
    if not isinstance(term, Call | Operate):
        return None

    def fails(replay: Replay) -> bool:
        return message in replay.faults

    store, addresses = snapshot.store_of(state), snapshot.environment(state)
    whole = Replay(snapshot, state, store)
    contents = {address: store.get(address, 0) for address in whole.reads}
    for atom in atoms_of(term):
        if isinstance(atom, Reference) and (address := addresses.get(atom.variable)) in contents:
            contents[address] &= admitted(snapshot, state, atom)
    premises = explainer.needed(state, NONE, contents, fails)
    if premises is None:
        return None
    least, order = as_store(premises), list(whole.reads)
    others = [values & -values for kind in _KINDS if (values := snapshot.domain.kinds.get(kind))]
    operator = term.operator if isinstance(term, Call) else None
    callee = addresses.get(operator.variable) if isinstance(operator, Reference) else None
    about_callee = "may not be a procedure" in message or "number of arguments" in message

    def fails_with(address: int, values: int) -> bool:
        return fails(Replay(snapshot, state, least | {address: values}))

    for fact in sorted(premises, key=lambda fact: -order.index(fact.address)):
        rest = least[fact.address] ^ 1 << fact.value
        if (about_callee or fact.address != callee) and not all(
            fails_with(fact.address, rest | o) for o in others
        ):
            choices = members(contents[fact.address] & wanted)
            chosen = (
                n
                for n in [fact.value] * (fact.value in choices) + choices
                if fails_with(fact.address, rest | 1 << n)
            )
            return next((story_of(explainer, ValueFact(fact.address, value)) for value in chosen), None)
    return _constant(explainer, trails, state, term, message, wanted)


def _constant(
    explainer: Explainer, trails: Trails, state: int, term: Call | Operate, message: str, wanted: int
) -> Story | None:
    """An offending value that stands in the call itself has no trail to follow."""
    snapshot, suspects = explainer.snapshot, []
    for primitive in trails.primitives(state):
        for index, atom in enumerate(term.operands if primitive.kinds else ()):
            kind = primitive.kinds[min(index, len(primitive.kinds) - 1)]
            if message.endswith(f" {kind}"):
                suspects.append((atom, ~snapshot.domain.kinds.get(kind, 0)))
    if isinstance(term, Call) and ("the operator" in message or "number of arguments" in message):
        suspects.append((term.operator, -1))
    for atom, wrong in suspects:
        if not isinstance(atom, Reference) and (values := snapshot.evaluate(state, atom) & wrong & wanted):
            return Story(StateFact(state), values.bit_length() - 1, Trail(atom.span, [], None))
    return None


def values_named(snapshot: Snapshot, value: str) -> int:
    """The values that go by a name, in JSON or in the tables."""
    names, spellings = snapshot.names, (value, f"'{value}")
    for naming in (names.value, names.labels.value):
        if found := sum(1 << n for n in range(len(snapshot.domain.values)) if naming(n) in spellings):
            return found
    return 0


def _asked(explainer: Explainer, offset: int, value: str | None) -> Story:
    snapshot = explainer.snapshot
    source, wanted = snapshot.source, -1 if value is None else values_named(snapshot, value)
    variable = variable_at(snapshot.program, offset)
    errors = [] if variable and value else [e for e in possible_errors(snapshot) if e.span.holds(offset)]
    least = min((error.span.end - error.span.start for error in errors), default=0)
    errors = [error for error in errors if error.span.end - error.span.start == least]
    if errors and (
        errors[0].span.start == offset
        or not variable
        or len(snapshot.names.values(snapshot.flow(variable))) != 1
    ):
        stories = [story_of_error(explainer, error, wanted) for error in errors]
        story = next((story for story in stories if story.trail), stories[0])
        if value is not None and not story.trail:
            raise source.error(f"{value} is not known to cause an error here", errors[0].span)
        return story
    if variable is None:
        raise source.error("there is no variable here, and no possible error", Span(offset, offset + 1))
    copies = [
        each
        for each in snapshot.program.variables
        if (each.span, each.name) == (variable.span, variable.name)
    ]
    facts = sorted(
        (fact for each in copies for fact in facts_of(explainer, each, wanted)), key=explainer.growth_of
    )
    flow = reduce(or_, map(snapshot.flow, copies))
    names = snapshot.names.values(flow)
    if facts and (value is not None or len(names) == 1):
        return story_of(explainer, facts[0])
    held = "  ".join(names[:_LISTED]) + (f"  … {len(names) - _LISTED:,} more" if len(names) > _LISTED else "")
    if value is None:
        problem = (
            f"say which value of {variable.name} to explain"
            if names
            else f"{variable.name} has no value to explain"
        )
    elif snapshot.conclusive:
        problem = f"{variable.name} never holds {value}"
    else:
        problem = f"{variable.name} is not known to hold {value}, but {doubt(snapshot)}"
    raise source.error(f"{problem}; it holds {held or 'nothing'}", variable.span)


def report(snapshot: Snapshot, position: str, value: str | None, depth: int) -> dict[str, Any]:
    source, names = snapshot.source, snapshot.names
    explainer = Explainer(snapshot)
    story = _asked(explainer, source.offset(position), value)
    shown: set[Fact] = set()

    def tree(fact: Fact, levels: int) -> dict[str, Any]:
        rule, premises = explainer.derive(fact)
        opened = levels > 0 and fact not in shown
        shown.update([fact] if opened else [])
        return {
            "fact": explainer.describe(fact),
            "at": source.at(explainer.span(fact)),
            "rule": rule,
            "iteration": explainer.iteration(fact),
            "premises": [tree(premise, levels - 1) for premise in premises]
            if opened or not premises
            else None,
        }

    trail = story.trail or Trail(story.error.span if story.error else Span(0, 0), [], None)
    return envelope(snapshot) | {
        "error": located(snapshot, [story.error])[0] if story.error else None,
        "value": None if story.value is None else names.value(story.value),
        "origin": source.at(trail.origin),
        "trail": [
            {
                "address": names.address(f.address),
                "at": source.at(explainer.span(f)),
                "merges": f == trail.merge,
            }
            for f in trail.steps
        ],
        "derivation": tree(story.fact or StateFact(0), depth),
    }
