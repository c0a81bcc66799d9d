"""The abstract CESK machine with an unbounded stack: the one abstract transition relation.

It is handed its policies: a layout with its allocator, a store with its heap, a stack model, and
perhaps a collector or a narrower.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from engine.base.bits import members
from engine.machine.collection import Collector
from engine.machine.control import Control
from engine.machine.domain import FALSE, AbstractClosure, Allocated, PrimitiveName
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.primitives.table import Unsupported, arity_text
from engine.machine.scope import Layout, Scope
from engine.machine.stack_models import StackModel
from engine.machine.states import Frame, Move, State
from engine.machine.stores import NONE, Operand, Store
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

if TYPE_CHECKING:
    from engine.machine.frames.narrowing import Narrower

# These skip the records' own constructors, which are written in Python.
_frame: Callable[[tuple[Any, ...]], Frame] = partial(tuple.__new__, Frame)
_state: Callable[[tuple[Any, ...]], State] = partial(tuple.__new__, State)


class Gap(str):
    """The message of a fault that is the analysis's own: it does not know what happens there."""


class Machine:
    """Steps states, and notes whom each calls and how it may fail.

    `calls` holds (state, value), with the value complemented where a built-in makes the call.
    """

    def __init__(self, layout: Layout, store: Store, heap: Heap, stack: StackModel) -> None:
        self.collector: Collector | None = None
        self.narrower: Narrower | None = None
        self.skips: Mapping[Term, Term] = {}
        self.calls: dict[tuple[int, int], None] = {}
        self.faults: dict[tuple[int, str], None] = {}
        self.heap = heap
        heap.context, heap.fault = self._data_context, self.fault
        self.state = State(layout.program.body, activation=layout.start)
        self._layout, self._domain, self._store, self._stack = layout, heap.domain, store, stack
        self._bare = layout.bare
        self._plain = store.shared and layout.allocator.monovariant and not layout.has_environments
        self._control = Control(self, layout.program)
        self._rules: dict[type, Any] = {
            Call: self._call,
            Let: self._push,
            Operate: self._operate,
            Branch: self._branch,
            Bind: self._bind,
            Assign: self._assign,
            Return: self._return,
            Fail: lambda term, _: self.fault(Gap(term.message) if term.gap else term.message),
        }
        self._number = NONE
        self._allocating = layout.start
        """The activation in which data is made: the state's own, but a callee's for its rest list."""
        self._moves: list[Move] = []

    def inject(self) -> State:
        """The root state. Its store holds the program's quoted data."""
        self._store.open(NONE, NONE, ())
        for literal in self._layout.program.quotations:
            self._layout.literals[literal] = self.heap.quote(literal)
        if self.collector:
            self.collector.pinned = (1 << len(self._domain.addresses)) - 1
        return self.state._replace(contents=self._store.close())

    def moves(self, number: int, state: State) -> list[Move]:
        """The steps that push a frame or leave the stack alone."""
        self._number, self.state, self._moves, self._allocating = number, state, [], state.activation
        term = state.term
        self._store.open(number, NONE, state.contents)
        if self.skips and term in self.skips:
            self._moves.append((None, self._onward(self.skips[term], self._layout.scope(state))))
        self._rules[type(term)](term, self._layout.shared if self._bare else self._layout.scope(state))
        if state.handlers:
            self._control.handlers.deliver()
        return self._moves

    def pop(self, number: int, state: State, frame_number: int, frame: Frame) -> State:
        """A return: binds the frame's variable to the value of the atom."""
        self._number, self.state = number, state
        term, let = state.term, frame.let
        assert isinstance(term, Return)
        self._store.open(number, frame_number, state.contents)
        scope = self._layout.frame_scope(frame)
        if let.variable:
            operand = self._operand(term.atom, self._layout.scope(state))
            self._store.put(self._target(let.variable, scope), operand)
        if self.narrower:
            self.narrower.resume(let, scope)
        return self._successor(let.body, scope, frame.roots, frame.continuation, frame.handlers)

    # Pieces of steps

    def _successor(
        self, term: Term, scope: Scope, roots: int, continuation: Hashable, handlers: int
    ) -> State:
        if self._plain:
            return _state((term, (), (), (), 0, continuation, handlers, scope.activation))
        environment: tuple[int, ...] = ()
        history: Hashable = ()
        if not self._bare:
            environment = self._layout.environment(term, scope)
            history = self._layout.allocator.tick(self.state.term, self.state.history)
        live = NONE
        if self.collector:
            live = self.collector.live(roots | self.collector.roots(term, environment), handlers)
        contents = self._store.close(live)
        return _state((term, environment, history, contents, roots, continuation, handlers, scope.activation))

    def _onward(self, term: Term, scope: Scope) -> State:
        state = self.state
        return self._successor(term, scope, state.roots, state.continuation, state.handlers)

    def _go(self, term: Term, scope: Scope, arm: bool = True) -> None:
        state = self.state
        if not self.narrower or self.narrower.follow(state.term, arm, scope):
            self._moves.append(
                (None, self._successor(term, scope, state.roots, state.continuation, state.handlers))
            )

    def fault(self, message: str) -> None:
        self.faults[self._number, message] = None
        if self.state.handlers and not isinstance(message, Gap):
            self._control.handlers.failed(message)

    def _data_context(self) -> Hashable:
        return self._layout.context(None, self.state, self._allocating)

    def _target(self, variable: Variable, scope: Scope) -> int:
        if variable.declared or self._bare:
            return scope[variable]
        return self._layout.allocate(variable, self.state, scope)

    def _operand(self, atom: Atom, scope: Scope) -> Operand:
        if type(atom) is Reference:
            return ~scope[atom.variable]
        if type(atom) is Literal:
            return self._layout.literals[atom]
        if type(atom) is Lambda:
            return self._domain.closure(atom, self._layout.capture(atom, scope))
        assert isinstance(atom, Builtin)
        return self._domain.primitive(atom.name)

    def evaluate(self, atom: Atom, scope: Scope) -> int:
        """The paper's Â."""
        if type(atom) is Reference:
            return self._store.read(scope[atom.variable])
        if type(atom) is Literal:
            return self._layout.literals[atom]
        return self._operand(atom, scope)

    # Rules

    def _push(self, term: Let, scope: Scope) -> None:
        state, environment = self.state, self._layout.frame_environment(term, scope)
        roots, continuation, handlers = state.roots, state.continuation, state.handlers
        frame = _frame((term, environment, roots, continuation, handlers, state.activation))
        if self.collector:
            roots |= self.collector.frame_roots(term, environment, handlers)
        self._moves.append((frame, self._successor(term.call, scope, roots, continuation, handlers)))

    def _return(self, term: Return, scope: Scope) -> None:
        """Its steps are pops. Until one is asked for, this only numbers the value."""
        self._operand(term.atom, scope)
        if self.narrower:
            self.narrower.returning(term, scope)

    def _bind(self, term: Bind, scope: Scope) -> None:
        for variable in term.declared:
            self._layout.allocate(variable, self.state, scope)
        for variable, atom in term.bindings:
            self._store.put(self._target(variable, scope), self._operand(atom, scope))
        self._go(term.body, scope)

    def _assign(self, term: Assign, scope: Scope) -> None:
        self._store.put(scope[term.variable], self._operand(term.atom, scope))
        self._go(term.body, scope)

    def _branch(self, term: Branch, scope: Scope) -> None:
        values = self.evaluate(term.test, scope)
        if values > FALSE:
            self._go(term.then, scope)
        if values & (FALSE | self._domain.unknown):
            self._go(term.otherwise, scope, False)
        if len(self._moves) == 2 and not (self.narrower and self.narrower.narrows(term)):
            self._store.retire()

    def _operate(self, term: Operate, scope: Scope) -> None:
        primitive = PRIMITIVES[term.primitive]
        arguments = [self.evaluate(atom, scope) for atom in term.operands]
        if self.narrower and primitive.path:
            values = self.narrower.access(term, scope, arguments)
        else:
            values = self.primitive(primitive, arguments)
        if values:
            if term.variable:
                self._store.join(self._target(term.variable, scope), values)
            self._go(term.body, scope)
            if values == primitive.saturated:
                self._store.retire()

    def _call(self, term: Call, scope: Scope) -> None:
        callees = self.evaluate(term.operator, scope)
        operands = [self._operand(atom, scope) for atom in term.operands]
        self._control.begin()
        self.invoke(term, callees ^ self._layout.settled(self._number, callees, self._store), operands, False)
        if self.narrower:
            self.narrower.calling(term, scope, callees)

    def enter(self, closure: AbstractClosure, operands: Sequence[Operand], handlers: int) -> None:
        code, state, layout, store = closure.code, self.state, self._layout, self._store
        if not code.accepts(len(operands)):
            name = procedure_label(code.procedure, layout.program.source)
            takes = arity_text(len(code.parameters), None if code.rest else len(code.parameters))
            self.fault(f"wrong number of arguments: {name} takes {takes}")
            return
        for scope, passed in layout.enter(self._number, state, closure, operands, store):
            for parameter, operand in zip(code.parameters, passed, strict=False):
                store.put(
                    scope[parameter] if self._bare else layout.allocate(parameter, state, scope), operand
                )
            if code.rest:
                self.heap.site, self._allocating = code, scope.activation
                extra = [store.values(operand) for operand in passed[len(code.parameters) :]]
                store.join(layout.allocate(code.rest, state, scope), self.heap.make_rest(code, extra))
                self._allocating = state.activation
            entry = self._successor(code.body, scope, state.roots, None, handlers)
            if not self._stack.exact:
                address = self._stack.address(code, entry, layout.caller_context(state, scope.activation))
                entry = entry._replace(continuation=address)
            if self.narrower:
                self.narrower.entered(code, entry)
            self._moves.append((None, entry))

    # What built-ins do on behalf of a call

    def invoke(
        self,
        term: Call,
        callees: int,
        operands: Sequence[Operand],
        indirect: bool = True,
        handlers: int | None = None,
    ) -> None:
        """Calls each callee. Closures start with the state's handlers, unless others are given."""
        procedures = callees & self._domain.kinds["procedure"]
        if procedures != callees:
            self.fault("the operator may not be a procedure")
        for number in members(procedures):
            callee = self._domain.values[number]
            self.note_callee(number, indirect)
            if isinstance(callee, AbstractClosure):
                self.enter(callee, operands, self.state.handlers if handlers is None else handlers)
            elif all(arguments := [self._store.values(operand) for operand in operands]):
                assert isinstance(callee, Allocated | PrimitiveName)
                self._control.call(term, callee, arguments)

    def note_callee(self, number: int, indirect: bool) -> None:
        self.calls[self._number, ~number if indirect else number] = None

    def primitive(self, primitive: Primitive, arguments: list[int]) -> int:
        self.heap.site = self.state.term
        try:
            if self.state.handlers or self._domain.unknown:
                return self._control.attempt(primitive, arguments)
            return primitive.apply_abstractly(self.heap, arguments)
        except Unsupported as error:
            self.fault(Gap(error))
            return 0

    def answer(self, term: Call, values: int) -> None:
        """Goes on to the state that returns a built-in's value."""
        scope = self._layout.scope(self.state)
        self._store.join(self._target(term.value, scope), values)
        self._moves.append((None, self._onward(term.result, scope)))
