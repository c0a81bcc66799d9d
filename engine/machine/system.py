"""The abstract machine of a program, seen as a rooted pushdown system."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence

from engine.base.errors import OptionError
from engine.base.options import Options
from engine.machine.abstract import Machine
from engine.machine.allocators import Allocator, standard_allocator
from engine.machine.budget import Allowance, Budget
from engine.machine.collection import Collector
from engine.machine.domain import Domain
from engine.machine.heap import Heap
from engine.machine.reentry import Reentry, refuse_unsound
from engine.machine.scope import Layout
from engine.machine.splitting import Splits
from engine.machine.stack_models import STACK_MODELS
from engine.machine.states import Frame, Move, State
from engine.machine.stores import Growth, PerStateStore, Store
from engine.machine.widening import GlobalStore
from engine.pushdown.system import PushdownSystem
from engine.syntax.terms import Program, Return


class MachineSystem(PushdownSystem[State, Frame]):
    """Puts the policies that the options name together. `allowance` is for a later attempt at a budget."""

    def __init__(
        self, program: Program, options: Options, log: list[Growth] | None, allowance: Allowance | None = None
    ) -> None:
        if options.open != program.open:
            raise OptionError("an open analysis cannot share a program with a closed one; give both --open")
        refuse_unsound(program, options)
        self.program, self.options = program, options
        self.allocator, self.stack = _allocator(program, options), STACK_MODELS[options.stack]
        self.budget = Budget(program, allowance, limited=log is None) if options.budgeted else None
        self.domain = Domain(program.open)
        self.reentry = Reentry(program, self.domain)
        self.layout = self._layout()
        self.store = (
            GlobalStore(self.domain, log) if options.shares_store else PerStateStore(self.domain, log)
        )
        self.machine = self.machine_over(self.store)
        if options.gc and isinstance(self.store, PerStateStore):
            self.machine.collector = Collector(self.layout, self.domain, self.store)
        self.root = self.machine.inject()
        self._bodies = {code.body for code in program.lambdas}

    def _layout(self) -> Layout:
        program, options = self.program, self.options
        splits = Splits(program, options.splits)
        if not options.flat:
            return Layout(program, self.domain, self.allocator, splits)
        from engine.machine.frames.layout import FlatLayout

        layout = FlatLayout(program, self.domain, self.allocator, splits, options)
        layout.activations.budget = self.budget
        return layout

    def machine_over(self, store: Store) -> Machine:
        if self.options.store == "frames":
            from engine.machine.frames.narrowing import narrowing_machine

            machine = narrowing_machine(self.layout, self.domain, store, self.stack)
        else:
            machine = Machine(
                self.layout, store, Heap(self.domain, store, self.layout.splits.sites), self.stack
            )
        machine.skips = self.reentry.skips
        return machine

    def moves(self, number: int, state: State) -> Iterable[Move]:
        if self.budget:
            self.budget.spend(state.term.procedure)
        return self.machine.moves(number, state)

    def pops(self, number: int, state: State, frame_number: int, frame: Frame) -> Iterable[State]:
        if self.budget:
            self.budget.spend(state.term.procedure, True)
        return (self.machine.pop(number, state, frame_number, frame),)

    def can_pop(self, state: State) -> bool:
        return type(state.term) is Return

    def entry(self, state: State) -> Hashable | None:
        """A procedure's entry, keyed by its continuation address where the stack model has one."""
        return (state.continuation or state) if state.term in self._bodies else None

    @property
    def settled(self) -> bool:
        return self.store.settled

    def refresh(self, stale: dict[int, None]) -> Iterator[int]:
        return self.store.propagate(stale)

    def review(self, states: Sequence[State]) -> Iterable[int]:
        return self.reentry.review(states, self.machine.calls, self.store.table)


def _allocator(program: Program, options: Options) -> Allocator:
    if options.policy is None:
        return standard_allocator(options.context, options.k)
    from engine.machine.policy import UserAllocator

    return UserAllocator(options.policy, program.source)
