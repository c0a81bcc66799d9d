"""Writes a figure to a file whose extension picks the format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from engine.base.errors import OptionError
from engine.drawing.figures import DATA_FORMATS, TEXT_FORMATS, Subject, as_text, panels
from engine.drawing.page import page
from engine.drawing.shapes import Colours, Panel, compose
from engine.drawing.steps import film
from engine.drawing.tikz import beamer
from engine.syntax.files import write_atomically

FORMATS = (*TEXT_FORMATS, "pdf", "png", "html")
STEP_FORMATS = ("pdf", "tex", "tikz", "html")


def format_of(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    extension = "html" if extension == "htm" else extension
    if extension not in FORMATS:
        raise OptionError(f"{path}: the extension picks the format; use one of {', '.join(FORMATS)}")
    return extension


def needs_history(path: Path, steps: bool = False) -> bool:
    """Whether the figure shows the iterations, which only a watched analysis remembers."""
    return steps or format_of(path) == "html"


def write_figure(subject: Subject, path: Path, theme: Colours, steps: bool = False) -> None:
    extension = format_of(path)
    if not needs_history(path, steps):
        export(panels(subject, extension not in DATA_FORMATS), path, theme)
        return
    if steps and extension not in STEP_FORMATS:
        raise OptionError(f"{path}: steps are written as one of {', '.join(STEP_FORMATS)}")
    if subject.against:
        raise OptionError("steps and HTML follow one analysis, so they cannot show a comparison")
    snapshot, view = subject.snapshot, replace(subject.view, graph=subject.graphs[0])
    if extension == "html":
        data = page(snapshot, view, theme).encode()
    elif extension == "pdf":
        made = film(snapshot, view, theme)
        data = _painting().pdf(made.pages(), made.size)
    else:
        data = beamer(film(snapshot, view, theme)).encode()
    write_atomically(path, data)


def export(shown: Sequence[Panel], path: Path, theme: Colours) -> None:
    extension = format_of(path)
    if extension == "html":
        raise OptionError(f"{path}: a page is made from an analysis, not from a figure")
    if extension in TEXT_FORMATS:
        data = as_text(shown, extension, theme).encode()
    else:
        figure = compose(shown, theme)
        data = _painting().pdf([figure], figure.size) if extension == "pdf" else _painting().png(figure)
    write_atomically(path, data)


def _painting() -> ModuleType:
    """The other formats work where Qt cannot start."""
    from explorer.system_check import painting_application

    painting_application()
    from explorer import painting

    return painting
