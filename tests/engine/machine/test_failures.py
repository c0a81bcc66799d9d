"""Each failure of a run, of a kind that is reported, is foreseen at its position."""

import json
import os
import random
from pathlib import Path

import pytest

from engine import SourceError, analyze, run
from engine.analysis.program import parse
from engine.clients.coverage import Coverage, report
from engine.clients.undefined import early_uses
from engine.machine.concrete import ConcreteMachine, Observer
from engine.syntax.data import Form
from engine.syntax.files import read_file
from engine.syntax.reader import read
from engine.syntax.source import Source
from tests.programs import EFFORT, at, random_program, solved
from tests.untyped_programs import CONTINUATIONS, ESCAPES, disordered_program, untyped_program

CORPUS = Path(os.environ.get("PDCFA_CORPUS", "no corpus"))
NAMES = list(json.loads((CORPUS / "manifest.json").read_text())) if CORPUS.is_dir() else []
EVERY_KIND = [
    {},
    {"stack": "finite", "gc": True},
    {"store": "per-state"},
    {"context": "1cfa"},
    {"precise": True},
]


class Visited(Observer):
    def __init__(self):
        self.spans = set()

    def moved(self, machine):
        self.spans.add(machine.term.span)


def failure_of(text, steps, observer=None):
    try:
        machine = ConcreteMachine(parse(text), observer)
    except SourceError:
        return None
    try:
        machine.run(steps)
    except SourceError:
        return machine.failure
    return None


def breakages(text, draw, steps):
    """Endless copies of a program, each with one slip in a part that runs."""
    failure_of(text, steps, visited := Visited())
    forms = [datum for datum in read(Source(text, "whole")) if isinstance(datum, Form)]
    top = list(forms)
    for form in forms:
        forms += [item for item in form.items if isinstance(item, Form)]
    forms = [form for form in forms if form.span in visited.spans and len(form.items) > 1]
    while forms:
        form = draw.choice(forms)
        head, *parts = [text[item.span.start : item.span.end] for item in form.items]
        spot = draw.randrange(len(parts))
        match draw.randrange(6):
            case 0:
                del parts[spot]
            case 1:
                parts.reverse()
            case 2:
                parts[0] = f"(not {parts[0]})"
            case 3:
                parts[spot] = f"({draw.choice(['car', 'cdr', 'list'])} {parts[spot]})"
            case 4:
                parts[spot] = draw.choice(["0", "'()", "#f", "'slip", "(cons 1 2)", "car"])
            case _:
                start, end = draw.choice(top).span
                yield f"{text[:start]}{text[end:]}\n{text[start:end]}"
                continue
        yield f"{text[: form.span.start]}({head} {' '.join(parts)}){text[form.span.end :]}"


def count_foreseen(text, seed, wanted, steps, configurations):
    count = 0
    for _, broken in zip(range(4 * wanted), breakages(text, random.Random(seed), steps), strict=False):
        if count < wanted and (failure := failure_of(broken, steps)) and failure.kind == "reported":
            count += 1
            for options in configurations:
                (checked := Coverage(solved(broken, **options))).run(steps)
                assert checked.error and not checked.missed, (options, checked.missed, broken)
    return count


def test_failures_of_broken_random_programs_are_foreseen():
    texts = [random_program(seed, control=seed % 2) for seed in range(10 * EFFORT)]
    texts += [untyped_program(seed, [[], CONTINUATIONS, ESCAPES][seed % 3]) for seed in range(18 * EFFORT)]
    found = sum(count_foreseen(text, n, 1, 1000, [{}, {"precise": True}]) for n, text in enumerate(texts))
    assert found >= 12


@pytest.mark.corpus
@pytest.mark.parametrize("name", NAMES)
def test_failures_of_broken_real_programs_are_foreseen(name):
    text = read_file(CORPUS / name)[0]
    if not failure_of(text, 20_000):
        assert not early_uses(solved(text))
    if len(text) < 30_000:
        count_foreseen(text, name, 2, 20_000, [{}, {"precise": True}])


