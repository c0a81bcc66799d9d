"""The few forms that the expander reduces Scheme to, and that the normaliser takes in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from engine.syntax.data import VOID
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Literal, Procedure, Reference, Variable


@dataclass(frozen=True, slots=True, eq=False)
class Abstraction:
    procedure: Procedure
    parameters: tuple[Variable, ...]
    rest: Variable | None
    body: Expression
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Application:
    operator: Expression
    operands: tuple[Expression, ...]
    written: bool
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Conditional:
    test: Expression
    then: Expression
    otherwise: Expression
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Either:
    """`or` of two expressions."""

    first: Expression
    second: Expression
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Assignment:
    variable: Variable
    value: Expression
    span: Span


class Clause(NamedTuple):
    """One step of a block. Without a variable, it runs for its effect."""

    variable: Variable | None
    value: Expression
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """Clauses in order, then a result: `begin`, a body, and the whole `let` family."""

    declared: tuple[Variable, ...]
    clauses: tuple[Clause, ...]
    result: Expression
    span: Span
    forms: frozenset[int] = frozenset()
    """In the top level: the indexes of the clauses, and of the result, at which a form starts."""


@dataclass(frozen=True, slots=True, eq=False)
class Guarded:
    """Bindings and tests in turn: a clause without a variable is a test. All failures share one arm."""

    steps: tuple[Clause, ...]
    then: Expression
    otherwise: Expression
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Failure:
    message: str
    span: Span


Expression = (
    Reference
    | Literal
    | Builtin
    | Abstraction
    | Application
    | Conditional
    | Either
    | Assignment
    | Block
    | Guarded
    | Failure
)


def clause(variable: Variable | None, value: Expression, span: Span) -> Clause:
    """A binding, which also names its value if that is a λ."""
    if variable and isinstance(value, Abstraction) and not value.procedure.name:
        value.procedure.name, value.procedure.defined = variable.name, True
    return Clause(variable, value, span)


def block(declared: tuple[Variable, ...], clauses: list[Clause], span: Span) -> Expression:
    """A block whose value is that of its last clause, unless that is a definition."""
    if clauses and clauses[-1].variable is None:
        result = clauses.pop().value
    else:
        result = Literal(VOID, clauses[-1].span if clauses else span)
    return Block(declared, tuple(clauses), result, span) if clauses else result
