"""`cond-expand`."""

from __future__ import annotations

from engine.syntax.data import Datum, Form, head_of, name_of
from engine.syntax.dialects import library_name
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Malformed, Rewrites, make, parts
from engine.syntax.trampoline import Task, drive

_FEATURES = "r7rs exact-closed exact-rational ratios ieee-float full-unicode pdcfa else"
_SRFIS = (0, 1, 2, 6, 8, 9, 11, 16, 23, 26, 30, 34, 39, 46, 62, 69, 87)
FEATURES = frozenset([*_FEATURES.split(), *(f"srfi-{number}" for number in _SRFIS)])


def _holds(requirement: Datum, names: Resolver) -> Task[bool]:
    if not isinstance(requirement, Form):
        return name_of(requirement) in FEATURES
    head, operands = head_of(requirement), parts(requirement, 1)[1:]
    if head == "library" and len(operands) == 1:
        name = library_name(operands[0])
        standard = name.startswith("scheme ") or name.replace(" ", "-") in FEATURES
        return standard or names.has_library(operands[0])
    if head not in ("and", "or", "not") or (head == "not" and len(operands) != 1):
        raise Malformed(requirement.span, "a requirement is a feature, or made with and, or, not or library")
    answers = []
    for operand in operands:
        answers.append((yield _holds(operand, names)))
    return all(answers) if head == "and" else any(answers) == (head == "or")


def _cond_expand(form: Form, names: Resolver) -> Datum:
    for clause in parts(form)[1:]:
        requirement, *body = parts(clause, 1)
        if drive(_holds(requirement, names)):
            return make(form.span, "begin", *body)
    return make(form.span, "begin")


FORMS: Rewrites = {"cond-expand": (_cond_expand, "(requirement form …) …")}
