"""A-normal form: the paper's three expressions, and a few more whose steps leave the stack alone.

Terms are compared by identity. They form a graph without cycles and not a tree: both arms of an
`if` that is not in tail position go on to the same term, so only calls ever push a frame.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from engine.syntax.data import Datum, Form, Scalar, VectorForm
from engine.syntax.source import Source, Span

if TYPE_CHECKING:
    from engine.syntax.core import Expression


@dataclass(slots=True, eq=False)
class Procedure:
    """A λ, or the top level. Only the expander changes one."""

    name: str
    span: Span
    parent: Procedure | None
    written: bool = True
    library: str = ""
    """The built-in, such as `map`, of whose copy this is a part."""
    defined: bool = False
    """It is the value of a definition or a `let`, and not a loop or an anonymous λ."""
    counts_arguments: bool = False
    """Its rest list holds optional arguments or a clause's, so lists of different lengths are kept apart."""
    captured: dict[Variable, None] = field(default_factory=dict)
    """The variables of enclosing procedures that it uses, top-level definitions aside."""


@dataclass(slots=True, eq=False)
class Variable:
    """One binding. A temporary's span is that of the expression whose value it holds."""

    name: str
    span: Span
    owner: Procedure
    written: bool = False
    let_bound: bool = False
    declared: bool = False
    """Its address is allocated at the start of its body, before its definition runs."""
    top_level: bool = False
    """It is bound once in any run, so it has one address and no place in environments."""
    assigned: bool = False
    introduced: bool = False
    """One of the program's macros binds it, at the use that is its span."""


@dataclass(frozen=True, slots=True, eq=False)
class Reference:
    variable: Variable
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Literal:
    value: Scalar | Form | VectorForm
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Builtin:
    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Lambda:
    procedure: Procedure
    parameters: tuple[Variable, ...]
    rest: Variable | None
    body: Term
    span: Span

    def accepts(self, count: int) -> bool:
        return count >= len(self.parameters) if self.rest else count == len(self.parameters)


Atom = Reference | Literal | Builtin | Lambda


@dataclass(frozen=True, slots=True, eq=False)
class Return:
    """The paper's æ."""

    atom: Atom
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Call:
    """The paper's (f æ). When the callee is a primitive, `result` returns its value."""

    operator: Atom
    operands: tuple[Atom, ...]
    value: Variable
    result: Return
    tail: bool
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Let:
    """The paper's (let ((v call)) e). Without a variable, the value is dropped."""

    variable: Variable | None
    call: Call
    body: Term
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Bind:
    """Allocates `declared`, then binds atoms: a `let` of one, or a run of definitions."""

    declared: tuple[Variable, ...]
    bindings: tuple[tuple[Variable, Atom], ...]
    body: Term
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Operate:
    """A call of a primitive that is known by name."""

    variable: Variable | None
    primitive: str
    operands: tuple[Atom, ...]
    body: Term
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    test: Atom
    then: Term
    otherwise: Term
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Assign:
    variable: Variable
    atom: Atom
    body: Term
    span: Span
    procedure: Procedure


@dataclass(frozen=True, slots=True, eq=False)
class Fail:
    """An error that counts only if it is reached, such as an unbound variable."""

    message: str
    span: Span
    procedure: Procedure
    gap: bool = True
    """Another Scheme may know the name or the form, so what follows is unknown and not dead."""


Term = Return | Call | Let | Bind | Operate | Branch | Assign | Fail


class Remark(NamedTuple):
    span: Span
    message: str


class Expansion(NamedTuple):
    """One use of a macro that the program defines, and what took its place."""

    use: Form
    result: Datum


@dataclass(frozen=True, eq=False)
class Program:
    source: Source
    body: Term
    terms: list[Term]
    """Every term, each after those that it leads to or contains."""
    lambdas: list[Lambda]
    variables: list[Variable]
    """Those that the user wrote, in source order."""
    calls: list[Call | Operate]
    """Those that the user wrote, in source order."""
    tail_calls: set[Span]
    mentions: list[tuple[Span, Variable]]
    """Each use of a written variable."""
    regions: list[tuple[Span, Term]]
    """Pieces of source, each with the term that any run of it starts at."""
    quotations: list[Literal]
    builtins: dict[str, Span]
    """The primitives that it names, each with its first mention."""
    warnings: list[Remark]
    core: Expression
    """What was normalised."""
    dialect: str = "scheme"
    """The main file's: `scheme`, `racket`, `sicp` or `eopl`."""
    open: bool = False
    """It was read as a library in unknown surroundings."""
    forms: list[Term] = field(default_factory=list)
    """Where continuations can be captured: the start of each top-level form, then a term that only ends."""
    absent: list[Remark] = field(default_factory=list)
    """The libraries, files and forms that an open program names and that are not there."""
    exports: list[Variable] = field(default_factory=list)
    """What an open program hands to its unknown caller."""
    expansions: list[Expansion] = field(default_factory=list)
    """In the order in which they were made, so an outer one comes before those within it."""


# These three run for every term in most questions, and `match` costs several times as much.


def atoms_of(term: Term) -> tuple[Atom, ...]:
    """The atoms that one step from `term` evaluates."""
    if type(term) is Operate:
        return term.operands
    if type(term) is Call:
        return (term.operator, *term.operands)
    if type(term) is Return or type(term) is Assign:
        return (term.atom,)
    if type(term) is Branch:
        return (term.test,)
    return tuple([atom for _, atom in term.bindings]) if type(term) is Bind else ()


def successors_of(term: Term) -> tuple[Term, ...]:
    """The terms of the same procedure that come next."""
    if type(term) is Operate or type(term) is Bind or type(term) is Assign:
        return (term.body,)
    if type(term) is Let:
        return (term.call, term.body)
    return (term.then, term.otherwise) if type(term) is Branch else ()


def targets_of(term: Term) -> tuple[Variable, ...]:
    """The variables that `term` gives a value."""
    if type(term) is Operate or type(term) is Let or type(term) is Assign:
        return (term.variable,) if term.variable else ()
    return tuple([variable for variable, _ in term.bindings]) if type(term) is Bind else ()
