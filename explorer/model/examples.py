"""The programs of the Examples menu."""

from __future__ import annotations

import tomllib
from functools import cache
from typing import NamedTuple

from engine.base.options import Options
from engine.base.shipped import RESOURCES

FOLDER = RESOURCES / "examples"


class Example(NamedTuple):
    title: str
    file: str
    options: Options
    finished: bool
    """It opens at the end of the analysis and not at its start."""
    panes: list[str]
    query: str

    @property
    def text(self) -> str:
        return (FOLDER / self.file).read_text(encoding="utf-8")


@cache
def examples() -> list[Example]:
    index = tomllib.loads((FOLDER / "index.toml").read_text(encoding="utf-8"))
    return [
        Example(
            e["title"],
            e["file"],
            Options(**e.get("options", {})),
            e.get("finished", True),
            e.get("panes", []),
            e.get("query", ""),
        )
        for e in index["example"]
    ]
