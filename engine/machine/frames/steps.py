"""What a plan is made of: versions of locals, and the steps that work out their values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.machine.bindings import Access, Path
from engine.machine.primitives import Primitive
from engine.syntax.terms import Atom, Term, Variable

Key = Variable | Access
"""What can be narrowed: a variable, or a part of one."""


@dataclass(slots=True, eq=False)
class Version:
    """A variable as it is known from some point of a procedure on. It has an address in each activation."""

    variable: Variable
    term: Term | None
    """The test, the step or the meeting of branches that makes it; None for a procedure's outcome."""
    note: str
    kind: str = ""
    """A kind that all its values are sure to have."""
    epoch: Term | None = None
    """For a part: the term since which nothing had been changed when the part was taken."""
    finding: bool = False
    """It has what a callee found of all its callers' arguments, and only serves to sift this caller's."""

    @property
    def name(self) -> tuple[Term | None, str]:
        return (self.term, self.note)

    def __str__(self) -> str:
        return self.note


OUTCOMES = {True: "on a true return", False: "on a false return"}


@dataclass(slots=True, eq=False)
class Locals:
    """The newest version of each variable that has more than its first."""

    versions: dict[Key, Version] = field(default_factory=dict)


class Truth(NamedTuple):
    variable: Variable
    holds: bool


class Kind(NamedTuple):
    variable: Variable
    kind: str
    holds: bool


class Test(NamedTuple):
    """Keeps the values of one operand for which a primitive can give this answer."""

    variable: Variable
    primitive: Primitive
    operands: tuple[Atom, ...]
    holds: bool


class Same(NamedTuple):
    variable: Variable
    other: Variable


class Outcome(NamedTuple):
    """Keeps the values of an argument with which the callee can return this answer."""

    variable: Variable
    version: Version


class Part(NamedTuple):
    """`part` was taken from the variable along `path`. Without one, that path was only followed.

    `facts` has a key for each prefix of the path. If it `selects`, only the pairs that fit are kept.
    """

    variable: Variable
    path: Path
    part: Variable | None
    facts: tuple[Access, ...]
    epoch: Term | None
    selects: bool = True


class Facts(NamedTuple):
    """What is known along the path that a term follows."""

    keys: tuple[Access, ...]
    fresh: frozenset[Access] = frozenset()
    """Those that hold even of pairs that are changed somewhere, since nothing has been changed meanwhile."""


class Taken(NamedTuple):
    """The value that an accessor of the program is about to return."""

    variable: Variable
    access: Access
    facts: Facts


class Assigned(NamedTuple):
    variable: Variable
    atom: Atom


class Either(NamedTuple):
    """A value that several branches define: the join of what each of them implies."""

    variables: tuple[Variable, ...]
    ways: tuple[tuple[Locals, tuple[Step, ...]], ...]


Step = Truth | Kind | Test | Same | Outcome | Part | Taken | Assigned | Either


@dataclass(slots=True, eq=False)
class Exit:
    """What happens to the locals on the way from a term to one that follows it."""

    after: Locals
    steps: tuple[Step, ...] = ()
    writes: tuple[tuple[Key, Version], ...] = ()
    merges: list[tuple[Version, Version]] = field(default_factory=list)
    """Versions that flow into those of a term where branches meet."""


def useful(steps: list[Step], wanted: Iterable[Key]) -> tuple[Step, ...]:
    """The steps that lead to one of the wanted keys."""
    needed, kept = set(wanted), []
    for step in reversed(steps):
        if isinstance(step, Either):
            if not (variables := tuple(v for v in step.variables if v in needed)):
                continue
            ways = tuple((known, useful(list(inner), variables)) for known, inner in step.ways)
            step = Either(variables, ways)
        elif step.variable not in needed:
            if not isinstance(step, Part) or needed.isdisjoint(step.facts):
                continue
            step = step._replace(selects=False)
        if isinstance(step, Same):
            needed.add(step.other)
        elif isinstance(step, Part) and step.part:
            needed.add(step.part)
        kept.append(step)
    return tuple(reversed(kept))


def narrowed_by(steps: Iterable[Step]) -> dict[Key, None]:
    keys: dict[Key, None] = {}
    for step in steps:
        if isinstance(step, Either):
            keys.update(dict.fromkeys(step.variables))
        elif isinstance(step, Part):
            keys.update(dict.fromkeys((step.variable, *step.facts) if step.selects else step.facts))
        else:
            keys[step.variable] = None
    return keys
