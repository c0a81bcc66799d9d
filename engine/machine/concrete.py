"""The concrete CESK machine: proper tail calls, no host recursion, and limits on steps, time and memory."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Any, NamedTuple

from engine.base.errors import SourceError
from engine.base.options import FORMAT, Limits
from engine.machine.domain import UNKNOWN
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.primitives.dynamic import Exited, Raise, Raised, caught, describe
from engine.machine.primitives.notation import rendered
from engine.machine.primitives.table import Unsupported, World, arity_text
from engine.machine.reentry import form_starts
from engine.machine.values import (
    Cell,
    Closure,
    Compound,
    Continuation,
    SchemeError,
    Value,
    brief,
    items_of,
    make_list,
    quoted,
)
from engine.syntax.data import NIL, VOID
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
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
    Program,
    Reference,
    Return,
    Term,
    Variable,
)

Bindings = dict[Variable, Cell]
_LOOK = 0.02
"""Seconds between looks at the memory that a run has taken."""


class Failure(NamedTuple):
    """What ended a run: an error that analyses have as `reported`, an `unreported` one, or a `gap`."""

    span: Span
    kind: str


@dataclass(slots=True, eq=False)
class ConcreteFrame:
    let: Let
    environment: Bindings
    below: ConcreteFrame | None
    handler: Value
    resumed: bool = False


@dataclass(slots=True, eq=False)
class _Captured(Continuation):
    handler: Value = NIL
    calls: bool = False
    """It is the way out of a guard: it takes a thunk, and calls that in the guard's place."""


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
        self.handler: Value = NIL
        """The innermost one: its two procedures, the handler outside it, and a guard's escape."""
        self.top_level: Bindings = {}
        self.world = World(program.dialect)
        self.steps = 0
        self.finished = False
        self.exited = False
        self.result: Value = None
        self.failure: Failure | None = None
        self.max_memory = Limits().max_memory or inf
        self._starts = form_starts(program)
        self._forms = {start: number for number, start in enumerate(self._starts)}
        self._started = -1
        self._next_look = monotonic() + 10 * _LOOK
        self._memory = 0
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
            Fail: self._fail,
        }

    def run(self, steps: int, deadline: float = inf) -> None:
        """Takes at most `steps` more steps, and none after `deadline` on the monotonic clock.

        A failure that nothing catches raises `SourceError`.
        """
        rules, observer, forms = self._rules, self._observer, self._forms
        for _ in range(steps):
            if self.finished:
                return
            if (now := monotonic()) > self._next_look:
                self._look_at_memory(now)
            if now > deadline:
                return
            term = self.term
            self.steps += 1
            try:
                if not (term in forms and self._skips(forms[term])):
                    rules[type(term)](term)
            except SchemeError as error:
                self._raise(error, False)
            except Unsupported as error:
                raise self._stop(str(error), term, "gap") from None
            except Exited:
                self.result, self.finished, self.exited = VOID, True, True
            if observer and not self.finished:
                observer.moved(self)

    def _look_at_memory(self, now: float) -> None:
        import psutil

        used = psutil.Process().memory_info().rss
        self._memory, self._next_look = self._memory or used, now + _LOOK
        if used - self._memory > self.max_memory * 10**6:
            raise self._stop(
                f"the run needs more than {self.max_memory:,} MB of memory", self.term, "unreported"
            )

    def _skips(self, form: int) -> bool:
        """A top-level form starts once. A continuation of an earlier one leads past it."""
        if form > self._started:
            self._started = form
            return False
        self.term = self._starts[form + 1]
        return True

    def _stop(self, message: str, place: Term | Atom, kind: str) -> SourceError:
        self.failure = Failure(place.span, kind)
        library = "" if isinstance(place, Atom) else place.procedure.library.lstrip("%")
        return self.program.source.error(f"in {library}: {message}" if library else message, place.span)

    def _raise(self, error: SchemeError, continuable: bool) -> None:
        made = Raise("raise", [caught(error)], term=self.term, error=error, continuable=continuable)
        if self._observer:
            self._observer.built(made, self.term)
        self._handle(made)

    def _handle(self, made: Raise) -> None:
        error = made.error
        if self.handler is NIL or error.category == "limit":
            raise self._stop(str(error), made.term, "reported" if error.reported else "unreported") from None
        on_raise, on_continuable, self.handler, escape = self.handler.fields
        closure, arguments = on_continuable if made.continuable else on_raise, [made.fields[0], made, escape]
        if self._observer:
            self._observer.called(closure, arguments)
        self._enter(closure, arguments)

    def report(self) -> dict[str, Any]:
        result = rendered(self.result, "write", self.program.dialect) if self.finished else None
        output = "".join(self.world.output.written)
        return {
            "format": FORMAT,
            "complete": self.finished,
            "result": result,
            "output": output,
            "error_output": "".join(self.world.errors.written),
            "steps": self.steps,
        }

    def _evaluate(self, atom: Atom) -> Value:
        if type(atom) is Reference:
            variable = atom.variable
            cell = (self.top_level if variable.top_level else self.environment).get(variable)
            if cell is None or cell.value is None:
                raise self._stop(f"{variable.name} is used before its definition", atom, "reported")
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
        if atom.name == UNKNOWN:
            raise self._stop(f"{self.program.source.snippet(atom.span)} is unknown", atom, "gap")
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

    def _fail(self, term: Fail) -> None:
        raise Unsupported(term.message) if term.gap else SchemeError(term.message)

    def _push(self, term: Let) -> None:
        self.stack = ConcreteFrame(term, self.environment, self.stack, self.handler)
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
        self.term, self.stack, self.handler = frame.let.body, frame.below, frame.handler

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
            if isinstance(callee, _Captured):
                value = self._primitive(PRIMITIVES["values"], arguments)
                self.stack, self.handler = callee.stack, callee.handler
                if self._observer:
                    self._observer.resumed(callee)
                if not callee.calls:
                    return self._answer(callee.call, value)
                callee, arguments = value, []
                continue
            if not isinstance(callee, Primitive):
                raise SchemeError(f"{brief(callee)} is not a procedure")
            value = self._primitive(callee, arguments)
            match callee.control:
                case "apply":
                    callee, arguments = arguments[0], arguments[1:-1] + items_of(arguments[-1])
                case "call/cc":
                    callee, arguments = arguments[0], [self._capture(term, False)]
                case "install" | "try":
                    escape = callee.control == "try" and self._capture(term, True)
                    self.handler = Compound("handler", [arguments[0], arguments[-2], self.handler, escape])
                    if self._observer:
                        self._observer.built(self.handler, term)
                    callee, arguments = arguments[-1], []
                case "under":
                    self.handler, callee, arguments = arguments[0], arguments[1], []
                case "handlers":
                    return self._answer(term, self.handler)
                case "raise":
                    return self._raise(Raised(f"{callee.name}: {describe(arguments[0])}", arguments[0]), True)
                case "decline":
                    return self._handle(arguments[1])
                case _:
                    return self._answer(term, value)
        raise SchemeError("apply is applied to itself without end", "limit")

    def _capture(self, call: Call, calls: bool) -> Continuation:
        continuation = _Captured(self.stack, call, handler=self.handler, calls=calls)
        if self._observer:
            self._observer.captured(continuation)
        return continuation

    def _answer(self, call: Call, value: Value) -> None:
        self.environment = {}
        self._store(call.value, value, fresh=True)
        self.term = call.result

    def _enter(self, closure: Closure, arguments: list[Value]) -> None:
        code = closure.code
        if not code.accepts(len(arguments)):
            name = procedure_label(code.procedure, self.program.source)
            takes = arity_text(len(code.parameters), None if code.rest else len(code.parameters))
            raise SchemeError(
                f"wrong number of arguments: {name} takes {takes}, not {len(arguments)}", "arity"
            )
        self.environment = dict(closure.environment)
        for parameter, argument in zip(code.parameters, arguments, strict=False):
            self._store(parameter, argument, True)
        if code.rest:
            extra = make_list(arguments[len(code.parameters) :])
            if self._observer:
                self._observer.built(extra, code)
            self._store(code.rest, extra, True)
        self.term = code.body
