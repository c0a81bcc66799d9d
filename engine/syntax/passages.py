"""Where a run passes the expressions that have no term of their own.

A-normal form leaves out an atom whose value is dropped, and the brackets of a `let` or an `and`.
Few questions need them, so they are found by normalising again with a marker for each.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from engine.syntax.core import Block, Conditional, Either, Expression
from engine.syntax.data import VOID
from engine.syntax.normaliser import Normaliser
from engine.syntax.source import Span
from engine.syntax.terms import Atom, Bind, Literal, Operate, Program, Term, Variable, successors_of
from engine.syntax.trampoline import Task, drive


class Passage(NamedTuple):
    span: Span
    term: Term
    way: int | None
    """None if it is passed on arriving at the term; else on leaving it for this one of `successors_of`."""


class _Marking(Normaliser):
    def __init__(self, program: Program) -> None:
        applied = {term.primitive for term in program.terms if isinstance(term, Operate)}
        super().__init__(program.body.procedure, program.source, (), lambda name: name not in applied)
        self.markers: set[Term] = set()

    def _marked(self, span: Span, term: Term) -> Term:
        marker = Bind((), (), term, span, self._procedure)
        self.markers.add(marker)
        return marker

    def into(
        self, expression: Expression, target: Variable | None, rest: Term | None, span: Span | None = None
    ) -> Task[Term]:
        term = yield from super().into(expression, target, rest, span)
        written = isinstance(expression, Block) and expression.span != self._top.span
        return self._marked(expression.span, term) if written else term

    def _test(self, test: Expression, then: Term, otherwise: Term, span: Span) -> Task[Term]:
        term = yield from super()._test(test, then, otherwise, span)
        return self._marked(test.span, term) if isinstance(test, Conditional | Either) else term

    def _deliver(self, atom: Atom, target: Variable | None, rest: Term | None, span: Span) -> Term:
        term = super()._deliver(atom, target, rest, span)
        implicit = isinstance(atom, Literal) and atom.value is VOID
        return self._marked(atom.span, term) if term is rest and not implicit else term


def _passages(program: Program) -> Iterator[Passage]:
    marking = _Marking(program)
    body = drive(marking.into(program.core, None, None))
    original = dict(zip(marking.terms, program.terms[-len(marking.terms) :], strict=True))

    def along(first: Term, before: Term | None = None, way: int | None = None) -> Iterator[Passage]:
        spans, term = [], first
        while term in marking.markers:
            spans.append(term.span)
            (term,) = successors_of(term)
        for span in spans:
            # A term within the expression is reached by no other way.
            inside = span.covers(term.span) and span != term.span
            yield Passage(span, before, way) if before and not inside else Passage(span, original[term], None)

    for first in (body, *(code.body for code in marking.lambdas if not code.procedure.library)):
        yield from along(first)
    for term, own in original.items():
        for way, after in enumerate(successors_of(term)):
            if after in marking.markers and not term.procedure.library:
                yield from along(after, own, way)


_FOUND: WeakKeyDictionary[Program, list[Passage]] = WeakKeyDictionary()


def passages(program: Program) -> list[Passage]:
    if program not in _FOUND:
        _FOUND[program] = list(dict.fromkeys(_passages(program)))
    return _FOUND[program]
