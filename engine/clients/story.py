"""The answers to `why`: the trail of a value, or of the value that may cause an error."""

from __future__ import annotations

import re
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.flows import alarms, doubt, envelope, error_at, located, possible_errors
from engine.clients.guards import values_at
from engine.clients.places import states_at, variable_at
from engine.clients.replay import Replay
from engine.clients.splits import Proposal, proposal
from engine.clients.trail import Trail, Trails, facts_of
from engine.clients.why import Explainer, Fact, StateFact, ValueFact, as_store
from engine.machine.stores import NONE
from engine.syntax.source import Span
from engine.syntax.terms import Call, Operate, Reference, Remark, atoms_of

_LISTED = 8


class Story(NamedTuple):
    fact: Fact | None
    """What the derivation starts from."""
    value: int | None = None
    trail: Trail | None = None
    error: Remark | None = None


def remedy(snapshot: Snapshot, trail: Trail) -> Proposal | None:
    """The split that would keep the value apart where it first merges, or failing that further on."""
    later = trail.steps[trail.steps.index(trail.merge) :] if trail.merge else []
    return next(filter(None, (proposal(snapshot, fact.address) for fact in later[:_LISTED])), None)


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
    """An operand of the wrong kind or an operator that cannot be called so, or else something inside one."""
    snapshot, term = explainer.snapshot, explainer.snapshot.term(state)
    if not isinstance(term, Call | Operate):
        return None
    kinds, suspects = snapshot.domain.kinds, []
    for primitive in trails.primitives(state):
        for index, atom in enumerate(term.operands if primitive.kinds else ()):
            kind = primitive.kinds[min(index, len(primitive.kinds) - 1)]
            if re.fullmatch(rf"{re.escape(primitive.label)}: \w+ argument may not be an? {kind}", message):
                suspects.append((atom, ~(kinds.get(kind, 0) | snapshot.domain.unknown)))
    if term.operands and message.startswith("apply: the last argument"):
        suspects.append((term.operands[-1], ~kinds["list"]))
    if isinstance(term, Call) and message.startswith("the operator"):
        suspects.append((term.operator, ~kinds["procedure"]))
    for atom, wrong in suspects:
        if values := values_at(snapshot, state, atom) & wrong & wanted:
            if not isinstance(atom, Reference):
                return Story(StateFact(state), values.bit_length() - 1, Trail(atom.span, [], None))
            address = snapshot.environment(state)[atom.variable]
            return story_of(
                explainer, min((ValueFact(address, n) for n in members(values)), key=explainer.growth_of)
            )
    return _culprit(explainer, state, term, message, wanted)


def _culprit(
    explainer: Explainer, state: int, term: Call | Operate, message: str, wanted: int
) -> Story | None:
    """Of the least premises of the fault, the last one read that another value could replace without it."""
    snapshot = explainer.snapshot

    def fails(replay: Replay) -> bool:
        return message in replay.faults

    store, addresses = snapshot.store_of(state), snapshot.environment(state)
    contents = {address: store.get(address, 0) for address in Replay(snapshot, state, store).reads}
    for atom in atoms_of(term):
        if isinstance(atom, Reference) and (address := addresses.get(atom.variable)) in contents:
            contents[address] &= values_at(snapshot, state, atom)
    premises = explainer.needed(state, NONE, contents, fails) or []
    least, order = as_store(premises), list(contents)
    others = [values & -values for values in list(snapshot.domain.kinds.values()) if values]
    operator = term.operator if isinstance(term, Call) else None
    callee = addresses.get(operator.variable) if isinstance(operator, Reference) else None
    miscounted = "number of arguments" in message

    def fails_with(fact: ValueFact, values: int) -> bool:
        return fails(
            Replay(snapshot, state, least | {fact.address: least[fact.address] ^ 1 << fact.value | values})
        )

    latest = sorted(premises, key=lambda fact: -order.index(fact.address))
    operands = [fact for fact in latest if fact.address != callee]
    suspects = [fact for fact in operands if not all(fails_with(fact, each) for each in others)]
    if miscounted:
        suspects += [fact for fact in latest if fact.address == callee]
    elif isinstance(term, Operate) and "may not be" in message:
        # The program may have no value at all of the kind that is wanted.
        suspects += operands
    for fact in suspects[:1]:
        choices = sorted(members(contents[fact.address] & wanted), key=fact.value.__ne__)
        found = (ValueFact(fact.address, value) for value in choices if fails_with(fact, 1 << value))
        return next((story_of(explainer, each) for each in found), None)
    if miscounted and operator and callee is None and (values := snapshot.evaluate(state, operator) & wanted):
        return Story(StateFact(state), values.bit_length() - 1, Trail(operator.span, [], None))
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
        stories = (story_of_error(explainer, error, wanted) for error in errors)
        story = next((story for story in stories if story.trail), None) or story_of_error(
            explainer, errors[0], 0
        )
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
    explainer = Explainer(snapshot)
    return report_on(explainer, _asked(explainer, snapshot.source.offset(position), value), depth)


def report_on(explainer: Explainer, story: Story, depth: int) -> dict[str, Any]:
    snapshot = explainer.snapshot
    source, names = snapshot.source, snapshot.names
    shown: set[Fact] = set()

    def tree(fact: Fact, levels: int) -> dict[str, Any]:
        rule, premises = explainer.derive(fact)
        opened = levels > 0 and fact not in shown
        shown.update([fact] if opened else [])
        return {
            "fact": explainer.describe(fact),
            "label": explainer.label(fact),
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
                "label": names.labels.address(f.address),
                "at": source.at(explainer.span(f)),
                "merges": f == trail.merge,
            }
            for f in trail.steps
        ],
        "split": split.position if (split := remedy(snapshot, trail)) else None,
        "derivation": tree(story.fact or StateFact(0), depth),
    }