def test_the_check_fails_on_a_failure_that_was_not_foreseen():
    snapshot = solved("(define (f x) (car x)) (f 1)")
    assert report(snapshot, 100)["covered"]
    snapshot = solved("(define (f x) (car x)) (f 1)")
    snapshot.faults.clear()
    found = report(snapshot, 100)
    assert not found["covered"]
    assert found["missed"]["at"] == "1:15" and found["missed"]["message"].startswith("not foreseen")


@pytest.mark.parametrize("text", ["(vector-ref (vector) 0)", "(/ 1 0)", "(length (cons 1 2))"])
def test_a_failure_of_a_kind_that_is_not_reported_passes_the_check(text):
    found = analyze(text).check()
    assert found["covered"] and found["error"]["at"] == "1:1" and found["gap"] is None


def test_a_run_that_ends_at_a_gap_is_told_so():
    found = analyze("(guard (e (#t 0)) (no-such-thing 1))").check()
    assert found["covered"] and found["gap"]["at"] == "1:20"


@pytest.mark.parametrize("options", EVERY_KIND, ids=str)
@pytest.mark.parametrize(
    ("text", "use"),
    [
        ("(define (f) y) (define x (f)) (define y 1) x", "y)"),
        ("(letrec ((a b) (b 1)) a)", "b)"),
        ("(define x (+ x 1))", "x 1"),
        ("(define (f) (define (g) b) (define a (map (lambda (_) (g)) '(1))) (define b 2) a) (f)", "b)"),
        ("(define (f n) (define a (if (= n 0) b (f (- n 1)))) (define b n) a) (f 1)", "b ("),
        ("(define table (list (lambda () late))) ((car table)) (define late 1)", "late)"),
    ],
)
def test_a_use_before_the_definition_is_foreseen(text, use, options):
    snapshot = solved(text, **options)
    assert [snapshot.source.at(span) for span, _ in early_uses(snapshot)] == [at(text, use)]
    assert report(snapshot, 100)["covered"]


@pytest.mark.parametrize("options", EVERY_KIND, ids=str)
@pytest.mark.parametrize(
    "text",
    [
        "(define (id x) x) (define (h) 1) (id 1) (h) (id 2)",
        "(define (f) y) (define (call g) (g)) (call (lambda () 0)) (define y 1) (call f)",
        "(define (f) y) (define all (list f)) (define (call g) (g)) (call list) (define y 1) (call (car all))",
        "(define ones (cons-stream 1 ones)) (stream-car (stream-cdr ones))",
        "(define (make) (define (get) n) (define all (list get)) (define n 1) all) ((car (make))) ((car (make)))",
        "(define (f n) (define a (if (= n 0) 0 (f (- n 1)))) (define (g) a) (g)) (f 2)",
    ],
)
def test_a_use_after_the_definition_is_no_alarm(text, options):
    assert early_uses(solved(text, **options)) == []


@pytest.mark.parametrize(
    "text",
    [
        "(define g #f) (call/cc (lambda (k) (letrec ((f (lambda () x)) (x (begin (set! g f) (if g (k 1) 2)))) 1))) (g)",
        "(define k #f) (call/cc (lambda (c) (set! k c))) (define x (if k (k 1) 2)) (display x)",
    ],
)
def test_a_definition_that_a_throw_leaves_stays_undefined(text):
    found = analyze(text).check()
    assert found["covered"] and "x is used before" in found["error"]["message"]


def test_each_early_use_in_a_disordered_program_is_foreseen():
    found = 0
    for seed in range(60 * EFFORT):
        if failure_of(text := disordered_program(seed), 500):
            found += 1
            (checked := Coverage(solved(text, precise=seed % 4 == 0))).run(500)
            assert checked.missed is None, text
    assert found >= 10


def test_a_run_stops_at_its_deadline_and_at_its_limit_on_memory():
    machine = ConcreteMachine(parse("(let grow ((all '())) (grow (cons (make-vector 20000 0) all)))"))
    machine.run(100, deadline=0)
    assert machine.steps == 0
    machine.max_memory = 1
    with pytest.raises(SourceError, match="more than 1 MB"):
        machine.run(20_000)
    assert not run("(let loop () (loop))", 50)["complete"]
