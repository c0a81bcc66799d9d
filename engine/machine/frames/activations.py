"""Which calls of a procedure share an activation.

Under m-CFA, those with the same calls on top of the stack. With frames, and in the adaptive analysis,
those of one closure with the same arguments, for as long as the budget allows. Any choice is sound:
an activation's parameters hold whatever any of its callers passes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

from engine.base.options import Options
from engine.machine.allocators import Allocator
from engine.machine.bindings import Bindings
from engine.machine.budget import Budget
from engine.machine.domain import NUMBER, AbstractClosure, Domain
from engine.machine.frames.steps import Locals, Version
from engine.machine.splitting import Calls, Splits
from engine.machine.states import State
from engine.machine.stores import Operand, Store
from engine.syntax.terms import Lambda, Term, Variable

if TYPE_CHECKING:
    from engine.machine.frames.layout import FlatScope

_UNROLLED = 2
"""How many activations of one procedure a recursion makes before it goes back into the last."""
_BY_NUMBER = 4
"""After this many activations of a procedure, the adaptive analysis lets call sites stand in for numerals.

Past half of those that it may have, they stand in for symbols too.
"""
_TINY = 10
"""A procedure with no more terms than this can have an activation for each call site, room or not."""

Arguments = tuple[int, ...]


@dataclass(slots=True, eq=False, repr=False)
class Activation:
    """One entry of a procedure, with its own addresses for all that the procedure binds."""

    domain: Domain
    code: Lambda | None = None
    call: Term | None = None
    """The call that it was made for, from `caller`. Others may come to share it."""
    caller: Activation | None = None
    number: int = 0
    """Counts the activations of its procedure, from 1."""
    calls: Calls = ()
    """The calls that the options or the user tell apart."""
    context: tuple[Hashable, ...] = ()
    """The context of the data that it makes."""
    closure: AbstractClosure | None = None
    """The one closure that it is for. Without one, it has copies of the captured variables."""
    captured: dict[Variable, int] = field(default_factory=dict)
    merged: str = ""
    """Why calls with different arguments had to share it, if they had to."""
    key: Hashable = None
    shape: Arguments = ()
    callers: int = 0
    scopes: dict[Locals, FlatScope] = field(default_factory=dict)
    versions: dict[Version, int] = field(default_factory=dict)

    def address(self, version: Version) -> int:
        address = self.versions.get(version)
        if address is None:
            address = self.versions[version] = self.domain.address(version.variable, (self, version))
            if version.finding:
                self.domain.findings.add(address)
        return address

    @property
    def name(self) -> tuple[Hashable, ...]:
        return (self.code, self.call, self.number)

    def __str__(self) -> str:
        return f"#{self.number}" if self.code else "top level"


class Visit(NamedTuple):
    """A call's entry into an activation. Without `arguments`, later values follow by links."""

    activation: Activation
    arguments: Arguments | None = None


