"""Tells a saved exploration from a program, without loading the code that reads one."""

from __future__ import annotations

from codecs import BOM_UTF8
from contextlib import suppress
from pathlib import Path

SUFFIX = ".pdcfa"


def is_exploration(path: str | Path) -> bool:
    """A `.json` file is one only if it starts as a JSON object, since a program may have any name."""
    if str(path).lower().endswith(".json"):
        with suppress(OSError), Path(path).open("rb") as file:
            return b"".join(file.read(200).removeprefix(BOM_UTF8).split()).startswith(b'{"')
    return str(path).lower().endswith(SUFFIX)
