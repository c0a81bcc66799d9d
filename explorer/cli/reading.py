"""The FILE of a command: a program, or a saved exploration with its options and its moment."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.analysis.program import parse
from engine.base.errors import PdcfaError
from engine.base.options import Options
from engine.syntax.files import read_file, read_stream
from engine.syntax.terms import Program
from explorer.cli.streams import tell
from explorer.model.suffix import is_exploration

if TYPE_CHECKING:
    from explorer.model.saved import Exploration


@dataclass(frozen=True)
class Reading:
    name: str
    text: str
    saved: Exploration | None = None

    def program(self, **how: Any) -> Program:
        if self.saved:
            return parse(self.text, self.saved.name, files=self.saved.files, missing_is_gap=True, **how)
        return parse(self.text, self.name, **how)


def read(path: str) -> Reading:
    if is_exploration(path):
        from explorer.model import saved
        from explorer.model.saved.format_1 import adapted

        exploration = adapted(saved.read(Path(path)))
        return Reading(path, exploration.source, exploration)
    name = "<stdin>" if path == "-" else path
    if path == "-" and sys.stdin is None:
        raise PdcfaError(f"{name}: standard input is closed")
    try:
        text, form = read_stream(sys.stdin.buffer, name) if path == "-" else read_file(path)
    except OSError as error:
        raise PdcfaError(f"{name}: cannot read it: {error.strerror}") from None
    if form.note:
        tell(f"{name}: note: {form.note}")
    return Reading(name, text)


def overridden(saved: Options, stated: Mapping[str, Any]) -> Options:
    """An exploration's options under those of the command line, without those that these rule out."""
    cleared: dict[str, Any] = {}
    if stated.keys() & {"context", "store", "gc", "policy"}:
        cleared["precise"] = False
    if stated.keys() & {"store", "precise"}:
        cleared["gc"] = False
    if "gc" in stated:
        cleared["store"] = "per-state"
    return replace(saved, **cleared | dict(stated))
