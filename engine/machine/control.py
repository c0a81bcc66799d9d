"""Calls of what is not a closure: primitives, `apply`, `call/cc` and continuations.

Handlers and unknown code have modules of their own, which are loaded when a program needs them.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING

from engine.base.bits import members
from engine.machine.domain import LAST_SLOT, AbstractClosure, Allocated, PrimitiveName
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.step import Step
from engine.syntax.terms import Call, Program

if TYPE_CHECKING:
    from engine.machine.handlers import Handlers
    from engine.machine.unknown import Surroundings

_NESTED_APPLIES = 8
"""How many `apply`s of one step keep their arguments apart. Their lists can multiply without end."""


class Control:
    def __init__(self, step: Step, program: Program) -> None:
        self._step, self._heap, self._program = step, step.heap, program
        self._made: set[Hashable] = set()
        self._applies = 0
        self._surroundings: Surroundings | None = None
        if self._heap.domain.unknown:
            from engine.machine import unknown

            self._surroundings = unknown.Surroundings(step, program)

    @cached_property
    def handlers(self) -> Handlers:
        from engine.machine.handlers import Handlers

        return Handlers(self._step, self._program)

    def begin(self) -> None:
        """Forgets the calls that built-ins made in the last step."""
        self._made.clear()
        self._applies = 0

    def attempt(self, primitive: Primitive, arguments: list[int]) -> int:
        """A primitive's values, where a handler is in force or an argument may be unknown."""
        if self._step.state.handlers:
            self.handlers.attempted(primitive, arguments)
        if self._surroundings:
            return self._surroundings.apply(primitive, arguments)
        return primitive.apply_abstractly(self._heap, arguments)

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
        match primitive.control:
            case "":
                self._step.answer(term, values)
            case "apply":
                self._apply(term, arguments)
            case "call/cc":
                self._capture(term, arguments[0])
            case "unknown" if self._surroundings:
                self._surroundings.call(term, arguments)
            case "call back" if self._surroundings:
                self._surroundings.call_back(term)
                self.handlers.raise_unknown()
            case action:
                self.handlers.perform(action, term, arguments)
                if action in ("raise", "decline") and self._surroundings:
                    self._surroundings.catch(term, arguments[0], action == "raise")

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
        spreads: dict[int, list[list[int]]] = {}
        for number in members(arguments[0] & self._heap.kinds["procedure"]):
            longest, callee = self._longest(number), self._heap.domain.values[number]
            if self._surroundings:
                lists = list(self._surroundings.spread(number, arguments[1:-1], arguments[-1], longest))
            elif (lists := spreads.get(longest, [])) == []:
                lists = spreads[longest] = list(self._heap.spread(arguments[1:-1], arguments[-1], longest))
            refused = False
            for spread in lists:
                # A closure refuses every wrong length in the same way, so one of them is enough.
                wrong = isinstance(callee, AbstractClosure) and not callee.code.accepts(len(spread))
                if not (wrong and refused):
                    self._step.invoke(term, 1 << number, spread)
                refused |= wrong

    def _apply_pooled(self, term: Call, pool: int) -> None:
        """Stands for any depth of `apply`: each procedure within reach gets any number of any of it."""
        while (wider := pool | self._heap.elements(pool)) != pool:
            pool = wider
        if self._surroundings:
            pool |= self._heap.tails(pool) & self._heap.domain.unknown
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
