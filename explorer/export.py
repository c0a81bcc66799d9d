"""Writes a figure to a file whose extension picks the format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from engine.base.errors import OptionError
from engine.drawing.figures import TEXT_FORMATS, as_text
from engine.drawing.shapes import Colours, Panel, compose
from engine.syntax.files import write_atomically

FORMATS = (*TEXT_FORMATS, "pdf", "png")


def format_of(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise OptionError(f"{path}: the extension picks the format; use one of {', '.join(FORMATS)}")
    return extension


def export(panels: Sequence[Panel], path: Path, theme: Colours) -> None:
    extension = format_of(path)
    if extension in TEXT_FORMATS:
        data = as_text(panels, extension, theme).encode()
    else:
        from explorer.system_check import painting_application

        painting_application()
        from explorer.painting import render

        data = render(compose(panels, theme), extension)
    write_atomically(path, data)
