"""What a real run does, taken from the concrete machine with no look at any graph."""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from engine import SourceError
from engine.machine.concrete import ConcreteMachine, Observer
from engine.machine.values import Closure, Compound, Pair, kind_of, parts_of
from engine.syntax.terms import Call, Reference
from tests.programs import EFFORT, random_program
from tests.untyped_programs import CONTINUATIONS, ESCAPES, untyped_program

READERS = {"car", "cdr", "vector-ref", "length", "append", "memv", "reverse"}
WRITERS = {"set-car!", "set-cdr!", "vector-set!"}
CONFIGURATIONS = [
    {},
    {"stack": "finite"},
    {"context": "1cfa"},
    {"store": "frames"},
    {"precise": True},
    {"context": "mcfa"},
]


def drawn(options, count, depth=3):
    """Each configuration gets programs of its own: typed ones, and some that raise, wind and re-enter."""
    first = 1000 * CONFIGURATIONS.index(options)
    for seed in range(first, first + count * EFFORT):
        if seed % 4 == 3:
            yield untyped_program(seed, CONTINUATIONS + ESCAPES, depth=2)
        else:
            yield random_program(seed, depth, control=seed % 4 == 0)


class Instant(NamedTuple):
    """Events that are one happening, as a query writes them, and the procedures that are live before it."""

    events: frozenset
    live: frozenset


class Activation(NamedTuple):
    token: object = None
    live: frozenset = frozenset()
    behalf: str = ""
    """The user's call, where built-in code runs."""
    raising: frozenset = frozenset()
    """The activations whose raises a handler runs for. They have no frame, but have not ended."""


class Origins(Observer):
    """Notes in each new object where it was made."""

    def built(self, value, site):
        work = [value]
        while work:
            if isinstance(value := work.pop(), Pair | Compound) and value.origin is None:
                value.origin = site.span
                work += parts_of(value)


class Run(ConcreteMachine, Origins):
    """Keeps, for each frame, the activation that will resume."""

    def __init__(self, program, steps=1500):
        super().__init__(program, self)
        self.now, self.saved, self.written = Activation(), {}, set(program.calls)
        self.instants, self.makers = [], {}
        self.escaped, self.outlived = set(), set()
        """The λs with a closure that is used after its maker has ended, and after its maker's caller has resumed."""
        self.reads, self.writes = defaultdict(set), defaultdict(set)
        with suppress(SourceError):
            while not self.finished and self.steps < steps:
                self.step()

    def at(self, thing):
        return self.program.source.at(thing.span)

    def note(self, *events):
        self.instants.append(Instant(frozenset(events), frozenset(map(self.at, self.now.live))))

    def step(self):
        self.run(1)
        if self.finished:
            self.note("end")

    def _push(self, term):
        super()._push(term)
        self.saved[self.stack] = self.now

    def _return(self, term):
        frame = self.stack
        if term.procedure.written:
            self.note(f"return from {self.at(term.procedure)}")
        super()._return(term)
        if frame:
            self.now = self.saved[frame]
            if frame.let.call in self.written:
                self.note(f"return to {self.at(frame.let.call)}")

    def _call(self, term):
        if term in self.written:
            self.note(f"call {self.at(term)}")
        super()._call(term)

    def _operate(self, term):
        if term in self.written:
            self.note(f"call {self.at(term)}")
        super()._operate(term)
        if term in self.written:
            self.note(f"return to {self.at(term)}")

    def _handle(self, made):
        self.now = self.now._replace(raising=self.now.raising | {self.now.token})
        super()._handle(made)

    def _assign(self, term):
        self.touch(self.writes, term.variable)
        super()._assign(term)

    def touch(self, table, variable):
        for code in self.now.live if variable.written else ():
            table[code].add(f"{variable.name}@{self.at(variable)}")

    def _evaluate(self, atom):
        value = super()._evaluate(atom)
        if isinstance(atom, Reference):
            self.touch(self.reads, atom.variable)
        if isinstance(value, Closure):
            # The operands of a call with a frame are evaluated just above it.
            pushed = isinstance(self.term, Call) and not self.term.tail
            below = self.stack.below if pushed else self.stack
            self.makers.setdefault(value, (self.now.token, below))
            self.use(value)
        return value

    def use(self, closure):
        token, below = self.makers[closure]
        waiting, frames, frame = {None, self.now.token, *self.now.raising}, {None}, self.stack
        while frame:
            waiting.add(self.saved[frame].token)
            frames.add(frame)
            frame = frame.below
        if token not in waiting:
            self.escaped.add(closure.code)
            if below not in frames:
                self.outlived.add(closure.code)

    def called(self, procedure, arguments):
        term = self.term
        behalf = self.now.behalf if term.procedure.library else self.at(term) if term in self.written else ""
        if isinstance(procedure, Closure) and procedure.code.accepts(len(arguments)):
            code = procedure.code
            if code.procedure.written:
                self.note(f"enter {self.at(code)}", *[f"call {behalf} to {self.at(code)}"] * bool(behalf))
            live = self.now.live | {code} if code.procedure.written else self.now.live
            self.now = self.now._replace(token=object(), live=live, behalf=behalf)
        elif getattr(procedure, "name", "") in READERS | WRITERS:
            if term in self.written:
                self.note(f"call {behalf} to {procedure.name}")
            subject = arguments[procedure.name == "memv"]
            kind = "vector" if "vector" in procedure.name else "pair"
            for code in self.now.live if kind_of(subject) == kind and subject.origin else ():
                name = f"{kind}@{self.program.source.at(subject.origin)}"
                (self.reads if procedure.name in READERS else self.writes)[code].add(name)

    def captured(self, continuation):
        self.saved[continuation] = self.now

    def resumed(self, continuation):
        self.now = self.saved[continuation]
