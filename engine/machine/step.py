"""What the transition relation lets a built-in do on behalf of the state that is being stepped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from engine.machine.domain import AbstractClosure
from engine.machine.heap import Heap
from engine.machine.primitives import Primitive
from engine.machine.states import State
from engine.syntax.terms import Call


class Step(Protocol):
    heap: Heap
    state: State

    def invoke(
        self,
        term: Call,
        callees: int,
        operands: Sequence[int],
        indirect: bool = True,
        handlers: int | None = None,
    ) -> None: ...
    def enter(self, closure: AbstractClosure, operands: Sequence[int], handlers: int) -> None: ...
    def note_callee(self, number: int, indirect: bool) -> None: ...
    def primitive(self, primitive: Primitive, arguments: list[int]) -> int: ...
    def answer(self, term: Call, values: int) -> None: ...
