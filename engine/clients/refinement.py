"""Whether a split has helped: what became of one claim, and all that changed."""

from __future__ import annotations

from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.flows import doubt, possible_errors
from engine.clients.story import Story, values_named
from engine.clients.trail import facts_of
from engine.clients.why import Explainer, Fact, ValueFact
from engine.machine.domain import VariableAddress
from engine.syntax.source import Span
from engine.syntax.terms import Remark, Variable


class Claim(NamedTuple):
    """That a variable holds a value, or an error may happen, in terms that outlast one analysis."""

    span: Span
    value: str = ""
    message: str = ""


def claim_of(snapshot: Snapshot, story: Story) -> Claim | None:
    if story.error:
        return Claim(story.error.span, message=story.error.message)
    place = snapshot.domain.addresses[story.fact.address] if isinstance(story.fact, ValueFact) else None
    if isinstance(place, VariableAddress) and place.variable.written and story.value is not None:
        return Claim(place.variable.span, snapshot.names.value(story.value))
    return None


def outcome(snapshot: Snapshot, claim: Claim) -> tuple[Fact | Remark | None, str]:
    """What to ask why of, if the claim still holds in another analysis, and a clause that says so."""
    text = snapshot.source.snippet(claim.span, 32)
    unsure = "" if snapshot.conclusive else f", but {doubt(snapshot)}"
    if claim.message:
        if (error := Remark(claim.span, claim.message)) in possible_errors(snapshot):
            return error, "the error is still possible"
        return None, f"{text} no longer has this error{unsure}"
    explainer, values = Explainer(snapshot), values_named(snapshot, claim.value)
    variables = [variable for variable in snapshot.program.variables if variable.span == claim.span]
    if facts := [fact for variable in variables for fact in facts_of(explainer, variable, values)]:
        return facts[0], f"{text} still holds {snapshot.names.labels.value(facts[0].value)}"
    held = 0
    for variable in variables:
        held |= snapshot.flow(variable)
    return None, f"{text} holds only {snapshot.names.labels.value_set(held) or 'nothing'}{unsure}"


class Change(NamedTuple):
    variable: Variable
    lost: list[str]
    gained: list[str]
    now: int
    """Its values in the second analysis."""


class Changes(NamedTuple):
    variables: list[Change]
    """Variables are those of the second analysis."""
    errors_gone: list[Remark]
    errors_new: list[Remark]
    states: tuple[int, int]


def changes(before: Snapshot, after: Snapshot) -> Changes:
    """What differs between two finished analyses of one text."""
    variables = []
    for old, new in zip(before.program.variables, after.program.variables, strict=True):
        had, has = before.names.values(before.flow(old)), after.names.values(values := after.flow(new))
        if had != has:
            lost, gained = sorted(set(had) - set(has)), sorted(set(has) - set(had))
            variables.append(Change(new, lost, gained, values))
    first, second = set(possible_errors(before)), set(possible_errors(after))
    return Changes(
        variables, sorted(first - second), sorted(second - first), (before.graph.size, after.graph.size)
    )
