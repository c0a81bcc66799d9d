"""Programs for tests: the opening example, and seeded random ones that mostly run to an end."""

import os
import random

from engine import Limits, Options
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.clients.flows import report
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.control import REFUSED

EFFORT = int(os.environ.get("PDCFA_EFFORT", "1"))
"""Multiplies the number of random cases in the tests of soundness."""
OPENING = "(let* ((id (lambda (x) x)) (a (id 3)) (b (id 4))) a)"
EXPLOSIVE = "(define (f x) x)" + "".join(f"(define v{n} (if (read) (f {n}) 'no))" for n in range(40))
NUMBER, LIST, UNARY, HIGHER = "number", "list", ("number", "number"), (("number", "number"), "number")
MAKER = ("number", UNARY)
TYPES = [NUMBER, NUMBER, LIST, UNARY, UNARY, HIGHER, MAKER]


def solved(text, watched=False, max_states=None, **options):
    return Fixpoint(parse(text), Options(**options), watched).run(Limits(max_states=max_states))


def findings(snapshot, returns=True):
    """Every flow set, set of callees and, if wanted, set of returns."""
    found = report(snapshot)
    return (
        [set(variable["values"]) for variable in found["variables"]]
        + [
            set(call[key] or ())
            for call in found["calls"]
            for key in ("callees", "returns_to")[: 1 + returns]
        ]
        + [set(found["result"])]
    )


def drawn_primitives(draw):
    names = sorted(name for name in PRIMITIVES if not name.startswith("%") and name not in REFUSED)
    return [(name, PRIMITIVES[name]) for name in draw.choices(names, k=200 * EFFORT)]


def at(text, piece, occurrence=0):
    """The position of a piece of a text."""
    offset = -1
    for _ in range(occurrence + 1):
        offset = text.index(piece, offset + 1)
    return f"{text.count(chr(10), 0, offset) + 1}:{offset - text.rfind(chr(10), 0, offset)}"


class Generator:
    """Writes simply typed programs, so that runs get somewhere before they fail."""

    def __init__(self, seed, control):
        self.random, self.control, self.count = random.Random(seed), control, 0

    def name(self):
        self.count += 1
        return f"v{self.count}"

    def leaf(self, kind, scope):
        known = [name for name, its in scope if its == kind]
        if known and self.random.random() < 0.85:
            return self.random.choice(known)
        if kind == NUMBER:
            return str(self.random.randrange(4))
        if kind == LIST:
            return self.random.choice(["'()", "'(1 2)", "(list 3)"])
        return "add1" if kind == UNARY and self.random.random() < 0.2 else self.function(kind, scope, 0)

    def function(self, kind, scope, depth):
        name = self.name()
        if self.random.random() < 0.1:
            rest = self.name()
            return f"(lambda {rest} (let (({name} (car {rest}))) {self.make(kind[1], [*scope, (name, kind[0])], depth)}))"
        return f"(lambda ({name}) {self.make(kind[1], [*scope, (name, kind[0])], depth)})"

    def make(self, kind, scope, depth):
        if depth <= 0:
            return self.leaf(kind, scope)
        choose, other, name = self.random.choice, self.random.choice(TYPES), self.name()

        def sub(wanted, *more):
            return self.make(wanted, [*scope, *more], depth - choose([1, 1, 2]))

        def test():
            return choose([
                lambda: f"(< {sub(NUMBER)} {sub(NUMBER)})",
                lambda: f"(null? {sub(LIST)})",
                lambda: f"(or (eq? {sub(NUMBER)} 1) (memv 2 {sub(LIST)}))",
                lambda: f"(and (pair? {sub(LIST)}) (equal? {sub(LIST)} '(1 2)))",
            ])()  # fmt: skip

        def assign():
            target, its = choose([*scope, (name, other)])
            return f"(let (({name} {sub(other)})) (set! {target} {sub(its)}) {sub(kind, (name, other))})"

        def recurse():
            n = self.name()
            return (
                f"(letrec (({name} (lambda ({n}) (if (< {n} 1) {sub(kind, (n, NUMBER))} "
                + choose([f"({name} (- {n} 1))", f"(let ((r ({name} (- {n} 1)))) {sub(kind, ('r', kind))})"])
                + f")))) ({name} 2))"
            )

        forms = [
            lambda: f"(let (({name} {sub(other)})) {sub(kind, (name, other))})",
            lambda: f"(let () (define {name} {sub(other)}) {sub(kind, (name, other))})",
            lambda: f"({sub((NUMBER, kind))} {sub(NUMBER)})",
            lambda: f"({sub((other, kind))} {sub(other)})",
            lambda: f"(if {test()} {sub(kind)} {sub(kind)})",
            lambda: f"(apply {sub((NUMBER, kind))} (list {sub(NUMBER)}))",
            lambda: (
                f"(let (({name} (vector {sub(kind)}))) (vector-set! {name} 0 {sub(kind)}) (vector-ref {name} 0))"
            ),
            lambda: (
                f"(let (({name} (cons {sub(kind)} 0))) (set-cdr! {name} {sub(kind)}) ({choose(['car', 'cdr'])} {name}))"
            ),
            assign,
            recurse,
        ]
        if kind == NUMBER:
            forms += [lambda: f"(+ {sub(NUMBER)} {sub(NUMBER)})", lambda: f"(length {sub(LIST)})"]
        elif kind == LIST:
            forms += [lambda: f"(cons {sub(NUMBER)} {sub(LIST)})", lambda: f"(map {sub(UNARY)} {sub(LIST)})"]
            forms += [lambda: f"(append {sub(LIST)} {sub(LIST)})"]
        else:
            forms += [lambda: self.function(kind, scope, depth - 1)] * 5
        if self.control:
            forms += [
                lambda: (
                    f"(call/cc (lambda ({name}) {sub(kind, (name, (kind, NUMBER)), (name, (kind, kind)))}))"
                )
            ] * 2
        return choose(forms)()


def random_program(seed, depth=3, control=False):
    generator, scope, lines = Generator(seed, control), [], []
    for _ in range(generator.random.randrange(1, 4)):
        kind, name = generator.random.choice(TYPES), generator.name()
        lines.append(f"(define {name} {generator.make(kind, scope, depth - 1)})")
        scope.append((name, kind))
    return "\n".join([*lines, generator.make(NUMBER, scope, depth)])


def assert_legal(graph, path):
    """A path starts at the root, has no gaps, and pops only the frame that is on top."""
    state, stack = 0, []
    for hop in path:
        source, state_after = graph.ends(hop)
        assert source == state
        state = state_after
        if hop >= 0 and graph.edges[hop][1] == 1:
            stack.append(graph.edges[hop][2])
        elif hop >= 0 and graph.edges[hop][1] == 2:
            assert stack.pop() == graph.edges[hop][2]
    return state, stack[::-1]
