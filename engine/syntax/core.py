"""The few forms that the expander reduces Scheme to, and that the normaliser takes in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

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
    | Failure
)
