"""The built-ins that are written in Scheme, and names that stand for constants."""

from __future__ import annotations

from functools import cache

from engine.base.shipped import RESOURCES
from engine.syntax.data import EOF, NIL, Form, Scalar, as_symbol
from engine.syntax.derived import parts
from engine.syntax.reader import read
from engine.syntax.source import Source

CONSTANTS: dict[str, Scalar] = {
    "true": True,
    "false": False,
    "nil": NIL,
    "null": NIL,
    "empty": NIL,
    "the-empty-stream": NIL,
    "stream-nil": NIL,
    "eof": EOF,
}


@cache
def prelude() -> dict[str, Form]:
    """Each procedure's definition, by name."""
    text = (RESOURCES / "prelude.scm").read_text(encoding="utf-8")
    definitions = {}
    for form in read(Source(text, "prelude.scm")):
        header = parts(form)[1]
        assert isinstance(form, Form) and isinstance(header, Form)
        name = as_symbol(header.items[0])
        assert name
        definitions[name.name] = form
    return definitions
