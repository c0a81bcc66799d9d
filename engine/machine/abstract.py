"""The abstract CESK machine with an unbounded stack: the one abstract transition relation.

The allocator, the store, the stack model and the collector are policies that it is handed.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from engine.base.bits import members
from engine.machine.allocators import Allocator
from engine.machine.collection import Collector
from engine.machine.domain import (
    FALSE,
    LAST_SLOT,
    AbstractClosure,
    Allocated,
    Domain,
    Environment,
    PrimitiveName,
)
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.primitives.table import Unsupported, arity_text
from engine.machine.scope import Layout, Scope
from engine.machine.states import Frame, Move, State
from engine.machine.stores import NONE, Store
from engine.syntax.printer import procedure_label
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Branch,
    Builtin,
    Call,
    Fail,
    Lambda,
    Let,
    Literal,
    Operate,
    Reference,
    Return,
    Term,
    Variable,
)

Operand = int
"""A set of values or, if negative, the complement of the address that holds them."""


class Gap(str):
    """The message of a fault that is the analysis's own: it does not know what happens there."""


class Machine:
    """Steps states, and notes whom each calls and how it may fail.

    `calls` holds (state, value), with the value complemented where a built-in makes the call.
    """

    def __init__(
        self, layout: Layout, domain: Domain, store: Store, allocator: Allocator, stack: str
    ) -> None:
        self.collector: Collector | None = None
        self.calls: dict[tuple[int, int], None] = {}
        self.faults: dict[tuple[int, str], None] = {}
        self.heap = Heap(domain, store)
        self.heap.context = self._data_context
        self.heap.fault = self._fault
        self._layout, self._domain, self._store = layout, domain, store
        self._allocator, self._stack = allocator, stack
        self._monovariant = allocator.monovariant
        self._rules: dict[type, Any] = {
            Call: self._call,
            Let: self._push,
            Operate: self._operate,
            Branch: self._branch,
            Bind: self._bind,
            Assign: self._assign,
            Fail: lambda term, _: self._fault(Gap(term.message) if term.gap else term.message),
            Return: lambda term, scope: self._operand(term.atom, scope),  # Numbers the value.
        }
        self._number = NONE
        self._state: State = State(layout.program.body)
        self._moves: list[Move] = []

    def inject(self) -> State:
        """The root state. Its store holds the program's quoted data."""
        self._store.open(NONE, NONE, ())
        for literal in self._layout.program.quotations:
            self._layout.literals[literal] = self.heap.quote(literal)
        if self.collector:
            self.collector.pinned = (1 << len(self._domain.addresses)) - 1
        return State(self._layout.program.body, contents=self._store.close())

    def moves(self, number: int, state: State) -> list[Move]:
        """The steps that push a frame or leave the stack alone."""
        self._number, self._state, self._moves = number, state, []
        term = state[0]
        self._store.open(number, NONE, state[3])
        self._rules[type(term)](term, self._layout.scope(term, state[1]))
        return self._moves

    def pop(self, number: int, state: State, frame_number: int, frame: Frame) -> State:
        """A return: binds the frame's variable to the value of the atom."""
        self._number, self._state = number, state
        term, (let, environment, roots, continuation) = state[0], frame[:4]
        assert isinstance(term, Return)
        self._store.open(number, frame_number, state[3])
        scope = self._layout.frame_scope(let, environment)
        if let.variable:
            operand = self._operand(term.atom, self._layout.scope(term, state[1]))
            self._put(self._target(let.variable, scope), operand)
        return self._successor(let.body, scope, roots, continuation)

    # Pieces of steps

    def _successor(self, term: Term, scope: Scope, roots: int, continuation: Hashable) -> State:
        if self._monovariant:
            environment: Environment = ()
            history: Hashable = ()
        else:
            environment = self._layout.environment(term, scope)
            history = self._allocator.tick(self._state[0], self._state[2])
        live = NONE
        if self.collector:
            live = self.collector.live(roots | self.collector.roots(term, environment))
        return State(term, environment, history, self._store.close(live), roots, continuation)

    def _go(self, term: Term, scope: Scope) -> None:
        self._moves.append((None, self._successor(term, scope, self._state[4], self._state[5])))

    def _fault(self, message: str) -> None:
        self.faults[self._number, message] = None

    def _data_context(self) -> Hashable:
        return self._allocator.allocate(None, self._state[0], self._state[2])

    def _allocate(self, variable: Variable, scope: Scope) -> int:
        if not self._monovariant:
            context = self._allocator.allocate(variable, self._state[0], self._state[2])
            scope[variable] = self._domain.address(variable, context)
        return scope[variable]

    def _target(self, variable: Variable, scope: Scope) -> int:
        return scope[variable] if variable.declared else self._allocate(variable, scope)

    def _operand(self, atom: Atom, scope: Scope) -> Operand:
        if type(atom) is Reference:
            return ~scope[atom.variable]
        if type(atom) is Literal:
            return self._layout.literals[atom]
        if type(atom) is Lambda:
            return self._domain.closure(atom, self._layout.environment(atom, scope))
        assert isinstance(atom, Builtin)
        return self._domain.primitive(atom.name)

    def _values(self, operand: Operand) -> int:
        return operand if operand >= 0 else self._store.read(~operand)

    def _evaluate(self, atom: Atom, scope: Scope) -> int:
        """The paper's Â."""
        if type(atom) is Reference:
            return self._store.read(scope[atom.variable])
        return self._operand(atom, scope)

    def _put(self, address: int, operand: Operand) -> None:
        if operand < 0:
            self._store.copy(~operand, address)
        else:
            self._store.join(address, operand)

    # Rules

    def _push(self, term: Let, scope: Scope) -> None:
        environment = self._layout.frame_environment(term, scope)
        roots, continuation = self._state[4:6]
        frame = Frame(term, environment, roots, continuation)
        if self.collector:
            roots |= self.collector.frame_roots(term, environment)
        self._moves.append((frame, self._successor(term.call, scope, roots, continuation)))

    def _bind(self, term: Bind, scope: Scope) -> None:
        for variable in term.declared:
            self._allocate(variable, scope)
        for variable, atom in term.bindings:
            self._put(self._target(variable, scope), self._operand(atom, scope))
        self._go(term.body, scope)

    def _assign(self, term: Assign, scope: Scope) -> None:
        self._put(scope[term.variable], self._operand(term.atom, scope))
        self._go(term.body, scope)

    def _branch(self, term: Branch, scope: Scope) -> None:
        values = self._evaluate(term.test, scope)
        if values > FALSE:
            self._go(term.then, scope)
        if values & FALSE:
            self._go(term.otherwise, scope)
        if len(self._moves) == 2:
            self._store.retire()

    def _operate(self, term: Operate, scope: Scope) -> None:
        primitive = PRIMITIVES[term.primitive]
        values = self._primitive(primitive, [self._evaluate(atom, scope) for atom in term.operands])
        if values:
            if term.variable:
                self._store.join(self._target(term.variable, scope), values)
            self._go(term.body, scope)
            if values == primitive.saturated:
                self._store.retire()

    def _primitive(self, primitive: Primitive, arguments: list[int]) -> int:
        self.heap.site = self._state[0]
        try:
            return primitive.apply_abstractly(self.heap, arguments)
        except Unsupported as error:
            self._fault(Gap(error))
            return 0

    def _call(self, term: Call, scope: Scope) -> None:
        callees = self._evaluate(term.operator, scope)
        operands = [self._operand(atom, scope) for atom in term.operands]
        # A closure with a rest parameter reads its arguments, so it must see their growth.
        linked = callees & self._domain.kinds["fixed arity"]
        self._invoke(term, callees ^ linked | self._store.unseen(linked), operands, None)

    def _invoke(self, term: Call, callees: int, operands: list[Operand], seen: set[Hashable] | None) -> None:
        """`seen` holds the calls that built-ins such as `apply` have already made in this step."""
        procedures = callees & self._domain.kinds["procedure"]
        if procedures != callees:
            self._fault("the operator may not be a procedure")
        for number in members(procedures):
            callee = self._domain.values[number]
            self.calls[self._number, number if seen is None else ~number] = None
            if isinstance(callee, AbstractClosure):
                self._enter(callee, operands)
                continue
            arguments = [self._values(operand) for operand in operands]
            if not all(arguments):
                continue
            if isinstance(callee, Allocated):
                self.heap.site = term
                passed = PRIMITIVES["values"].apply_abstractly(self.heap, arguments)
                self._store.join(callee.fields[0], passed)
            elif isinstance(callee, PrimitiveName):
                self._call_primitive(term, PRIMITIVES[callee.name], arguments, seen or set())

    def _enter(self, closure: AbstractClosure, operands: Sequence[Operand]) -> None:
        code = closure.code
        if not code.accepts(len(operands)):
            name = procedure_label(code.procedure, self._layout.program.source)
            takes = arity_text(len(code.parameters), None if code.rest else len(code.parameters))
            self._fault(f"wrong number of arguments: {name} takes {takes}")
            return
        scope = self._layout.scope(code, closure.environment)
        for parameter, operand in zip(code.parameters, operands, strict=False):
            self._put(self._allocate(parameter, scope), operand)
        if code.rest:
            self.heap.site = code
            extra = [self._values(operand) for operand in operands[len(code.parameters) :]]
            self._store.join(self._allocate(code.rest, scope), self.heap.make_list(extra))
        state = self._successor(code.body, scope, self._state[4], None)
        if self._stack == "finite":
            state = State(*state[:5], (code, self._allocator.allocate(None, self._state[0], self._state[2])))
        elif self._stack == "p4f":
            state = State(*state[:5], state[:3])
        self._moves.append((None, state))

    def _call_primitive(
        self, term: Call, primitive: Primitive, arguments: list[int], seen: set[Hashable]
    ) -> None:
        if (key := (primitive.name, *arguments)) in seen:
            return
        seen.add(key)
        values = self._primitive(primitive, arguments)
        if values and primitive.control == "apply":
            for number in members(arguments[0] & self._domain.kinds["procedure"]):
                longest = self._arity(number) + LAST_SLOT + 3
                for spread in self.heap.spread(arguments[1:-1], arguments[-1], longest):
                    self._invoke(term, 1 << number, spread, seen)
            return
        if values and primitive.control == "call/cc":
            # A throw ends its own path. This state has exactly the captured stacks, so it returns for it.
            continuation = self.heap.reserve("continuation", 1)
            self._invoke(term, arguments[0] & self._domain.kinds["procedure"], [continuation], seen)
            values = self._store.gather(continuation, 0)
        if values:
            scope = self._layout.scope(term, self._state[1])
            self._store.join(self._allocate(term.value, scope), values)
            self._go(term.result, scope)

    def _arity(self, number: int) -> int:
        """How many leading arguments a procedure tells apart."""
        callee = self._domain.values[number]
        if isinstance(callee, AbstractClosure):
            return len(callee.code.parameters)
        if isinstance(callee, PrimitiveName) and PRIMITIVES[callee.name].control:
            return max((len(code.parameters) for code in self._layout.program.lambdas), default=0) + 4
        return 2
