"""The concrete CESK machine: proper tail calls, no host recursion, and a limit on steps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from engine.base.options import FORMAT
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.primitives.table import Unsupported, World, arity_text
from engine.machine.values import (
    Cell,
    Closure,
    Continuation,
    SchemeError,
    Value,
    items_of,
    make_list,
    quoted,
    show,
)
from engine.syntax.printer import procedure_label, shortened
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Branch,
    Builtin,
    Call,
    Lambda,
    Let,
    Literal,
    Operate,
    Program,
    Reference,
    Return,
    Term,
    Variable,
)

Bindings = dict[Variable, Cell]


@dataclass(slots=True, eq=False)
class ConcreteFrame:
    let: Let
    environment: Bindings
    below: ConcreteFrame | None
    resumed: bool = False


class Observer:
    """Hears what a run does. Within a step, `moved` comes last."""

    def allocated(self, variable: Variable, cell: Cell) -> None: ...
    def stored(self, variable: Variable, cell: Cell) -> None: ...
    def built(self, value: Value, site: Term | Lambda) -> None: ...
    def called(self, procedure: Value, arguments: list[Value]) -> None: ...
    def captured(self, continuation: Continuation) -> None: ...
    def resumed(self, continuation: Continuation) -> None: ...
    def moved(self, machine: ConcreteMachine) -> None: ...


class ConcreteMachine:
    """A configuration. The store is the host's heap: an address is a `Cell`.

    One activation extends one dictionary in place. Terms form no cycle, so each variable in it is
    bound once, unless a continuation returns to a frame again; that return works on a copy.
    """

    def __init__(self, program: Program, observer: Observer | None = None) -> None:
        self.program = program
        self.term = program.body
        self.environment: Bindings = {}
        self.stack: ConcreteFrame | None = None
        self.top_level: Bindings = {}
        self.world = World()
        self.steps = 0
        self.finished = False
        self.result: Value = None
        self._observer = observer
        self._literals: dict[Literal, Value] = {}
        self._rules: dict[type, Any] = {
            Call: self._call,
            Let: self._push,
            Return: self._return,
            Operate: self._operate,
            Branch: self._branch,
            Bind: self._bind,
            Assign: self._assign,
        }

    def run(self, steps: int) -> None:
        """Takes at most `steps` more steps. A fault in the program raises `SourceError`."""
        rules, observer = self._rules, self._observer
        try:
            for _ in range(steps):
                if self.finished:
                    return
                term = self.term
                self.steps += 1
                rules.get(type(term), self._fail)(term)
                if observer and not self.finished:
                    observer.moved(self)
        except (SchemeError, Unsupported) as error:
            library = self.term.procedure.library
            message = f"in {library}: {error}" if library else str(error)
            raise self.program.source.error(message, self.term.span) from None

    def report(self) -> dict[str, Any]:
        result = show(self.result) if self.finished else None
        output = "".join(self.world.output.written)
        return {
            "format": FORMAT,
            "complete": self.finished,
            "result": result,
            "output": output,
            "steps": self.steps,
        }

    def _evaluate(self, atom: Atom) -> Value:
        if type(atom) is Reference:
            variable = atom.variable
            cell = (self.top_level if variable.top_level else self.environment).get(variable)
            if cell is None or cell.value is None:
                raise self.program.source.error(f"{variable.name} is used before its definition", atom.span)
            return cell.value
        if type(atom) is Literal:
            if atom not in self._literals:
                self._literals[atom] = quoted(atom)
            return self._literals[atom]
        if type(atom) is Lambda:
            return Closure(
                atom, {variable: self.environment[variable] for variable in atom.procedure.captured}
            )
        assert isinstance(atom, Builtin)
        return PRIMITIVES[atom.name]

    def _allocate(self, variable: Variable) -> Cell:
        cell = (self.top_level if variable.top_level else self.environment)[variable] = Cell()
        if self._observer:
            self._observer.allocated(variable, cell)
        return cell

    def _store(self, variable: Variable, value: Value, fresh: bool = False) -> None:
        cell = None if fresh else (self.top_level if variable.top_level else self.environment).get(variable)
        cell = cell or self._allocate(variable)
        cell.value = value
        if self._observer:
            self._observer.stored(variable, cell)

    def _fail(self, term: Any) -> None:
        raise SchemeError(term.message)

    def _push(self, term: Let) -> None:
        self.stack = ConcreteFrame(term, self.environment, self.stack)
        self.term = term.call

    def _return(self, term: Return) -> None:
        value, frame = self._evaluate(term.atom), self.stack
        if frame is None:
            self.result, self.finished = value, True
            return
        self.environment = dict(frame.environment) if frame.resumed else frame.environment
        frame.resumed = True
        if variable := frame.let.variable:
            self._store(variable, value, not variable.declared)
        self.term, self.stack = frame.let.body, frame.below

    def _bind(self, term: Bind) -> None:
        for variable in term.declared:
            self._allocate(variable)
        for variable, atom in term.bindings:
            self._store(variable, self._evaluate(atom), not variable.declared)
        self.term = term.body

    def _assign(self, term: Assign) -> None:
        self._store(term.variable, self._evaluate(term.atom))
        self.term = term.body

    def _branch(self, term: Branch) -> None:
        self.term = term.otherwise if self._evaluate(term.test) is False else term.then

    def _operate(self, term: Operate) -> None:
        primitive, arguments = (PRIMITIVES[term.primitive], [self._evaluate(atom) for atom in term.operands])
        if self._observer:
            self._observer.called(primitive, arguments)
        value = self._primitive(primitive, arguments)
        if term.variable:
            self._store(term.variable, value, not term.variable.declared)
        self.term = term.body

    def _primitive(self, primitive: Primitive, arguments: list[Value]) -> Value:
        value = primitive.apply(self.world, arguments)
        if self._observer:
            self._observer.built(value, self.term)
        return value

    def _call(self, term: Call) -> None:
        callee = self._evaluate(term.operator)
        arguments = [self._evaluate(atom) for atom in term.operands]
        for _ in range(1000):
            if self._observer:
                self._observer.called(callee, arguments)
            if type(callee) is Closure:
                return self._enter(callee, arguments)
            if isinstance(callee, Continuation):
                value = self._primitive(PRIMITIVES["values"], arguments)
                self.stack = callee.stack
                if self._observer:
                    self._observer.resumed(callee)
                return self._answer(callee.call, value)
            if not isinstance(callee, Primitive):
                raise SchemeError(f"{shortened(show(callee), 60)} is not a procedure")
            value = self._primitive(callee, arguments)
            if callee.control == "apply":
                callee, arguments = arguments[0], arguments[1:-1] + items_of(arguments[-1])
            elif callee.control == "call/cc":
                callee, arguments = arguments[0], [Continuation(self.stack, term)]
                if self._observer:
                    self._observer.captured(arguments[0])
            else:
                return self._answer(term, value)
        raise SchemeError("apply is applied to itself without end")

    def _answer(self, call: Call, value: Value) -> None:
        self.environment = {}
        self._store(call.value, value, fresh=True)
        self.term = call.result

    def _enter(self, closure: Closure, arguments: list[Value]) -> None:
        code = closure.code
        if not code.accepts(len(arguments)):
            name = procedure_label(code.procedure, self.program.source)
            takes = arity_text(len(code.parameters), None if code.rest else len(code.parameters))
            raise SchemeError(f"wrong number of arguments: {name} takes {takes}, not {len(arguments)}")
        self.environment = dict(closure.environment)
        for parameter, argument in zip(code.parameters, arguments, strict=False):
            self._store(parameter, argument, True)
        if code.rest:
            extra = make_list(arguments[len(code.parameters) :])
            if self._observer:
                self._observer.built(extra, code)
            self._store(code.rest, extra, True)
        self.term = code.body
