import pytest

from engine import SourceError, analyze
from engine.base.bits import members
from engine.clients.replay import Replay
from engine.clients.why import Explainer, HopFact, PairFact, StateFact, ValueFact, as_store
from engine.pushdown.graph import EPSILON, POP, PUSH
from tests.programs import OPENING, at, random_program, solved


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
        assert snapshot.states[target][:3] in [state[:3] for _, state in moves]


@pytest.mark.parametrize(
    "options", [{}, {"solver": "worklist"}, {"solver": "naive"}, {"context": "1cfa"}, {"gc": True}], ids=str
)
def test_each_premise_came_earlier_and_replaying_the_rule_gives_the_conclusion(options):
    checked = 0
    for seed in range(30):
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
    assert checked > 1000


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
