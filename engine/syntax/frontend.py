"""The whole way from text to a program in A-normal form."""

from __future__ import annotations

from collections.abc import Container

from engine.base.errors import PdcfaError
from engine.syntax.expander import Expander
from engine.syntax.folder import Files
from engine.syntax.normaliser import Normaliser
from engine.syntax.reader import read
from engine.syntax.source import Source
from engine.syntax.terms import Program
from engine.syntax.trampoline import drive


def translate(source: Source, primitives: Container[str], files: Files, open: bool) -> Program:
    data = read(source)
    if not data:
        raise PdcfaError(f"{source.name}: the program is empty")
    expander = Expander(source, primitives, ())
    expression = expander.program(data)
    if expander.reassigned:
        # A set! of a built-in changes what its earlier mentions mean too.
        expander = Expander(source, primitives, list(expander.reassigned))
        expression = expander.program(data)
    normaliser = Normaliser(expander.top)
    body = drive(normaliser.into(expression, None, None))
    return Program(
        source=source,
        body=body,
        terms=normaliser.terms,
        lambdas=sorted(normaliser.lambdas, key=lambda code: code.span),
        variables=sorted(expander.variables, key=lambda variable: variable.span),
        calls=sorted(normaliser.calls, key=lambda call: call.span),
        tail_calls=normaliser.tail_calls,
        mentions=expander.mentions,
        regions=normaliser.regions,
        quotations=normaliser.quotations,
        builtins=normaliser.builtins,
        warnings=sorted(expander.warnings),
        open=open,
    )
