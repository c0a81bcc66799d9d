"""Exports from the window. Painting and Graphviz would hold the GIL, so a child process does the work."""

from __future__ import annotations

import pickle
from collections.abc import Generator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from engine.drawing.shapes import Colours, Panel
from explorer.layout.launch import python_arguments
from explorer.model import saved
from explorer.model.child import run_python

_CHILD = "explorer.cli.child"
_GRACE = 30
"""Seconds for which a window that closes waits for an export to end."""
Progress = Generator[Path | None, None, None]
"""Yields None while it waits, and then the path that was written."""


def export_panels(panels: Sequence[Panel], path: Path, theme: Colours) -> Progress:
    yield from run_python(python_arguments(_CHILD), pickle.dumps((list(panels), path, theme)), _GRACE)
    yield path


def export_replay(exploration: saved.Exploration, path: Path, flags: Sequence[str]) -> Progress:
    """For what needs the whole history: `pdcfa export` analyses the exploration again."""
    with TemporaryDirectory(prefix="pdcfa-") as folder:
        saved.write(exploration, copy := Path(folder) / f"exploration{saved.SUFFIX}")
        yield from run_python(
            python_arguments(_CHILD, "export", str(copy), "-o", str(path.absolute()), *flags), b"", _GRACE
        )
    yield path
