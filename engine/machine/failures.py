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
from engine.syntax.terms import Literal, Program, atoms_of

_TOTAL_NAMES = """
    cons list cons* list* set-car! set-cdr! vector vector-length values void not box unbox set-box!
    + - * = zero? add1 sub1 1+ 1- -1+ string-length string-append string=? string<? symbol->string
    string->symbol char=? char<? char->integer assert exit emergency-exit
    error-object-message error-object-irritants exn-message condition/report-string
    %one-of %record %record-ref %record-set! %values->list %promise %promise-thunk %promise-value
    %resolve! %hand-over %surround %anything
"""
_TOTAL = frozenset(_TOTAL_NAMES.split())
"""These can fail only on an argument of the wrong kind, which is a fault."""
_PRINTERS = frozenset({"display", "write", "displayln", "print", "write-string", "write-char"})
_ORDERED = frozenset({"<", ">", "<=", ">=", "positive?", "negative?", "abs", "min", "max"})
"""These fail only on a complex number."""
_COMPLEX_MAKERS = re.compile("sqrt|expt|log|asin|acos|rectangular|polar|string->number|read")
_DIVIDERS = ("/", "quotient", "remainder", "mod", "div", "expt", "log", "atan")
_CLOSERS = ("close", "current-output-port")


@lru_cache(maxsize=1)
def _meets_complex(program: Program) -> bool:
    literals = [atom for term in program.terms for atom in atoms_of(term) if isinstance(atom, Literal)]
    values = [quoted(literal) for literal in literals]
    for value in values:
        values += parts_of(value)
    numbers = (value for value in values if kind_of(value) == "number")
    return any(map(_COMPLEX_MAKERS.search, program.builtins)) or not all(isinstance(n, Real) for n in numbers)


class SilentFailures:
    def __init__(self, program: Program, heap: Heap) -> None:
        self._heap = heap
        self._complex = program.open or _meets_complex(program)
        self._redirects = any(word in name for name in program.builtins for word in _CLOSERS)

    def types(self, primitive: Primitive, arguments: list[int]) -> tuple[str, ...]:
        """The types of the error objects that a call may raise without an abstract fault."""
        name = primitive.name
        asks = name.endswith("?") and all(kind == "any" for kind in primitive.kinds)
        if name in _TOTAL or asks or primitive.path or (primitive.control and primitive.control != "apply"):
            return ()
        if name in _ORDERED and not self._complex:
            return ()
        if not self._redirects and len(arguments) == (
            1 if name in _PRINTERS else 0 if name == "newline" else -1
        ):
            return ()
        divides = any(word in name for word in _DIVIDERS) and "number" in primitive.kinds
        if divides and name == "/":
            return ("exn:fail:contract:divide-by-zero",) * self._may_be_zero(arguments[len(arguments) > 1 :])
        return (
            "exn:fail:contract",
            *("exn:fail:contract:divide-by-zero",) * divides,
            *("exn:fail:read",) * ("read" in name),
            *("exn:fail:filesystem",) * ("file" in name or "director" in name),
        )

    def _may_be_zero(self, divisors: list[int]) -> bool:
        domain = self._heap.domain
        return any(
            not isinstance(value, Exact) or value.value == 0
            for values in divisors
            for value in domain.each(values & (domain.kinds["number"] | domain.unknown))
        )
