import random

import pytest

from engine import Options, SourceError, analyze
from engine.analysis.program import parse
from engine.base.bits import members
from engine.clients.replay import Replay
from engine.clients.why import Explainer, HopFact, PairFact, StateFact, ValueFact, as_store
from engine.machine.concrete import ConcreteMachine, Observer
from engine.pushdown.graph import EPSILON, POP, PUSH
from tests.engine.clients.runs import CONFIGURATIONS
from tests.programs import EFFORT, OPENING, at, random_program, solved


def every_fact(snapshot):
    graph = snapshot.graph
    yield from map(HopFact, range(-len(graph.summaries), len(graph.edges)))
    yield from (
        ValueFact(address, value) for address, values in snapshot.store.items() for value in members(values)
    )


def assert_replays(snapshot, fact, premises):
    """The rule, given nothing but the premises, draws the conclusion."""
    graph, store = snapshot.graph, as_store(each for each in premises if isinstance(each, ValueFact))
    for pair in (each for each in premises if isinstance(each, PairFact)):
        ends = [graph.ends(hop) for hop in pair.hops]
        assert [pair.source, *(end for _, end in ends)] == [*(start for start, _ in ends), pair.target]
        assert {graph.action(hop) for hop in pair.hops} <= {EPSILON}
    if isinstance(fact, ValueFact):
        step = premises[0]
        state, frame = (step.state, -1) if isinstance(step, StateFact) else graph.edges[step.hop][::2]
        assert Replay(snapshot, state, store, frame).table[fact.address] >> fact.value & 1
    elif fact.hop < 0:
        push, pair, pop = graph.edges[premises[0].hop], premises[1], graph.edges[premises[2].hop]
        assert (push[1], pop[1], push[2], push[3], pop[0]) == (PUSH, POP, pop[2], pair.source, pair.target)
        assert (push[0], pop[3]) == graph.ends(fact.hop)
    else:
        source, action, frame, target = graph.edges[fact.hop]
        if action == POP:
            assert (
                graph.edges[premises[0].hop][1:] == (PUSH, frame, premises[1].source)
                and premises[1].target == source
            )
        moves = Replay(snapshot, source, store, frame if action == POP else -1).moves
        assert snapshot.states[target].control in [state.control for _, state in moves]


@pytest.mark.parametrize(
    "options",
    [{}, {"solver": "worklist"}, {"solver": "naive"}, {"context": "1cfa"}, {"gc": True}, {"precise": True}],
    ids=str,
)
def test_each_premise_came_earlier_and_replaying_the_rule_gives_the_conclusion(options):
    checked = 0
    for seed in range(14):
        snapshot = solved(random_program(seed, control=not options), watched=True, max_states=150, **options)
        explainer = Explainer(snapshot)
        for fact in every_fact(snapshot) if snapshot.complete else ():
            rule, premises = explainer.derive(fact)
            for premise in premises:
                if isinstance(premise, ValueFact) and isinstance(fact, ValueFact):
                    assert explainer.growth_of(premise) < explainer.growth_of(fact)
                # One application can find a pop together with its summary and its binding.
                same_step = isinstance(premise, ValueFact) or (
                    isinstance(premise, HopFact) and snapshot.graph.action(premise.hop) == POP
                )
                assert explainer.tick(premise) < explainer.tick(fact) + same_step
            if "quoted" not in rule:
                assert_replays(snapshot, fact, premises)
                checked += 1
    assert checked > 400


def test_every_fact_of_a_classical_analysis_has_a_derivation():
    for seed in range(20):
        snapshot = solved(
            random_program(seed), watched=True, stack="finite", store="per-state", max_states=150
        )
        explainer = Explainer(snapshot)
        assert all(explainer.derive(fact).rule for fact in every_fact(snapshot) if snapshot.complete)


def test_a_values_trail_starts_at_its_origin_and_marks_the_merge():
    why = analyze(OPENING).why(at(OPENING, "a (id"), "4")
    assert why["origin"] == at(OPENING, "4")
    assert [(step["address"], step["merges"]) for step in why["trail"]] == [("x", True), ("a", False)]


def test_a_trail_goes_through_the_heap():
    why = analyze("(define p (cons 'v 0)) (define got (car p))").why("1:32", "v")
    assert [step["address"] for step in why["trail"]] == ["car@1:11", "got"]


def test_asking_about_a_value_that_is_not_there_says_what_is():
    with pytest.raises(SourceError, match="a never holds 5; it holds 3  4"):
        analyze(OPENING).why(at(OPENING, "a (id"), "5")


def test_a_trail_follows_the_element_and_not_an_equal_index():
    text = "(define v (vector 0)) (define i 0) (define r (vector-ref v i))"
    why = analyze(text).why(at(text, "r ("), "0")
    assert (why["origin"], [step["at"] for step in why["trail"]]) == ("1:19", ["1:11", at(text, "r (")])


