"""Exception handlers in the abstract machine.

A state holds its innermost handler, and a frame the one to go back to, so the stack alone says which
handler a raise reaches. The raise enters that handler by an ε-edge, under the handler outside it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from engine.base.bits import members
from engine.machine.domain import FALSE, NULL, STRING, AbstractClosure, Allocated
from engine.machine.failures import silent_failures
from engine.machine.primitives import Primitive
from engine.machine.primitives.dynamic import GUARD_SLOT, Raiser, Raising, error_kind
from engine.machine.states import State
from engine.machine.step import Step
from engine.syntax.terms import Call, Program

ON_RAISE, ON_CONTINUABLE, OUTER, ESCAPE = range(4)
"""The fields of a handler."""
REPORTED, UNREPORTED, CONTINUABLE, FOREIGN = range(4)
"""The slots of a raise, whose one field holds what is raised. Unknown code's continuable one is foreign."""
_MAY_RAISE = Raising("may raise an error")


class Handlers:
    def __init__(self, step: Step, program: Program) -> None:
        self._step, self._heap, self._program = step, step.heap, program
        self._silent = silent_failures(program)
        self._handled: set[State] = set()
        self._failures: dict[State, dict[str, None]] = {}
        """The types of error that a state is known to fail with. A later step may not find them again."""
        self._raises: list[tuple[int, Callable[[], int]]] = []
        """Those of this step. Each makes its values anew for each successor, which may have its own store."""

    def failed(self, message: str) -> None:
        if not isinstance(message, Raising):
            type_name = "exn:fail:contract" + ":arity" * ("wrong number of arguments" in message)
            self._failures.setdefault(self._step.state, {})[type_name] = None

    def attempted(self, primitive: Primitive, arguments: list[int]) -> None:
        if not all(arguments):
            return
        if isinstance(primitive, Raiser):
            self._raises.append(
                (REPORTED, partial(primitive.raised, self._heap, self._program.dialect, *arguments))
            )
        elif types := self._silent.types(self._heap, self._step.state.term, primitive, arguments):
            self._raises.append((UNREPORTED, partial(self._errors, types)))

    def raise_unknown(self) -> None:
        if self._step.state.handlers:
            self._raises += [(slot, lambda: self._heap.domain.unknown) for slot in (UNREPORTED, FOREIGN)]

    def deliver(self) -> None:
        """Ends a step under a handler: enters it with whatever the step may raise."""
        raises, self._raises = self._raises, []
        self._handled.add(self._step.state)
        if types := self._failures.get(self._step.state):
            raises.append((REPORTED, partial(self._errors, tuple(types))))
        for slot, raised in raises:
            self._enter(slot, partial(self._operands, slot, raised))

    def _errors(self, types: tuple[str, ...]) -> int:
        return sum(self._heap.make(error_kind(name), STRING, NULL) for name in types)

    def _operands(self, slot: int, raised: Callable[[], int]) -> list[int]:
        self._heap.site = self._step.state.term
        values = raised()
        return [values, self._heap.make("raise", values, slot=slot)]

    def _enter(self, slot: int, operands: Callable[[], list[int]]) -> None:
        step, heap = self._step, self._heap
        field = ON_CONTINUABLE if slot in (CONTINUABLE, FOREIGN) else ON_RAISE
        for number in members(heap.gather(step.state.handlers, field)):
            closure = heap.domain.values[number]
            assert isinstance(closure, AbstractClosure)
            step.note_callee(number, True)
            for outer in members(heap.gather(step.state.handlers, OUTER)):
                step.enter(
                    closure, [*operands(), heap.gather(step.state.handlers, ESCAPE)], 1 << outer & ~NULL
                )

    def perform(self, action: str, term: Call, arguments: list[int]) -> None:
        step, heap = self._step, self._heap
        match action:
            case "install":
                self._install(term, arguments, FALSE)
            case "try":
                # This state has exactly the guard's stacks, so it calls the clauses that are thrown to it.
                escape = heap.reserve("continuation", 1, GUARD_SLOT)
                self._install(term, arguments, escape)
                step.invoke(term, heap.gather(escape, 0), [])
            case "handlers":
                step.answer(term, step.state.handlers or NULL)
            case "under":
                for handler in members(arguments[0]):
                    step.invoke(term, arguments[1], [], True, 1 << handler & ~NULL)
            case "raise":
                heap.fault(_MAY_RAISE)
                if step.state.handlers:
                    self._raises.append((CONTINUABLE, lambda: arguments[0]))
            case "decline":
                self._decline(arguments[0], arguments[1])

    def _install(self, term: Call, arguments: list[int], escape: int) -> None:
        step, heap = self._step, self._heap
        for thunk in members(arguments[-1]):
            heap.site = term
            made = self._handler(term)
            fields = (arguments[0], arguments[-2], step.state.handlers or NULL, escape)
            for address, values in enumerate(fields, heap.domain.first_field[made.bit_length() - 1]):
                heap.join(address, values)
            step.invoke(term, 1 << thunk, [], True, made)

    def _handler(self, term: Call) -> int:
        """Each handler copies the states below it. Past an allowance of either, new handlers share one."""
        domain, context = self._heap.domain, self._heap.context()
        if known := domain.find_allocated("handler", term, context, 0) or domain.kinds["pooled handler"]:
            return known
        terms, count = len(self._program.terms), domain.kinds["handler"].bit_count()
        pooled = len(self._handled) > 2000 + 2 * terms or count >= max(16, 20_000 // terms)
        made = domain.allocated("handler", term, context, int(pooled), 4)
        if pooled:
            domain.kinds["pooled handler"] = made
        return made

    def _decline(self, values: int, raises: int) -> None:
        """The same raises go on to the next handler."""
        if not self._step.state.handlers:
            self._heap.fault(_MAY_RAISE)
            return
        slots: dict[int, int] = {}
        for number in members(raises):
            made = self._heap.domain.values[number]
            assert isinstance(made, Allocated)
            slot = CONTINUABLE if made.slot in (CONTINUABLE, FOREIGN) else REPORTED
            slots[slot] = slots.get(slot, 0) | 1 << number
        for slot in (REPORTED, CONTINUABLE):
            if slot in slots:
                self._enter(slot, partial(list, (values, slots[slot])))
