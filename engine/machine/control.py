"""Calls of what is not a closure: primitives, `apply`, `call/cc` and continuations."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce
from operator import or_
from typing import Protocol

from engine.base.bits import members
from engine.machine.domain import LAST_SLOT, AbstractClosure, Allocated, PrimitiveName
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.syntax.terms import Call, Program

_NESTED_APPLIES = 8
"""How many `apply`s of one step keep their arguments apart. Their lists can multiply without end."""


class Step(Protocol):
    """What the transition relation lets a built-in do on behalf of the call that is being stepped."""

    heap: Heap

    def invoke(self, term: Call, callees: int, operands: Sequence[int], indirect: bool = True) -> None: ...
    def note_callee(self, number: int, indirect: bool) -> None: ...
    def primitive(self, primitive: Primitive, arguments: list[int]) -> int: ...
    def answer(self, term: Call, values: int) -> None: ...


class Control:
    def __init__(self, step: Step, program: Program) -> None:
        self._step, self._heap, self._program = step, step.heap, program
        self._made: set[Hashable] = set()
        self._applies = 0

    def begin(self) -> None:
        """Forgets the calls that built-ins made in the last step."""
        self._made.clear()
        self._applies = 0

    def call(self, term: Call, callee: Allocated | PrimitiveName, arguments: list[int]) -> None:
        if isinstance(callee, Allocated):
            self._throw(callee, arguments)
            return
        if (key := (callee.name, *arguments)) in self._made:
            return
        self._made.add(key)
        primitive = PRIMITIVES[callee.name]
        if not (values := self._step.primitive(primitive, arguments)):
            return
        if primitive.control == "apply":
            self._apply(term, arguments)
        elif primitive.control == "call/cc":
            self._capture(term, arguments[0])
        else:
            self._step.answer(term, values)

    def _capture(self, term: Call, receivers: int) -> None:
        """A throw ends its own path. This state has exactly the captured stacks, so it returns for it."""
        continuation = self._heap.reserve("continuation", 1)
        self._step.invoke(term, receivers & self._heap.kinds["procedure"], [continuation])
        if values := self._heap.gather(continuation, 0):
            self._step.answer(term, values)

    def _throw(self, continuation: Allocated, arguments: list[int]) -> None:
        self._heap.join(continuation.fields[0], self._step.primitive(PRIMITIVES["values"], arguments))

    def _apply(self, term: Call, arguments: list[int]) -> None:
        self._applies += 1
        if self._applies > _NESTED_APPLIES:
            self._apply_pooled(term, reduce(or_, arguments))
            return
        for number in members(arguments[0] & self._heap.kinds["procedure"]):
            for spread in self._heap.spread(arguments[1:-1], arguments[-1], self._longest(number)):
                self._step.invoke(term, 1 << number, spread)

    def _apply_pooled(self, term: Call, pool: int) -> None:
        """Stands for any depth of `apply`: each procedure within reach gets any number of any of it."""
        while (wider := pool | self._heap.elements(pool)) != pool:
            pool = wider
        if pool in self._made:
            return
        self._made.add(pool)
        for number in members(pool & self._heap.kinds["procedure"]):
            callee = self._heap.domain.values[number]
            if isinstance(callee, PrimitiveName) and PRIMITIVES[callee.name].control == "apply":
                self._step.note_callee(number, True)
                self._step.primitive(PRIMITIVES[callee.name], [pool])
                continue
            for count in range(self._longest(number) + 1):
                self._step.invoke(term, 1 << number, [pool] * count)

    def _longest(self, number: int) -> int:
        """The length past which a procedure tells no argument lists apart."""
        callee, leading = self._heap.domain.values[number], 2
        if isinstance(callee, AbstractClosure):
            leading = len(callee.code.parameters)
        elif isinstance(callee, PrimitiveName) and PRIMITIVES[callee.name].control:
            leading = max((len(code.parameters) for code in self._program.lambdas), default=0) + 4
        return leading + LAST_SLOT + 3
