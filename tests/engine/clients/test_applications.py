"""Escape and dependence analysis, against what instrumented runs really do."""

from collections import defaultdict
from contextlib import suppress

import pytest

from engine import SourceError, analyze
from engine.clients import dependence, escape
from engine.machine.concrete import ConcreteMachine, Observer
from engine.machine.values import Closure, Compound, Pair, parts_of
from engine.syntax.terms import Assign, Call, Let, Reference, Return, atoms_of
from tests.programs import assert_legal, at, random_program, solved

READERS = {"car", "cdr", "vector-ref", "length", "append", "memv", "reverse"}
WRITERS = {"set-car!", "set-cdr!", "vector-set!"}


class Instrumented(ConcreteMachine, Observer):
    """Keeps, for each frame, the activation that will resume and the procedures that are live."""

    def __init__(self, program):
        super().__init__(program, self)
        self.activation, self.live, self.saved = None, frozenset(), {}
        self.makers, self.escaped = {}, set()
        self.reads, self.writes = defaultdict(set), defaultdict(set)
        with suppress(SourceError):
            while not self.finished and self.steps < 2000:
                self.step()

    def step(self):
        term, frame = self.term, self.stack
        for atom in atoms_of(term):
            if isinstance(atom, Reference):
                self.touch(self.reads, atom.variable)
        if isinstance(term, Assign):
            self.touch(self.writes, term.variable)
        self.run(1)
        if isinstance(term, Let):
            self.saved[self.stack] = self.activation, self.live
        elif isinstance(term, Return) and frame:
            self.activation, self.live = self.saved[frame]

    def touch(self, table, variable):
        for code in self.live if variable.written else ():
            table[code].add(f"{variable.name}@{self.program.source.at(variable.span)}")

    def _evaluate(self, atom):
        value = super()._evaluate(atom)
        if isinstance(value, Closure):
            self.makers.setdefault(value, self.activation)
        return value

    def built(self, value, site):
        work = [value]
        while work:
            if isinstance(value := work.pop(), Pair | Compound) and value.origin is None:
                value.origin = site.span
                work += parts_of(value)

    def called(self, procedure, arguments):
        if isinstance(procedure, Closure):
            waiting, frame = {None}, self.stack
            while frame:
                waiting.add(self.saved[frame][0])
                frame = frame.below
            if self.makers[procedure] not in waiting:
                self.escaped.add(procedure.code)
            self.activation, self.live = object(), self.live | {procedure.code}
        elif getattr(procedure, "name", "") in READERS | WRITERS:
            subject = arguments[procedure.name == "memv"]
            for code in self.live if isinstance(subject, Pair | Compound) else ():
                name = f"{'pair' if isinstance(subject, Pair) else 'vector'}@{self.program.source.at(subject.origin)}"
                (self.reads if procedure.name in READERS else self.writes)[code].add(name)

    def captured(self, continuation):
        assert isinstance(self.term, Call)
        continuation.note = self.activation, self.live

    def resumed(self, continuation):
        self.activation, self.live = continuation.note


@pytest.mark.parametrize("options", [{}, {"context": "1cfa"}, {"stack": "finite"}], ids=str)
def test_every_real_escape_is_reported_with_a_legal_path(options):
    real = safe = 0
    for seed in range(150):
        text = random_program(seed, depth=4, control=seed % 3 == 0)
        snapshot = solved(text, **options)
        escaped = Instrumented(snapshot.program).escaped
        for code, escapes, _, path in escape.Escapes(snapshot).verdicts():
            assert escapes or code not in escaped, (text, snapshot.source.at(code.span))
            if path is not None:
                end, _ = assert_legal(snapshot.graph, path)
                assert "call/cc" in text or snapshot.entries[end] is code
            real += code in escaped
            safe += (
                not escapes and code.procedure.parent.parent is not None and code.body in snapshot.states_of
            )
    assert real > 50 and safe > 20


@pytest.mark.parametrize("options", [{}, {"context": "1cfa"}], ids=str)
def test_every_real_read_and_write_is_reported(options):
    writes = 0
    for seed in range(150):
        text = random_program(seed, depth=4, control=seed % 3 == 0)
        snapshot = solved(text, **options)
        run, reported = (
            Instrumented(snapshot.program),
            {p["at"]: p for p in dependence.report(snapshot)["procedures"]},
        )
        for code in (code for code in snapshot.program.lambdas if code.procedure.written):
            found = reported[snapshot.source.at(code.span)]
            assert run.reads[code] <= set(found["reads"]) and run.writes[code] <= set(found["writes"]), text
            writes += len(run.writes[code])
    assert writes > 50


def escaping(text):
    return [entry["at"] for entry in analyze(text).escape()["lambdas"] if entry["escapes"]]


def test_a_closure_escapes_although_its_only_call_is_in_the_papers_safe_set():
    text = "(define (call f) (f)) (define (make) (let ((c (lambda () 1))) (call c) c)) (call (make))"
    assert escaping(text) == [at(text, "(lambda")]


def test_a_closure_that_is_only_passed_down_stays_on_the_stack_however_often_it_is_made():
    assert escaping("(define (call f) (f)) (define (g) (+ 1 (call (lambda () 1)))) (g) (g)") == []


@pytest.mark.parametrize(
    "body",
    ["(call (lambda () 1))", "(begin (set! kept (lambda () 1)) 0)", "(begin (set-car! box (lambda () 1)) 0)"],
)
def test_a_tail_call_or_a_mutation_lets_a_closure_out(body):
    text = f"(define kept +) (define box (list +)) (define (call f) (f)) (define (g) {body}) (g) (kept) ((car box))"
    assert escaping(text) == [at(text, "(lambda")]


def procedures(text):
    return {procedure["name"]: procedure for procedure in analyze(text).depends()["procedures"]}


def test_dependence_counts_calls_that_never_return_and_tail_callers():
    found = procedures(
        "(define n 0) (define (spin) (set! n 1) (spin)) (define (tail) (spin)) (define (outer) (+ 1 (tail))) (outer)"
    )
    assert [found[name]["writes"] for name in ("spin", "tail", "outer")] == [["n@1:9"]] * 3


def test_procedures_interfere_through_a_write_or_through_output():
    text = """(define a 0) (define p (list 1)) (define (set-a) (set! a 1)) (define (get-a) a)
        (define (set-p) (set-car! p 2)) (define (say) (display 1)) (define (shout) (display p))
        (set-a) (get-a) (set-p) (say) (shout)"""
    found = procedures(text)
    names = {procedure["at"]: name for name, procedure in found.items()}
    free = {
        name: {names[place] for place in procedure["independent_of"]} for name, procedure in found.items()
    }
    assert free["set-a"] == {"set-p", "say", "shout"}
    assert free["shout"] == {"set-a", "get-a"}
