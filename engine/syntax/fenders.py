"""The part of `syntax-case` that needs no evaluator: plain templates, and tests of identifiers."""

from __future__ import annotations

from collections.abc import Callable

from engine.syntax.data import Datum, Form, Symbol, as_symbol, children, head_of, name_of, walk
from engine.syntax.trampoline import Task

_ARITIES = {"identifier?": 1, "free-identifier=?": 2, "literal-identifier=?": 2, "bound-identifier=?": 2}


def is_decidable(fender: Datum) -> bool:
    work = [fender]
    for test in work:
        head, operands = head_of(test), children(test)[1:]
        if head in ("and", "or") or (head == "not" and len(operands) == 1):
            work += operands
        elif _ARITIES.get(head) != len(operands) or not all(map(_is_identifier, operands)):
            return False
    return True


def _is_identifier(operand: Datum) -> bool:
    return head_of(operand) == "syntax" and len(walk(operand)) == 3 and bool(name_of(children(operand)[1]))


def holds(
    fender: Datum, filled: Callable[[Datum], Datum], same: Callable[[Symbol, Symbol], bool]
) -> Task[bool]:
    """`filled` gives what an identifier of the fender stands for in this use of the macro."""
    head, operands = head_of(fender), children(fender)[1:]
    if head in _ARITIES:
        names = [as_symbol(filled(children(operand)[1])) for operand in operands]
        first, last = names[0], names[-1]
        return bool(first and last and (first is last if head == "bound-identifier=?" else same(first, last)))
    answers = []
    for operand in operands:
        answers.append((yield holds(operand, filled, same)))
    return all(answers) if head == "and" else any(answers) == (head == "or")


def as_rules(transformer: Datum) -> Form | None:
    """A `syntax-case` transformer as `syntax-rules`, if each clause ends in just a template."""
    if head_of(transformer) not in ("lambda", "λ") or len(children(transformer)) != 3:
        return None
    _, formals, body = children(transformer)
    if head_of(body) != "syntax-case" or len(children(body)) < 3:
        return None
    keyword, subject, literals, *clauses = children(body)
    rules: list[Datum] = []
    for clause in clauses:
        pieces = children(clause)
        if (
            len(pieces) not in (2, 3)
            or not head_of(pieces[0])
            or head_of(pieces[-1]) not in ("syntax", "syntax/loc")
        ):
            return None
        rules.append(Form((*pieces[:-1], children(pieces[-1])[-1]), None, clause.span))
    if list(map(name_of, children(formals))) != [name_of(subject)]:
        return None
    return Form((keyword, literals, *rules), None, body.span)
