"""The whole way from text to a program in A-normal form."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import NamedTuple, Protocol

from engine.base.errors import PdcfaError
from engine.syntax.core import Expression
from engine.syntax.data import VOID
from engine.syntax.expander import Expander
from engine.syntax.folder import Files, Folder
from engine.syntax.modules import Linker
from engine.syntax.normaliser import Normaliser
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Malformed
from engine.syntax.source import Source, Span
from engine.syntax.terms import Literal, Procedure, Program, Return
from engine.syntax.trampoline import drive

_CAPTURING = ("call/cc", "call-with-current-continuation", "%call/cc")


class Operation(Protocol):
    control: str
    """Empty unless the primitive calls a procedure or leaves the stack."""


class Manner(NamedTuple):
    """How to read a program; `parse` says what each part means."""

    files: Files
    open: bool
    missing_is_gap: bool
    echo: bool
    refused: Container[str]
    """The primitives that have no meaning here, such as `eval`."""


def translate(source: Source, primitives: Mapping[str, Operation], manner: Manner) -> Program:
    linker, expression = _expanded(source, primitives, manner)
    expander, top = linker.expander, linker.expander.top
    normaliser = Normaliser(top, source, expander.expanded, lambda name: bool(primitives[name].control))
    body = drive(normaliser.into(expression, None, None))
    forms = []
    if any(name in normaliser.builtins for name in _CAPTURING):
        last = len(source.text.rstrip())
        end = Return(Literal(VOID, Span(last - 1, last)), Span(last - 1, last), top)
        forms = [*(reversed(normaliser.forms) if normaliser.forms else [body]), end]
        normaliser.terms.insert(0, end)
    return Program(
        source=source,
        body=body,
        terms=normaliser.terms,
        lambdas=sorted(normaliser.lambdas, key=lambda code: code.span),
        variables=sorted(expander.variables, key=lambda variable: variable.span),
        calls=sorted(normaliser.calls, key=lambda call: call.span),
        tail_calls=normaliser.tail_calls,
        mentions=expander.mentions,
        regions=[region for region in normaliser.regions if region[0] not in linker.names.copied],
        quotations=normaliser.quotations,
        builtins=normaliser.builtins,
        warnings=sorted(set(expander.warnings)),
        core=expression,
        dialect=linker.main.module.dialect,
        open=manner.open,
        forms=forms,
        absent=[*linker.absent, *linker.names.assumed.values()],
        exports=linker.exports,
        expansions=expander.expansions,
    )


def _expanded(
    source: Source, primitives: Mapping[str, Operation], manner: Manner
) -> tuple[Linker, Expression]:
    """A `set!` of a built-in, or a `dynamic-wind`, changes what earlier text means: then start over."""
    folder = Folder(source, manner.files)
    reassigned: dict[str, None] = {}
    wound = False
    while True:
        top = Procedure("top level", Span(0, len(source.text)), None, written=False)
        expander = Expander(
            Resolver(source, top, primitives, reassigned, wound, manner.open), folder, manner.refused
        )
        try:
            linker = Linker(expander, list(reassigned), manner.missing_is_gap, manner.echo)
            if not folder.data(source.files[0]) and linker.main.script and not manner.open:
                raise PdcfaError(f"{source.name}: the program is empty")
            expression = drive(linker.program())
        except Malformed as error:
            raise source.error(error.message or "this form is malformed", error.span) from None
        winds = "%winds" in expander.builtins.variables
        if expander.reassigned.keys() <= reassigned.keys() and winds <= wound:
            return linker, expression
        reassigned, wound = reassigned | expander.reassigned, wound or winds
