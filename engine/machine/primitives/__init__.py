"""The table of primitives. Each entry has its arity, its concrete meaning and its abstract one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib import import_module

from engine.machine.primitives.table import Primitive

GROUPS = (
    *(
        "numbers",
        "lists",
        "equality",
        "control",
        "dynamic",
        "vectors",
        "text",
        "ports",
        "records",
        "arguments",
    ),
    *(
        "unknown",
        "rows",
        "support",
        "sequences",
        "strings",
        "tables",
        "sets",
        "bytevectors",
        "patterns",
        "charsets",
        "grammars",
    ),
)
"""The modules that have `entries()`, the most used first. No two give one name."""


def entries_of(group: str) -> list[Primitive]:
    return list(import_module(f"{__name__}.{group}").entries())


class _Table(Mapping[str, Primitive]):
    """Loads groups until it finds a name, so that a small program does not pay for all of them."""

    def __init__(self) -> None:
        self._found: dict[str, Primitive] = {}
        self._loaded: set[str] = set()

    def _load(self, wanted: object = None) -> dict[str, Primitive]:
        for group in GROUPS:
            if wanted in self._found:
                break
            if group not in self._loaded:
                for primitive in entries_of(group):
                    self._found.setdefault(primitive.name, primitive)  # Another thread may be ahead.
                self._loaded.add(group)
        return self._found

    def __getitem__(self, name: str) -> Primitive:
        return self._found.get(name) or self._load(name)[name]

    def __contains__(self, name: object) -> bool:
        return name in self._found or name in self._load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._load())

    def __len__(self) -> int:
        return len(self._load())


PRIMITIVES: Mapping[str, Primitive] = _Table()

__all__ = ["PRIMITIVES", "Primitive"]
