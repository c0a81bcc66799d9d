"""The failures that are no alarms, such as a bad index, but that a handler can catch all the same.

A primitive is taken to have them unless it is known not to, so a new one is sound from the start.
"""

from __future__ import annotations

import re
from functools import lru_cache
from numbers import Real

from engine.machine.domain import Exact
from engine.machine.heap import Heap
from engine.machine.primitives import Primitive
from engine.machine.values import kind_of, parts_of, quoted
from engine.syntax.terms import (
    Branch,
    Literal,
    Operate,
    Program,
    Reference,
    Term,
    Variable,
    atoms_of,
    successors_of,
)

_TOTAL = """
    cons list cons* list* set-car! set-cdr! vector vector-length values void not box unbox set-box!
    + - * = zero? add1 sub1 1+ 1- -1+ string-length string-append string=? string<? symbol->string
    string->symbol char=? char<? char->integer assert exit emergency-exit
    error-object-message error-object-irritants exn-message condition/report-string
    %one-of %record %record-ref %record-set! %values->list %promise %promise-thunk %promise-value
    %resolve! %hand-over %surround %anything %check-arguments %argument %arguments-from %positional
    %keyword %keyword-argument %missing-keyword %impossible
"""
"""These can fail only on an argument of the wrong kind, which is a fault."""
_ORDERED = "< > <= >= positive? negative? abs min max"
"""These fail only on a complex number."""
_WALKERS = "length reverse append memq memv %member list->vector apply"
"""These fail only on a list that is improper or circular."""
_PRINTERS = {"newline": 0} | dict.fromkeys(("display", "write", "displayln", "write-string", "write-char"), 1)
"""With this many arguments, these fail only if the current port is closed or is of another sort."""
_INDEXED = "^(sub|make-)?(vector|string|list|bytevector)(-ref|-set!|-tail)?$"
"""These take a number, but do not divide by it."""


class SilentFailures:
    def __init__(self, program: Program) -> None:
        def mentions(pattern: str) -> bool:
            return program.open or any(re.search(pattern, name) for name in program.builtins)

        self._total = set(_TOTAL.split())
        if not (
            mentions("sqrt|expt|log|asin|acos|rectangular|polar|string->number|read") or _complex(program)
        ):
            self._total.update(_ORDERED.split())
        self._walkers = () if mentions("set-cdr!|reverse!|read") else _WALKERS.split()
        self._printers = {} if mentions("close|current-output-port") else _PRINTERS
        self._tested = _tested(program)

    def types(self, heap: Heap, term: Term, primitive: Primitive, arguments: list[int]) -> tuple[str, ...]:
        """The types of the error objects that a call may raise without an abstract fault."""
        name = primitive.name
        if name in self._total or primitive.path or term in self._tested:
            return ()
        if name.endswith("?") and "set" not in name and all(kind == "any" for kind in primitive.kinds):
            return ()
        if (primitive.control and name != "apply") or self._printers.get(name) == len(arguments):
            return ()
        if name in self._walkers:
            walked = arguments[:-1] if name == "append" else arguments[-1:]
            if not any(heap.tails(lists & heap.kinds["pair"]) & ~heap.kinds["list"] for lists in walked):
                return ()
        if name == "/" and not any(_may_be_zero(heap, each) for each in arguments[len(arguments) > 1 :]):
            return ()
        types = {
            "exn:fail:contract": name != "/",
            "exn:fail:contract:divide-by-zero": "number" in primitive.kinds and not re.search(_INDEXED, name),
            "exn:fail:read": "read" in name,
            "exn:fail:filesystem": "file" in name or "director" in name,
        }
        return tuple(type_name for type_name, possible in types.items() if possible)


silent_failures = lru_cache(maxsize=1)(SilentFailures)


def _may_be_zero(heap: Heap, values: int) -> bool:
    numbers = heap.domain.each(values & (heap.kinds["number"] | heap.domain.unknown))
    return any(not isinstance(value, Exact) or value.value == 0 for value in numbers)


def _complex(program: Program) -> bool:
    values = [quoted(atom) for term in program.terms for atom in atoms_of(term) if isinstance(atom, Literal)]
    for value in values:
        values += parts_of(value)
    return any(kind_of(value) == "number" and not isinstance(value, Real) for value in values)


def _tested(program: Program) -> set[Term]:
    """The prelude's steps down a list that a test above them has found not to be empty."""
    filled: dict[Term, frozenset[Variable]] = {}
    tests: dict[Variable, tuple[Variable, bool]] = {}
    found: set[Term] = set()
    for term in reversed(program.terms):
        known = filled.get(term, frozenset())
        if isinstance(term, Operate) and term.operands and isinstance(term.operands[0], Reference):
            subject = term.operands[0].variable
            if term.primitive in ("%car", "%cdr") and subject in known:
                found.add(term)
            elif term.primitive in ("null?", "pair?") and isinstance(after := term.body, Branch):
                asked = isinstance(after.test, Reference) and after.test.variable is term.variable
                if asked and term.variable and not term.variable.name and not subject.assigned:
                    tests[term.variable] = (subject, term.primitive == "pair?")
        test = (
            tests.get(term.test.variable)
            if isinstance(term, Branch) and isinstance(term.test, Reference)
            else None
        )
        for arm, successor in enumerate(successors_of(term)):
            passed = known | {test[0]} if test and test[1] == (arm == 0) else known
            filled[successor] = filled.get(successor, passed) & passed
    return found
