"""The procedures and allocations that the user has asked to split."""

from __future__ import annotations

from collections.abc import Iterable

from engine.base.errors import OptionError, PdcfaError
from engine.syntax.source import Span
from engine.syntax.terms import Lambda, Literal, Procedure, Program, Term

Calls = tuple[Term, ...]
"""Calls that are under way, the latest first."""


class Splits:
    """A split procedure keeps its variables and its data apart for each of its calls.

    Splitting an allocation splits the procedure that it stands in, or else the two would merge
    in that procedure's variables. A split list or quotation has an address for each of its pairs.
    """

    def __init__(self, program: Program, positions: Iterable[str] = ()) -> None:
        self.procedures: set[Procedure] = set()
        self.sites: set[Span] = set()
        for position in positions:
            try:
                offset = program.source.offset(position)
            except PdcfaError as error:
                raise OptionError(f"cannot split at {position}: {error}") from None
            if not self._add(program, offset):
                message = "there is no procedure or allocation here to split"
                raise OptionError(str(program.source.error(message, Span(offset, offset + 1))))

    def _add(self, program: Program, offset: int) -> bool:
        """What starts at the offset, or else the innermost procedure around it."""
        starting = [code.procedure for code in program.lambdas if code.span.start == offset]
        sites: list[Term | Literal] = [*program.calls, *program.quotations]
        sites = [site for site in sites if site.span.start == offset]
        around = [code for code in program.lambdas if code.span.holds(offset) and code.procedure.written]
        if not starting and around and not any(isinstance(site, Literal) for site in sites):
            starting = [min(around, key=lambda code: code.span.end - code.span.start).procedure]
        self.procedures.update(starting)
        self.sites.update(site.span for site in sites)
        return bool(starting or sites)

    def __bool__(self) -> bool:
        return bool(self.procedures or self.sites)

    def calls(self, code: Lambda, call: Term, caller: Calls) -> Calls:
        """The context of a split procedure: this call and the caller's context. Otherwise empty.

        A loop inside a split procedure stays in that procedure's context, and so does recursion.
        """
        procedure: Procedure | None = code.procedure
        if procedure in self.procedures:
            return caller if call in caller or call.procedure is procedure else (call, *caller[:2])
        while procedure and procedure not in self.procedures:
            procedure = procedure.parent
        return caller if procedure else ()
