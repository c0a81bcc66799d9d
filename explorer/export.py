"""Writes a figure to a file whose extension picks the format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from engine.base.errors import OptionError
from engine.drawing.figures import DATA_FORMATS, TEXT_FORMATS, Subject, as_text, panels
from engine.drawing.shapes import Colours, Panel, compose
from engine.syntax.files import write_atomically

FORMATS = (*TEXT_FORMATS, "pdf", "png")


def format_of(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise OptionError(f"{path}: the extension picks the format; use one of {', '.join(FORMATS)}")
    return extension


def needs_history(path: Path, steps: bool = False) -> bool:
    """Whether the figure shows the iterations, which only a watched analysis remembers."""
    return steps or format_of(path) == "html"


def write_figure(subject: Subject, path: Path, theme: Colours, steps: bool = False) -> None:
    export(panels(subject, format_of(path) not in DATA_FORMATS), path, theme)


def export(shown: Sequence[Panel], path: Path, theme: Colours) -> None:
    extension = format_of(path)
    if extension in TEXT_FORMATS:
        data = as_text(shown, extension, theme).encode()
    else:
        from explorer.system_check import painting_application

        painting_application()
        from explorer.painting import pdf, png

        figure = compose(shown, theme)
        data = pdf([figure], figure.size) if extension == "pdf" else png(figure)
    write_atomically(path, data)
