"""Reading a program for the machines, which decide what the built-ins are."""

from __future__ import annotations

from engine.base.pauses import collector_paused
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.control import REFUSED
from engine.syntax.folder import Files
from engine.syntax.frontend import translate
from engine.syntax.source import Source
from engine.syntax.terms import Program, Remark


def parse(text: str, name: str = "<text>", *, files: Files = None, open: bool = False) -> Program:
    """`name` is the main file's path, from which the files that the program names are found."""
    with collector_paused():
        program = translate(Source(text, name), PRIMITIVES, files, open)
    refused = program.builtins.keys() & set(REFUSED)
    program.warnings.extend(Remark(program.builtins[each], f"{each} is not supported") for each in refused)
    program.warnings.sort()
    return program
