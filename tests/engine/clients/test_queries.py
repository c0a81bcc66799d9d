import random
import re

import pytest

from engine import Options, SourceError, analyze
from engine.clients.query import ask
from engine.pushdown.graph import POP, PUSH
from tests.engine.clients.runs import CONFIGURATIONS, Run, drawn
from tests.programs import EFFORT, assert_legal, random_program, solved

TEXT = """(define (id x) x)
(define (f) (+ 1 (id 1)))
(define (g) (id 2))
(define (h k) (k))
(h f) (g) (id 3)"""


@pytest.mark.parametrize(
    ("pattern", "pushdown", "classical"),
    [
        ("enter id within f", "possible", "possible"),
        ("enter id within g", "possible", "possible"),
        ("enter g within f", "never", "never"),
        ("enter id within f within h", "possible", "possible"),
        ("enter g ... enter f", "never", "never"),
        ("enter g ... return from f", "never", "possible"),
        ("call 4:15 to f", "possible", "possible"),
        ("call 4:15 to 3:1", "never", "never"),
        ("call 2:13 to +", "possible", "possible"),
        ("call 2:18 any return to 5:7", "never", "possible"),
        ("enter f (not enter g)* end", "never", "possible"),
        ("(enter f | enter g) ... line 5 ... end", "possible", "possible"),
    ],
)
def test_a_pattern_is_answered_with_exact_or_with_classical_returns(pattern, pushdown, classical):
    answers = [
        analyze(TEXT, Options(stack=stack)).query(pattern)["answer"] for stack in ("pushdown", "finite")
    ]
    assert answers == [pushdown, classical]


def test_what_runs_between_a_capture_and_its_throw_is_not_denied():
    text = "(define (f k) (k 1)) (define (g) 2) (call/cc f) (g)"
    assert analyze(text).query("enter f ... enter g")["answer"] == "possible"


def test_a_call_through_map_counts_as_the_users_call():
    assert analyze("(define (f x) x) (map f '(1))").query("call 1:18 to f")["answer"] == "possible"


@pytest.mark.parametrize(
    ("pattern", "column"), [("enter", 6), ("enter nobody", 7), ("any )", 5), ("call 1:2", 6), ("at 99:1", 4)]
)
def test_a_bad_pattern_is_refused_at_its_column(pattern, column):
    with pytest.raises(SourceError) as raised:
        analyze(TEXT).query(pattern)
    assert (raised.value.file, raised.value.column) == ("pattern", column)


def traces(snapshot, longest):
    """Every legal path of up to a length, as its states, and whether those are all the paths."""
    found, frontier = [], [((0,), ())]
    while frontier and len(frontier[0][0]) <= longest and len(found) < 3000:
        found += [trace for trace, _ in frontier]
        frontier = [
            ((*trace, target), (frame, *stack) if action == PUSH else stack[1:] if action == POP else stack)
            for trace, stack in frontier
            for source, action, frame, target in snapshot.graph.edges
            if source == trace[-1] and (action != POP or stack[:1] == (frame,))
        ]
    return found, not frontier


def test_queries_agree_with_a_regex_search_over_all_paths():
    verdicts = set()
    for seed in range(40):
        snapshot, draw = solved(random_program(seed)), random.Random(seed)
        codes = [code for code in snapshot.program.lambdas if code.procedure.written][:3]
        if not codes:
            continue
        letters = {
            state: "abc"[codes.index(code)] for state, code in snapshot.entries.items() if code in codes
        }
        paths, exhaustive = traces(snapshot, 45)
        texts = {"".join(letters.get(state, "-") for state in path) for path in paths}
        events = [
            (f"enter {snapshot.source.at(code.span)}", letter)
            for code, letter in zip(codes, "abc", strict=False)
        ]
        for _ in range(6):
            (a, x), (b, y), (c, z) = (draw.choice(events) for _ in range(3))
            shapes = [
                (f"{a} ... {b}", f"{x}.*{y}"),
                (f"{a} any {b}", f"{x}.{y}"),
                (f"({a} | {c}) (not {c})+ {b}", f"[{x}{z}][^{z}]+{y}"),
            ]
            pattern, regex = draw.choice(shapes)
            path, seen = ask(snapshot, pattern).path, any(re.search(regex, text) for text in texts)
            if path is not None:
                assert_legal(snapshot.graph, path)
                assert re.search(
                    regex + "$", "".join(letters.get(snapshot.graph.ends(hop)[1], "-") for hop in path)
                )
            assert (path is not None) == seen or (not seen and not exhaustive)
            verdicts.add((path is not None, exhaustive))
    assert len(verdicts) == 4


