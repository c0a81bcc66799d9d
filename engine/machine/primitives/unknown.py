"""What `resources/prelude/open.scm` is written with. In a run, these do nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NoReturn

from engine.machine.domain import BOOLEAN, UNKNOWN, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, Unsupported
from engine.syntax.data import VOID

KEPT, CODE = 0, 1
"""The fields of the surroundings: all that they were handed, and the λ that stands for their code."""


def _writer(name: str, field: int) -> Primitive:
    def abstract(heap: Heap, values: int) -> int:
        if surroundings := heap.domain.kinds["surroundings"]:
            heap.scatter(surroundings, field, values)
        return values

    return Primitive(name, "any", lambda value: value, abstract)


def _call(*_: object) -> NoReturn:
    raise Unsupported("unknown code is called")


def entries() -> Iterator[Primitive]:
    yield from (_writer("%hand-over", KEPT), _writer("%surround", CODE))
    yield Primitive("%acts?", "", lambda: False, BOOLEAN)
    yield Primitive("%anything", "", lambda: VOID, lambda heap: heap.domain.unknown)
    yield Primitive(UNKNOWN, "any*", _call, UNSPECIFIED, control="unknown")
    yield Primitive("%call-back", "", lambda: VOID, UNSPECIFIED, control="call back")
