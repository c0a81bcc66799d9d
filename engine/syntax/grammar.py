"""The scanners and LL(1) grammars of EOPL's SLLGEN, as data that a primitive can follow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from engine.syntax.data import Symbol


class Regular(NamedTuple):
    """`kind` is `text`, `class`, `not`, `or`, `concat` or `arbno`."""

    kind: str
    text: str = ""
    parts: tuple[Regular, ...] = ()


class TokenClass(NamedTuple):
    name: str
    pattern: Regular
    outcome: str
    """`skip`, `symbol`, `number` or `string`."""


class Item(NamedTuple):
    """`kind` is `text`, `token`, `rule` or `repeat`. The `text` of a repeat is its separator, if any."""

    kind: str
    text: str = ""
    items: tuple[Item, ...] = ()


class Production(NamedTuple):
    rule: str
    items: tuple[Item, ...]
    name: str


def fields(items: tuple[Item, ...]) -> list[tuple[Item, int]]:
    """What a row of items contributes to its node: each token or rule, with how many lists are around it."""
    found = []
    for item in items:
        if item.kind == "repeat":
            found += [(inner, depth + 1) for inner, depth in fields(item.items)]
        elif item.kind != "text":
            found.append((item, 0))
    return found


@dataclass(frozen=True, slots=True, eq=False)
class Grammar(Symbol):
    """A symbol, so that a program can hold it as a constant."""

    classes: tuple[TokenClass, ...]
    productions: tuple[Production, ...]
    tags: dict[str, Symbol]
    """The record type of each production, by its name."""
