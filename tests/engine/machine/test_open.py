"""Open programs, against runs of the same text with a random client around it."""

import random
from contextlib import suppress

import pytest

from engine import Limits, OptionError, Options, SourceError, analyze
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.clients.assumptions import kept
from engine.machine.concrete import ConcreteMachine
from engine.machine.domain import AbstractClosure, Allocated, Exact, PrimitiveName, Some
from engine.machine.values import Closure, Continuation, String, eqv, kind_of
from tests.engine.clients.runs import Origins
from tests.programs import EFFORT, at, drawn_primitives
from tests.untyped_programs import CONTINUATIONS, ESCAPES, HANDLERS, untyped_program

CLIENT = """
(define pool (list 0 'a 'c '() #f #t (list 'a 5) (vector 5 6) (lambda all (apply outside all))))
(define depth 0)
(define (keep! v) (set! pool (cons v pool)))
(define (pick) (list-ref pool (random (if (= (random 2) 0) 4 (length pool)))))
(define (meddle v)
  (cond ((pair? v) (keep! (car v)) (keep! (cdr v)) ((if (= (random 2) 0) set-car! set-cdr!) v (pick)))
        ((vector? v) (keep! (vector-ref v 0)) (keep! (vector-ref v 1)) (vector-set! v (random 2) (pick)))
        ((and (procedure? v) (< depth 2))
         (set! depth (+ depth 1))
         (keep! (call/cc (lambda (k) (with-exception-handler
                                      (lambda (e) (keep! e) (if (= (random 2) 0) (k 0) (pick)))
                                      (lambda () (v (pick)))))))
         (set! depth (- depth 1)))))
(define (outside . all)
  (for-each keep! all) (meddle (pick)) (meddle (pick))
  (if (and (> depth 0) (= (random 8) 0)) (raise-continuable (pick)) (pick)))
(define given (list 'a (vector 1 2)))
"""
DRIVER = """
(do ((n 0 (+ n 1))) ((= n 12))
  (for-each keep! (list g0 g1 g2)) (guard (e (#t (keep! e))) (meddle f1) (meddle (pick))))"""
UNKNOWN_FORMS = ["(outside E)", "(outside (lambda (@) F))", "(begin (outside X) X)", "(outside)", "given"]
SAMPLES = {
    "number": ["0", "1", "2"],
    "string": ['"ab"', '""'],
    "symbol": ["'a"],
    "char": ["#\\a"],
    "pair": ["own", "(list own 2 3 4)", "(list (list own))"],
    "list": ["'()", "own", "(list own (cons own 1))", "(list 1 (outside own))", "(cons 1 (outside own))"],
    "vector": ["(vector own 1 2)"],
    "box": ["(box own)"],
    "hash": ["(make-hash (list (cons own own)))", "(hash 1 own)"],
    "set": ["(set own 1)"],
}
ANY = ["own", "own", "car", "#f", *(sample for samples in SAMPLES.values() for sample in samples)]
PROBE = "(if (pair? result) (let ((head (car result)) (tail (cdr result))) 0)) (let ((after (car own))) 0)"


class Witness(Origins):
    """Checks each step of the library's own text against its open analysis."""

    def __init__(self, snapshot, start, end):
        self.snapshot, self.start, self.end, self.checked = snapshot, start, end, 0
        self.flows = {}
        for variable in snapshot.program.variables:
            self.flows[variable.span] = self.flows.get(variable.span, 0) | snapshot.flow(variable)
        self.reached = {(type(term), term.span) for term in snapshot.states_of}
        self.written = {call.span for call in snapshot.program.calls}

    def stored(self, variable, cell):
        if variable.written and variable.span in self.flows:
            self.checked += 1
            values, made = self.flows[variable.span], origin(cell.value)
            if values & self.snapshot.domain.unknown:
                if not made or not self.start <= made.start < self.end:
                    return
                values |= kept(self.snapshot)
            assert any(stands_for(each, cell.value) for each in self.snapshot.domain.each(values)), (
                variable.name,
                self.snapshot.source.text,
            )

    def moved(self, machine):
        if machine.term.span in self.written and any(call is machine.term for call in machine.program.calls):
            assert (type(machine.term), machine.term.span) in self.reached, machine.term.span


def origin(value):
    if isinstance(value, Closure | Continuation):
        return value.code.span if isinstance(value, Closure) else value.call.span
    return getattr(value, "origin", None)


def stands_for(abstract, value):
    match abstract:
        case Exact(constant):
            return eqv(constant, value.text if isinstance(value, String) else value)
        case Some(kind):
            return kind == kind_of(value)
        case AbstractClosure(code):
            return code.span == origin(value)
        case Allocated(_, site):
            return site.span == origin(value)
        case PrimitiveName(name):
            return getattr(value, "name", None) == name


def opened(text, **options):
    return Fixpoint(parse(text, open=True), Options(open=True, **options)).run(Limits())


def check_with_client(library, **options):
    snapshot = opened(" " * len(CLIENT) + library, **options)
    assert snapshot.conclusive
    witness = Witness(snapshot, len(CLIENT), len(CLIENT + library))
    with suppress(SourceError):
        ConcreteMachine(parse(CLIENT + library + DRIVER), witness).run(2500)
    return witness.checked