class Activations:
    def __init__(
        self, top: Activation, bindings: Bindings, allocator: Allocator, splits: Splits, options: Options
    ) -> None:
        self.budget: Budget | None = None
        """With one, calls are told apart by their arguments."""
        self.linked: dict[int, int] = {}
        """For each state, the closures that it need not enter again."""
        self._domain, self._bindings, self._allocator, self._splits = top.domain, bindings, allocator, splits
        self._adaptive = options.context == "adaptive" and not options.policy
        self._depth = options.k if options.context == "mcfa" and not options.policy else 0
        self._made: Counter[Lambda] = Counter()
        self._terms = 0
        self._visits: dict[tuple[int, AbstractClosure, int], list[Visit]] = {}
        self._keyed: dict[Hashable, Activation] = {}

    def enter(
        self, number: int, state: State, closure: AbstractClosure, operands: Sequence[Operand], store: Store
    ) -> list[tuple[Activation, Sequence[Operand]]]:
        """The activation that a call enters now, and what it passes. A replay gets each that it entered."""
        visits = self._visits.get(place := (number, closure, len(operands)), ())
        if store.replays:
            return [(visit.activation, _as_passed(visit, operands, store)) for visit in visits]
        last = visits[-1] if visits else None
        if last and last.arguments is None:
            return [(last.activation, operands)]
        if not (visit := self._visit(state, closure, operands, store, last)):
            return []
        if last and last.activation is visit.activation:
            self._visits[place][-1] = visit
        else:
            self._visits.setdefault(place, []).append(visit)
        if visit.arguments is None and store.shared and not closure.code.rest:
            bit = self._domain.closure(closure.code, closure.environment)
            self.linked[number] = self.linked.get(number, 0) | bit
        return [(visit.activation, operands if visit.arguments is None else visit.arguments)]

    def _visit(
        self,
        state: State,
        closure: AbstractClosure,
        operands: Sequence[Operand],
        store: Store,
        last: Visit | None,
    ) -> Visit | None:
        code = closure.code
        if not self.budget:
            return Visit(self._shared(code, state, ""))
        if self.budget.allowance.merges(code.procedure):
            return Visit(self._shared(code, state, "too costly"))
        arguments = tuple([store.values(operand) for operand in operands])
        if not all(arguments):
            return None
        if last and last.arguments is not None:
            arguments = tuple(map(or_, arguments, last.arguments))
            if arguments == last.arguments:
                return last
            last.activation.callers -= 1
        return self._by_arguments(state, closure, arguments, last.activation if last else None)

    def _by_arguments(
        self, state: State, closure: AbstractClosure, arguments: Arguments, old: Activation | None
    ) -> Visit:
        code, caller, numbers = closure.code, state.activation, self._domain.kinds["number"]
        assert type(caller) is Activation and self.budget
        made = self._made[code]
        shape = tuple([a & ~numbers | NUMBER if a & numbers else a for a in arguments])
        calls = self._calls(code, state)
        key = self._key(state, closure, self._context(state, calls), arguments, shape)
        found = self._keyed.get(key)
        if not found and old and not old.callers:
            # Nothing else relies on the smaller arguments, so the activation grows with them.
            found = self._keyed[key] = self._keyed.pop(old.key)
        if not found:
            full = made >= self.budget.allowance.activations or (made > 0 and self._terms > self.budget.room)
            if outer := self._enclosing(caller, closure, shape, full):
                return Visit(outer)
            if full and not calls:
                return Visit(self._overflow(code, state))
            if full:
                return Visit(self._shared(code, state, "too many arguments"))
            found = self._new(code, state, key, calls)
            found.closure = closure
            found.context = (found,) if self._adaptive else calls
        # The first activations keep their literals, so that (f 3) is known not to be the base case.
        found.key, found.shape = key, shape if made >= _UNROLLED else arguments
        found.callers += 1
        return Visit(found, arguments)

    def _key(
        self,
        state: State,
        closure: AbstractClosure,
        context: Hashable,
        arguments: Arguments,
        shape: Arguments,
    ) -> Hashable:
        """What tells activations apart. `shape` is the arguments with `number` for each numeral."""
        code, made = closure.code, self._made[closure.code]
        assert type(state.activation) is Activation and self.budget
        # Two calls of a constructor make two objects, even from the same arguments.
        site = state.term if self._adaptive and self._bindings.builds(code) else None
        key = (closure, context, site, arguments)
        if not self._adaptive or key in self._keyed:
            return key
        if made >= self.budget.allowance.activations // 2:
            symbols = self._domain.kinds["symbol"]
            return (closure, context, state.term, tuple([values & ~symbols for values in shape]))
        if state.activation.code is code:
            return (closure, context, site, shape)
        return (closure, context, state.term, shape) if made >= _BY_NUMBER else key

    def _enclosing(
        self, caller: Activation | None, closure: AbstractClosure, shape: Arguments, full: bool
    ) -> Activation | None:
        """The activation under way that a recursive call goes back into, unless it is to have its own."""
        nearest, depth = None, 0
        while caller:
            if caller.code is closure.code:
                depth += 1
                if caller.closure is closure and self._adaptive and _within(shape, caller.shape):
                    return caller
                if not nearest and caller.closure in (closure, None):
                    nearest = caller
            caller = caller.caller
        return nearest if full or depth >= _UNROLLED else None

    def _overflow(self, code: Lambda, state: State) -> Activation:
        """Past its share, a procedure still gets an activation for each call site, while there is room."""
        key = (code, state.term)
        assert self.budget
        affordable = self._terms <= 2 * self.budget.room or len(self._bindings.terms[code.procedure]) <= _TINY
        if key not in self._keyed and self._adaptive and affordable:
            made = self._new(code, state, key, ())
            made.context, made.merged = (state.term,), "too many arguments"
        return self._keyed.get(key) or self._shared(code, state, "too many arguments")

    def _shared(self, code: Lambda, state: State, reason: str) -> Activation:
        calls = self._calls(code, state)
        if (key := (code, self._context(state, calls))) not in self._keyed:
            self._new(code, state, key, calls).merged = reason
        return self._keyed[key]

    def _calls(self, code: Lambda, state: State) -> Calls:
        assert type(state.activation) is Activation
        caller = state.activation.calls
        split = self._splits.calls(code, state.term, caller) if self._splits else ()
        return split if len(split) > self._depth else (state.term, *caller)[: self._depth]

    def _context(self, state: State, calls: Calls) -> Hashable:
        return (calls, self._allocator.allocate(None, state.term, state.history))

    def _new(self, code: Lambda, state: State, key: Hashable, calls: Calls) -> Activation:
        self._made[code] += 1
        if self._made[code] > 1:
            self._terms += len(self._bindings.terms[code.procedure])
        assert type(state.activation) is Activation
        made = Activation(self._domain, code, state.term, state.activation, self._made[code], calls, calls)
        self._keyed[key] = made
        return made


def _within(shape: Arguments, other: Arguments) -> bool:
    return len(shape) == len(other) and tuple(map(or_, shape, other)) == other


def _as_passed(visit: Visit, operands: Sequence[Operand], store: Store) -> Sequence[Operand]:
    if visit.arguments is None:
        return operands
    return [store.values(operand) & held for operand, held in zip(operands, visit.arguments, strict=True)]
