"""Reading a program for the machines, which decide what the built-ins are."""

from __future__ import annotations

from engine.base.pauses import collector_paused
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.control import REFUSED
from engine.syntax.folder import Files
from engine.syntax.frontend import Manner, translate
from engine.syntax.source import Source
from engine.syntax.terms import Program, Remark


def parse(
    text: str,
    name: str = "<text>",
    *,
    files: Files = None,
    open: bool = False,
    missing_is_gap: bool = False,
    echo: bool = False,
) -> Program:
    """`name` is the main file's path, from which the files that the program names are found.

    `open` reads it as a library in unknown surroundings. `missing_is_gap` lets it name files that are not
    there. `echo` adds the printing of module-level values that Racket does, which only a run needs.
    """
    with collector_paused():
        program = translate(
            Source(text, name), PRIMITIVES, Manner(files, open, missing_is_gap, echo, REFUSED)
        )
    refused = program.builtins.keys() & set(REFUSED)
    program.warnings.extend(Remark(program.builtins[each], f"{each} is not supported") for each in refused)
    program.warnings.sort()
    return program