FILES = "(define (open) 'h) (define (close) 'd) (open)"
BOTH = "(define (f x) x) (define (g x) x) (define m map) (m f '(1)) (m g '(2)) 0"
ARMS = "(define (f c) (if c (display 1) 22) 3) "


@pytest.mark.parametrize(
    ("text", "pattern", "answer"),
    [
        (FILES, "enter open (not enter close)* end", "possible"),
        (FILES + " (close)", "enter open (not enter close)* end", "never"),
        (FILES + " (exit) (close)", "enter open (not enter close)* end", "possible"),
        ("(define (close) 'd) (define (open) (close)) (open)", "enter open (not enter close)* end", "never"),
        (FILES, "enter open return from open end", "possible"),
        (FILES, "return from open ... enter open", "never"),
        (FILES, "enter open ... enter open", "never"),
        ("(define (g a b) (+ a b)) (apply map g '((1) (3)))", "call 1:26 to g", "possible"),
        (BOTH, "call 1:61 to g", "possible"),
        ("(map car '((1)))", "call 1:1 to car", "possible"),
        ("(map car '((1)))", "call 1:1 to cons", "never"),
        ("(define (f p) (p 1) 0) (f (if (read) + -))", "enter f (not call 1:15 to +)* end", "possible"),
        ("(define x (car '(1))) (display x)", "return to 1:11", "possible"),
        ("(define x (car '())) (display x)", "return to 1:11", "never"),
        ("(define (f x) x) (map f '(1)) 0", "return to 1:18 ... enter f", "never"),
        ("(define (f x) (or x 2)) (f #f)", "at 1:19", "possible"),
        ("(define (f x) (or x 2)) (f 1)", "at 1:19 ... at 1:19", "never"),
        ("(define (f a b) (if (and a b) 1 2)) (f #f 1)", "at 1:21 ... at 1:26", "possible"),
        ("(define (f a b) (if (and a b) 1 2)) (f #f 1)", "at 1:28", "never"),
        (ARMS + "(f #t)", "at 1:33", "never"),
        (ARMS + "(f #f)", "at 1:33", "possible"),
        ("(define (f c) (if c 11 22) 3) (f #t)", "at 1:24", "never"),
        ("(define (f c) (if c 11 22) 3) (f #t)", "at 1:21", "possible"),
        ("(define (f) (let ((a (read))) a)) 1", "at 1:13", "never"),
        ("(let* ((a (car '())) (b (- 1))) b)", "at 1:23", "never"),
        ("(define (f) (list 1)) (define (g) (define (list) 0) (list)) (f)", "call 1:13 to list", "possible"),
        ("(define a 1)\n(define b 2)\n(+ a b)", "line 1 ... line 2 ... line 3", "possible"),
        ("(define a 1)\n(define b 2)\n(+ a b)", "line 2 ... line 1", "never"),
        (";; a comment\n(display 1) 2", "line 1", "never"),
        ("(define (f c) (if c 1 (begin 2))) (f #t)", "at 1:23", "never"),
        ("(define (f c) (if c 1 (begin 2))) (f #f)", "at 1:23", "possible"),
        ("(define (f)\n(let ()\n(and\n2))) (f)", "line 2 ... end", "possible"),
        ("(define-syntax same (syntax-rules () ((_ a) a)))\n(if #t 1 (same 2))", "at 2:10", "never"),
        ("(define k #f) (call/cc (lambda (c) (set! k c))) (if #t (k 1)\n2)", "line 2", "never"),
        ("(define (f) 1) (f) (f)", "enter f within f", "never"),
        ("(define (f) (when (read) (g))) (define (g) (f)) (f)", "enter f within f", "possible"),
        ("(define (dead) 1) (define (f k) (k 1)) (call/cc f) 0", "enter f ... enter dead ... end", "never"),
        ("(define (f k) (k 1)) (define (g) 1) (call/cc f) (g) 0", "enter g ... enter f", "never"),
        (
            "(define (f) (raise 1)) (define (g) 1) (guard (e (#t (g))) (f))",
            "enter f ... enter g ... end",
            "possible",
        ),
        ("(define (g) 1) (no-such-library 3) (g)", "enter g", "unknown"),
    ],
)
def test_a_pattern_means_what_a_run_does(text, pattern, answer):
    assert analyze(text).query(pattern)["answer"] == answer


def test_an_unknown_answer_names_the_gap():
    found = analyze("(define (g) 1) (no-such-library 3) (g)").query("enter g")
    assert [gap["at"] for gap in found["gaps"]] == ["1:17"] and "no-such-library" in found["notes"][0]


