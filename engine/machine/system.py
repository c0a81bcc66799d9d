"""The abstract machine of a program, seen as a rooted pushdown system."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

from engine.base.errors import OptionError
from engine.base.options import Options
from engine.machine.abstract import Machine
from engine.machine.allocators import Allocator, standard_allocator
from engine.machine.collection import Collector
from engine.machine.domain import Domain
from engine.machine.heap import Heap
from engine.machine.primitives.control import CALL_CC
from engine.machine.scope import Layout
from engine.machine.splitting import Splits
from engine.machine.stack_models import STACK_MODELS
from engine.machine.states import Frame, Move, State
from engine.machine.stores import Growth, PerStateStore, Store
from engine.machine.widening import GlobalStore
from engine.pushdown.system import PushdownSystem
from engine.syntax.terms import Program, Return


class MachineSystem(PushdownSystem[State, Frame]):
    def __init__(self, program: Program, options: Options, log: list[Growth] | None) -> None:
        _refuse_unsound(program, options)
        self.program, self.options = program, options
        self.allocator, self.stack = _allocator(program, options), STACK_MODELS[options.stack]
        self.domain = Domain()
        self.layout = Layout(program, self.domain, self.allocator, Splits(program, options.splits))
        self.store = (
            GlobalStore(self.domain, log) if options.shares_store else PerStateStore(self.domain, log)
        )
        self.machine = self.machine_over(self.store)
        if options.gc and isinstance(self.store, PerStateStore):
            self.machine.collector = Collector(self.layout, self.domain, self.store)
        self.root = self.machine.inject()
        self._bodies = {code.body for code in program.lambdas}

    def machine_over(self, store: Store) -> Machine:
        return Machine(self.layout, store, Heap(self.domain, store, self.layout.splits.sites), self.stack)

    def moves(self, number: int, state: State) -> Iterable[Move]:
        return self.machine.moves(number, state)

    def pops(self, number: int, state: State, frame_number: int, frame: Frame) -> Iterable[State]:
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


def _allocator(program: Program, options: Options) -> Allocator:
    if options.policy is None:
        return standard_allocator(options.context, options.k)
    from engine.machine.policy import UserAllocator

    return UserAllocator(options.policy, program.source)


def _refuse_unsound(program: Program, options: Options) -> None:
    """A throw would have to carry its own store back to the capture, which only a global one does."""
    uses = [program.builtins[name] for name in CALL_CC if name in program.builtins]
    if uses and not options.shares_store:
        option = "--gc" if options.gc else "--store per-state"
        message = f"call/cc cannot be analysed soundly with {option}; use --store global"
        raise OptionError(str(program.source.error(message, min(uses))))