def test_a_computed_number_starts_where_it_is_computed():
    text = "(define a (+ (read) 1)) (define b (* a 2)) (define c b)"
    why = analyze(text).why(at(text, "c b"), "number")
    assert (why["origin"], [step["address"] for step in why["trail"]]) == (at(text, "(*"), ["b", "c"])


def test_values_that_collection_keeps_apart_do_not_merge():
    why = analyze(OPENING, Options(gc=True)).why(at(OPENING, "b (id"), "4")
    assert [step["merges"] for step in why["trail"]] == [False, False]


CARRIERS = """(vector-ref (vector X) D); (car (cons X D)); (cdr (cons D X)); (cadr (list D X D)); (list-ref (list X) D)
((lambda (aN bN) bN) D X); (let ((aN D) (bN X)) (if aN bN 'no)); (apply (lambda (aN bN) aN) (list X D))
((lambda aN (cadr aN)) D X); (let ((aN 'old)) (set! aN X) aN); (call/cc (lambda (aN) (aN X))); (or X 'no)
(let ((aN (make-vector 1 'old))) (vector-set! aN D X) (vector-ref aN D)); (cdr (assv D (list (cons D X))))
(car (map (lambda (aN) aN) (list X))); (let ((aN X)) (if (pair? aN) 'no aN)); (guard (aN (#t aN)) (raise X))
(let ((aN (cons D X))) (if (number? (cdr aN)) (cdr aN) 'no)); (let ((aN X)) (+ aN D) aN)"""
CARRIERS = [carrier.strip() for carrier in CARRIERS.replace("\n", ";").split(";")]


class Holders(Observer):
    def __init__(self, value):
        self.value, self.variables = value, []

    def stored(self, variable, cell):
        if cell.value == self.value and variable.written:
            self.variables.append(variable.name)


@pytest.mark.parametrize("options", CONFIGURATIONS, ids=str)
def test_a_trail_follows_the_real_flow_among_equal_values(options):
    """The run has a 7 where the analysis has one more 0, so it shows which variables that 0 passes."""
    for seed in range(10 * EFFORT):
        draw, expression = random.Random(f"{seed}{options}"), "@"
        for number in range(draw.randrange(1, 4)):
            carrier = draw.choice(CARRIERS).replace("N", str(number)).replace("D", draw.choice(["0", "zero"]))
            expression = carrier.replace("X", expression)
        text = f"(define zero 0) (define r {expression})"
        holders = Holders(7)
        ConcreteMachine(parse(text.replace("@", "7")), holders).run(2000)
        why = analyze(text.replace("@", "0"), Options(**options)).why(at(text, "r "), "0")
        names = [
            step["address"].split(" ")[0].split("@")[0]
            for step in why["trail"]
            if " in " not in step["address"].split(" [")[0]
        ]
        passed = [name for name in names if name in ("zero", "r") or name[1:].isdigit()]
        assert why["origin"] == at(text, "@"), text
        assert list(dict.fromkeys(passed)) == list(dict.fromkeys(holders.variables)), text


@pytest.mark.parametrize("options", [{}, {"precise": True}], ids=str)
@pytest.mark.parametrize(
    ("text", "place", "value", "origin"),
    [
        ("(define (f x) (car x)) (f '(1)) (f 5)", "(car", "5", "5"),
        ("(define (f x) (if (null? x) 0 (car x))) (f '()) (f '(1)) (f 5)", "(car", "5", "5"),
        ("(define (f a b) (+ a b)) (f 1 'no)", "(+", "'no", "'no"),
        ("(define (f p) (cadr p)) (f (cons 1 2))", "(cadr", "2", "2"),
        ("(define (f g) (g 1)) (f -) (f 2)", "(g 1", "2", "2"),
        ("(define (f g) (g 1)) (f (lambda () 0))", "(g 1", "lambda@1:25", "(lambda"),
        ("(define (f g x) (g x)) (f car 2)", "(g x", "2", "2"),
        ("(define (f g) (apply g 1 5)) (f +)", "(apply", "5", "5"),
        ("(define-record-type t (mk a) t? (a get)) (get 5)", "get)", "5", "5"),
        ("(map - 5)", "(map", "5", "5"),
        ("(vector-ref 5 0)", "(vector-ref", "5", "5"),
        ("(define (f x) (error 'no x)) (f 1)", "(error", None, "(error"),
    ],
)
def test_a_possible_error_leads_to_the_offending_value(text, place, value, origin, options):
    why = analyze(text, Options(**options)).why(at(text, place))
    assert (why["error"]["at"], why["value"], why["origin"]) == (at(text, place), value, at(text, origin))