def test_a_line_without_an_expression_is_pointed_out():
    assert analyze(";; a comment\n1").query("line 1")["notes"] == ["no expression starts on line 1"]


def test_unknown_code_may_return_twice():
    text = "(define (g) 1) (foreign) (g) (foreign) 0"
    assert (
        analyze(text, Options(open=True)).query("return to 1:26 ... return to 1:26")["answer"] == "possible"
    )


def test_what_opening_adds_to_a_program_is_at_no_place_in_it():
    result = analyze("(define (id x) x)\n(id 1)\n(display 2)", Options(open=True))
    for event in ("line 3", "at 3:1", "at 3:11"):
        assert result.query(f"return to 2:1 ... {event} ... enter id")["answer"] == "possible"
        assert result.query(f"{event} ... call 2:1")["answer"] == "never"
        assert result.query(f"{event} ... enter id ... {event}")["answer"] == "never"


def test_positions_may_be_in_other_files():
    result = analyze('(load "lib.scm") (f)', files={"lib.scm": "(define (g) 1)\n(define (f) (g))"})
    assert result.query("line lib.scm:2 ... call lib.scm:2:13 to lib.scm:1:1")["answer"] == "possible"


def test_the_stacks_at_an_operand_are_those_of_its_test():
    assert analyze("(define (f x) (or x 2)) (list (f #f))").stacks("1:19")["stacks"] == [["1:31"]]
    assert analyze(ARMS + "(f #t)").stacks("1:33")["stacks"] == []


def matching_pattern(instants, draw):
    """A pattern that the run matches, because it is read off the run."""
    everything = sorted({event for instant in instants for event in instant.events})
    first = draw.randrange(len(instants))
    chosen = sorted({first, *(min(first + draw.choice([1, 2, 5, 30]), len(instants) - 1) for _ in range(2))})
    words = []
    for before, index in zip([None, *chosen], chosen, strict=False):
        if before is not None:
            between = {event for instant in instants[before + 1 : index] for event in instant.events}
            absent = [event for event in everything if event not in between]
            words.append(f"(not {draw.choice(absent)})*" if absent and draw.random() < 0.7 else "...")
        events, live = instants[index]
        words.append(draw.choice(sorted(events)))
        if live and draw.random() < 0.3:
            words.append(f"within {draw.choice(sorted(live))}")
    return " ".join(words)


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_each_pattern_that_matches_a_real_run_is_possible(options):
    draw = random.Random(0)
    for text in drawn(options, 8):
        snapshot = solved(text, **options)
        instants = Run(snapshot.program).instants
        for _ in range(6 if instants else 0):
            pattern = matching_pattern(instants, draw)
            assert ask(snapshot, pattern).word == "possible", (text, pattern)


SHAPES = """(if E E E); (if E E); (when E E E); (unless E E); (and E E); (or E E); (or E E E); (begin E E); (not E)
(cond (E E) (E) (else E)); (case E ((1 2) E) (else E)); (let ((a E) (b E)) E E); (let* ((a E)) E); (list E E); (f E)
((lambda (a) E E) E); (begin (set! g E) E); (let () (define d E) E); (let loop ((i E)) E); (do ((i E E)) (#t E))"""
SHAPES = [shape.strip() for shape in SHAPES.replace("\n", ";").split(";")]


def shaped(draw, depth):
    """An expression with each atom in angle brackets, on a line of its own."""
    if not depth or draw.random() < 0.2:
        return f"\n<{draw.choice(['1', '3', '#f', '#f', 'c', 'c'])}>\n"
    return re.sub("E", lambda _: shaped(draw, depth - 1), draw.choice(SHAPES))


def test_an_atom_is_reached_exactly_when_a_call_put_just_before_it_would_be():
    answers = set()
    for seed in range(12 * EFFORT):
        draw = random.Random(seed)
        text = f"(define g 0) (define (f a) a) (define (main c) {shaped(draw, 3)} 0) (main {draw.choice(['#f', '1'])})"
        plain, probed = (analyze(re.sub("<(.*)>", atom, text)) for atom in (r"\1", r"(begin (void) \1)"))
        lines = [number for number, line in enumerate(text.split("\n"), 1) if line.startswith("<")]
        for line in draw.sample(lines, min(len(lines), 6)):
            answer = probed.query(f"call {line}:8")["answer"]
            assert [plain.query(each)["answer"] for each in (f"at {line}:1", f"line {line}")] == [
                answer
            ] * 2, (text, line)
            assert bool(plain.stacks(f"{line}:1")["stacks"]) == (answer == "possible"), (text, line)
            answers.add(answer)
    assert answers == {"possible", "never"}
