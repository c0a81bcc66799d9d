"""The standard streams, whatever state the command finds them in."""

from __future__ import annotations

import codecs
import io
import os
import sys
from contextlib import suppress

import click

from engine.base.errors import PdcfaError

_SPELLINGS = {
    "⟨": "<",
    "⟩": ">",
    "λ": "lambda",
    "ε": "eps",
    "→": "->",
    "←": "<-",
    "…": "...",
    "∅": "{}",
    "·": "-",
}
_SPELL = "pdcfa-spell"


class OutputLost(PdcfaError):
    """Standard output cannot be written. There is no message if its reader has merely left."""


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c) or ascii(c)[1:-1] for c in lacking), error.end


def prepare() -> None:
    """Pipes and files get UTF-8. A terminal keeps its encoding, with the signs that it lacks spelled out."""
    codecs.register_error(_SPELL, _spelled)
    # A closed descriptor would be given to the next file that is opened, and be written to.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors=_SPELL)


def emit(text: str, styled: bool = False) -> None:
    """Styles reach only a terminal. Other text is passed on as it is."""
    if not text:
        return
    if sys.stdout is None:
        raise OutputLost("cannot write the answer: standard output is closed")
    try:
        click.echo(text, nl=False, color=None if styled else True)
    except OSError as error:
        raise lost(error) from None


def lost(error: OSError) -> OutputLost:
    return OutputLost(
        "" if isinstance(error, BrokenPipeError) else f"cannot write the answer: {error.strerror}"
    )


def tell(message: str, end: str = "\n") -> None:
    """Writes to standard error. If that is gone there is nobody to tell."""
    if message and sys.stderr is not None:
        with suppress(OSError):
            click.echo(message + end, nl=False, err=True)


def finish() -> None:
    """Python flushes the streams as it exits, and would change the status if that failed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