@pytest.mark.parametrize("options", [{}, {"precise": True}], ids=str)
def test_an_open_analysis_covers_any_client(options):
    checked = 0
    for seed in range(12 * EFFORT):
        extra = UNKNOWN_FORMS * 2 + [[], CONTINUATIONS, HANDLERS + ESCAPES][seed % 3]
        checked += check_with_client(untyped_program(seed + 100 * len(options), extra), **options)
    assert checked > 300


@pytest.mark.parametrize("options", [Options(open=True), Options(open=True, precise=True)], ids=str)
def test_a_library_is_called_with_unknown_values_which_raise_no_alarm(options):
    text = """#lang racket
(define-record-type point (make-point x y) point? (x point-x) (y point-y))
        (define (total xs f) (if (null? xs) 0 (+ (f (cadar xs)) (total (cdr xs) f))))
        (define (rest . more) (apply total more))
        (define (many v s p) (list (vector-ref v 0) (string-append s "!") (point-x p) (map car v) (assq s p)))
        (define (split g) (call-with-values g (lambda (a b) (force a))))
        (define (sum ys) (for/fold ([t (car (reverse ys))]) ([y ys]) (match y [(list n) (+ t n)])))
        (define choose (case-lambda ((p) p) ((p q) q)))
        (define (keyed [u 1] #:must must #:may [may 2]) (+ u must may))
        (define (wrong x) (car (if x x 5)))"""
    result = analyze(text, options)
    found = result.report()
    assert all(result.values(name) == ["unknown"] for name in ("f", "b", "y", "q", "must"))
    assert sorted(result.values("may")) == ["2", "unknown"]
    assert (found["gaps"], found["unreached"]) == ([], [])
    assert at(text, "(car (if") in [error["at"] for error in found["errors"]]
    assert len(found["errors"]) == 1


def test_unknown_code_changes_only_what_it_is_handed():
    text = """(define (f) (let ((mine (list 1)) (shared (list 2)))
        (elsewhere shared) (let ((a (car mine)) (b (car shared))) #t)))"""
    result = analyze(text, Options(open=True))
    assert (result.values("a"), sorted(result.values("b"))) == (["1"], ["2", "unknown"])
    assert any("elsewhere" in each["message"] for each in result.report()["assumptions"])


def test_a_known_record_of_a_derived_type_is_still_recognised():
    found = analyze("#lang racket\n(struct a (x)) (struct b a (y)) (a-x (b 1 2))", Options(open=True)).check()
    assert found["covered"] and found["finished"]


def test_only_what_is_provided_is_called():
    text = "#lang racket\n(provide f) (define (f x) x) (define (g y) y)"
    found = analyze(text, Options(open=True)).report()
    assert [each["at"] for each in found["unreached"]] == [at(text, "(define (g")]


def test_the_other_questions_stay_true():
    text = """(define cell (list 0))
        (define (read-it) (car cell))
        (define (poke! p) (set-car! p 1))
        (define (call-out) (elsewhere))
        (define (make n) (elsewhere (lambda () n)) 0)
        (define (pure z) (+ z 1))"""
    result = analyze(text, Options(open=True))
    independent = {each["name"]: each["independent_of"] for each in result.depends()["procedures"]}
    assert at(text, "(define (pure") in independent["read-it"]
    assert not {at(text, "(define (poke!"), at(text, "(define (call-out")} & {*independent["read-it"]}
    assert next(each for each in result.escape()["lambdas"] if each["at"] == at(text, "(lambda"))["escapes"]
    for pattern in (
        "enter pure ... enter read-it",
        "enter pure within call-out",
        f"call {at(text, '(elsewhere)')} to pure",
    ):
        assert result.query(pattern)["answer"] == "possible", pattern


def test_open_programs_need_a_global_store():
    with pytest.raises(OptionError, match="--open"):
        analyze("(define (f) 1)", Options(open=True, gc=True))


def test_any_primitive_covers_its_result_where_arguments_are_unknown():
    """Each call that succeeds is made again in an open program, with one of its arguments from outside."""
    draw, made = random.Random(0), 0
    for name, primitive in drawn_primitives(draw):
        if not primitive.control:
            count = draw.randint(
                primitive.least, primitive.least + 1 if primitive.most is None else primitive.most
            )
            kinds = [primitive.kinds[min(n, len(primitive.kinds) - 1)] for n in range(count)]
            arguments = [draw.choice(SAMPLES.get(kind, ANY)) for kind in kinds]
            if count:
                hidden = draw.randrange(count)
                arguments[hidden] = f"(outside {arguments[hidden]})"
                call = f"(let* ((own (list 7)) (result ({name} {' '.join(arguments)}))) {PROBE} 0)"
                made += check_call(call)
    assert made > 60


def check_call(call):
    prefix = "(define (outside x) x)"
    witness = Witness(opened(" " * len(prefix) + call), len(prefix), len(prefix + call))
    if witness.snapshot.gaps:
        return False
    machine = ConcreteMachine(parse(prefix + call), witness)
    with suppress(SourceError):
        machine.run(200)
    return machine.finished
