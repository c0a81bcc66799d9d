"""Core forms to A-normal form.

Terms are built from the last to the first: each expression is told where its value goes and
which term comes next. Both arms of a branch then share what follows, and the work is linear.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import TypeVar

from engine.syntax.core import (
    Abstraction,
    Application,
    Assignment,
    Block,
    Clause,
    Conditional,
    Either,
    Expression,
    Failure,
    Guarded,
)
from engine.syntax.data import VOID, Form, VectorForm
from engine.syntax.source import Source, Span
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Branch,
    Builtin,
    Call,
    Fail,
    Lambda,
    Let,
    Literal,
    Operate,
    Procedure,
    Reference,
    Return,
    Term,
    Variable,
)
from engine.syntax.trampoline import Task

T = TypeVar("T", bound=Term)
_CLOSED = (Literal, Builtin, Abstraction)
_ATOMIC = (Reference, *_CLOSED)


class Normaliser:
    """`expanded` are the uses of macros, each of which lends its span to all that it introduces.

    `calls_back` tells the primitives that call an argument, and so need a real call and a frame.
    """

    def __init__(
        self, top: Procedure, source: Source, expanded: Container[Span], calls_back: Callable[[str], bool]
    ) -> None:
        self.terms: list[Term] = []
        self.lambdas: list[Lambda] = []
        self.calls: list[Call | Operate] = []
        self.tail_calls: set[Span] = set()
        self.regions: list[tuple[Span, Term]] = []
        self.forms: list[Term] = []
        """Where each top-level form starts, from the last to the first."""
        self.quotations: list[Literal] = []
        self.builtins: dict[str, Span] = {}
        self._procedure = self._top = top
        self._source = source
        self._expanded = expanded
        self._calls_back = calls_back

    def into(
        self, expression: Expression, target: Variable | None, rest: Term | None, span: Span | None = None
    ) -> Task[Term]:
        """The term that puts a value into `target` and goes on to `rest`, or returns it if None."""
        here, span = self._procedure, span or expression.span
        term: Term
        match expression:
            case Application():
                term = yield from self._application(expression, target, rest, span)
            case Conditional(test, then, otherwise):
                second = yield self._region(otherwise, target, rest, expression)
                first = yield self._region(then, target, rest, expression)
                term = yield self._test(test, first, second, expression.span)
            case Guarded(steps, then, otherwise):
                second = yield self._region(otherwise, target, rest, expression)
                first = yield self._region(then, target, rest, expression)
                term = yield from self._steps(steps, first, second)
            case Either(first, second):
                otherwise = yield self._region(second, target, rest, expression)
                if rest and not target:
                    term = yield self._test(first, rest, otherwise, expression.span)
                else:
                    (atom,), pending = yield from self._atoms([first], shared=True)
                    kept = self._deliver(atom, target, rest, first.span)
                    branch = self._add(Branch(atom, kept, otherwise, expression.span, here))
                    term = yield from self._after(pending, branch)
            case Assignment(variable, value):
                after = self._deliver(Literal(VOID, expression.span), target, rest, span)
                (atom,), pending = yield from self._atoms([value])
                assign = self._add(Assign(variable, atom, after, expression.span, here))
                term = yield from self._after(pending, assign)
            case Block():
                term = yield self._region(expression.result, target, rest, expression)
                term = yield from self._clauses(expression, term)
            case Failure(message):
                term = self._add(Fail(message, expression.span, here))
            case _:
                term = self._deliver((yield from self._atom(expression)), target, rest, span)
        return term

    def _add(self, term: T) -> T:
        self.terms.append(term)
        return term

    def _temporary(self, span: Span) -> Variable:
        return Variable("", span, self._procedure)

    def _deliver(self, atom: Atom, target: Variable | None, rest: Term | None, span: Span) -> Term:
        if rest is None:
            return self._add(Return(atom, atom.span, self._procedure))
        if target is None:
            return rest
        return self._add(Bind((), ((target, atom),), rest, span, self._procedure))

    def _region(
        self, expression: Expression, target: Variable | None, rest: Term | None, parent: Expression
    ) -> Task[Term]:
        term = yield from self.into(expression, target, rest)
        if term is not rest and not expression.span.covers(parent.span):
            self._note(expression.span, term, parent.span)
        return term

    def _note(self, span: Span, term: Term, around: Span) -> None:
        """Only the whole of an expansion stands for the macro's use, and not some arm within it."""
        if span not in self._expanded or around is self._top.span or not span.covers(around):
            self.regions.append((span, term))

    def _steps(self, steps: Sequence[Clause], term: Term, otherwise: Term) -> Task[Term]:
        for variable, value, span in reversed(steps):
            if variable:
                term = yield self.into(value, variable, term, span)
            else:
                term = yield self._test(value, term, otherwise, span)
        return term

    def _test(self, test: Expression, then: Term, otherwise: Term, span: Span) -> Task[Term]:
        """Branches on `test`. An `and` or an `or` jumps straight to an arm and needs no value."""
        term: Term
        match test:
            case Conditional(first, second, Literal(False)):
                term = yield self._test(second, then, otherwise, test.span)
                self._note(second.span, term, test.span)
                term = yield self._test(first, term, otherwise, span)
            case Either(first, second):
                term = yield self._test(second, then, otherwise, test.span)
                self._note(second.span, term, test.span)
                term = yield self._test(first, then, term, span)
            case Guarded(steps, Literal(True), Literal(False)):
                term = yield from self._steps(steps, then, otherwise)
            case Guarded(steps, Literal(False), Literal(True)):
                term = yield from self._steps(steps, otherwise, then)
            case _:
                (atom,), pending = yield from self._atoms([test])
                branch = self._add(Branch(atom, then, otherwise, span, self._procedure))
                term = yield from self._after(pending, branch)
        return term

    def _clauses(self, block: Block, term: Term) -> Task[Term]:
        """A run of definitions of constants and λs becomes one step."""
        clauses, declared = list(block.clauses), block.declared
        if len(clauses) in block.forms:
            self.forms.append(term)
        while clauses:
            run, end = [], len(clauses)
            file = self._source.file_at(clauses[-1].span.start)
            while clauses and _is_closed_definition(clauses[-1]):
                if self._source.file_at(clauses[-1].span.start) is not file:
                    break
                run.append(clauses.pop())
            if run:
                bindings = []
                for variable, value, _ in reversed(run):
                    assert variable
                    bindings.append((variable, (yield from self._atom(value))))
                span = Span(min(c.span.start for c in run), max(c.span.end for c in run))
                fresh, declared = ((), declared) if clauses else (declared, ())
                term = self._add(Bind(fresh, tuple(bindings), term, span, self._procedure))
                for clause in run:
                    self._note(clause.span, term, block.span)
            else:
                variable, value, span = clauses.pop()
                rest, term = term, (yield self.into(value, variable, term, span))
                if term is not rest:
                    self._note(span, term, block.span)
            if not block.forms.isdisjoint(range(len(clauses), end)):
                self.forms.append(term)
        if declared:
            term = self._add(Bind(declared, (), term, block.span, self._procedure))
        return term

    def _application(
        self, application: Application, target: Variable | None, rest: Term | None, span: Span
    ) -> Task[Term]:
        here, place = self._procedure, application.span
        atoms, pending = yield from self._atoms([application.operator, *application.operands])
        operator, operands = atoms[0], tuple(atoms[1:])
        call: Call | Operate
        term: Term
        if isinstance(operator, Builtin) and not self._calls_back(operator.name):
            if (body := rest) is None:
                target = self._temporary(place)
                body = self._add(Return(Reference(target, place), place, here))
            term = call = self._add(Operate(target, operator.name, operands, body, place, here))
        else:
            value = self._temporary(place)
            result = self._add(Return(Reference(value, place), place, here))
            term = call = self._add(Call(operator, operands, value, result, rest is None, place, here))
            if rest:
                term = self._add(Let(target, call, rest, span, here))
        if application.written:
            self.calls.append(call)
        if rest is None and not here.library:
            self.tail_calls.add(place)
        return (yield from self._after(pending, term))

    def _atoms(
        self, expressions: Sequence[Expression], shared: bool = False
    ) -> Task[tuple[list[Atom], list[tuple[Variable, Expression]]]]:
        """An atom for each expression, and the temporaries that must be computed first.

        A variable that can be assigned is read at its turn, since a later operand may change it.
        A `shared` atom is used twice, which only a variable can be.
        """
        last = max((i for i, e in enumerate(expressions) if not isinstance(e, _ATOMIC)), default=-1)
        atoms: list[Atom] = []
        pending = []
        for index, expression in enumerate(expressions):
            if isinstance(expression, Reference):
                if index > last or not expression.variable.assigned:
                    atoms.append(expression)
                    continue
            elif isinstance(expression, _CLOSED) and not shared:
                atoms.append((yield from self._atom(expression)))
                continue
            temporary = self._temporary(expression.span)
            atoms.append(Reference(temporary, expression.span))
            pending.append((temporary, expression))
        return atoms, pending

    def _after(self, pending: list[tuple[Variable, Expression]], term: Term) -> Task[Term]:
        for temporary, expression in reversed(pending):
            term = yield self.into(expression, temporary, term)
        return term

    def _atom(self, expression: Expression) -> Task[Atom]:
        if isinstance(expression, Abstraction):
            outer, self._procedure = self._procedure, expression.procedure
            body = yield self.into(expression.body, None, None)
            self._procedure = outer
            made = Lambda(expression.procedure, expression.parameters, expression.rest, body, expression.span)
            self.lambdas.append(made)
            return made
        if isinstance(expression, Builtin):
            self.builtins[expression.name] = min(
                expression.span, self.builtins.get(expression.name, expression.span)
            )
        elif isinstance(expression, Literal) and isinstance(expression.value, Form | VectorForm):
            self.quotations.append(expression)
        assert isinstance(expression, Reference | Literal | Builtin)
        return expression


def _is_closed_definition(clause: Clause) -> bool:
    return bool(clause.variable and clause.variable.declared and isinstance(clause.value, _CLOSED))
