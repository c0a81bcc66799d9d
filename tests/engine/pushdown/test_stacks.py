import re
from collections import defaultdict
from itertools import product

import pytest

from engine.pushdown.paths import DyckGraph
from engine.pushdown.pda import TraceAutomaton
from engine.pushdown.stacks import StackAutomaton
from engine.pushdown.summary import SummarySolver
from tests.engine.pushdown.systems import brute_force, random_system, solve, successors
from tests.programs import assert_legal

WORDS = [word for length in range(4) for word in product("ab", repeat=length)]


@pytest.fixture(scope="module")
def automata():
    """Each state of some random systems, with its stacks by brute force."""
    found = []
    for seed in range(400):
        system, stacks = random_system(seed), defaultdict(set)
        built = solve(SummarySolver(system))
        automaton = StackAutomaton(DyckGraph(built), built.frames.__getitem__)
        for state, stack in brute_force(system, height=11)[0]:
            stacks[state].add(stack)
        found += [(built, automaton, number, stacks[state]) for number, state in enumerate(built.states)]
    return found


def test_the_automaton_and_its_regex_accept_exactly_the_reachable_stacks(automata):
    for _, automaton, state, stacks in automata:
        regex = automaton.regex([state]).replace(" ", "").replace("ε", "")
        for word in WORDS:
            assert automaton.accepts(state, word) == (word in stacks)
            assert bool(re.fullmatch(regex, "".join(word))) == (word in stacks)


def test_shortest_stacks_come_first_and_each_has_a_legal_path(automata):
    for built, automaton, state, stacks in automata:
        words = automaton.shortest([state], 4)
        assert len(set(words)) == len(words) and set(words) <= stacks
        assert list(map(len, words)) == sorted(map(len, stacks))[:4]
        for word in words:
            path = automaton.graph.unfolded(automaton.path([state], word))
            end, frames = assert_legal(automaton.graph, path)
            assert (end, tuple(built.frames[frame] for frame in frames)) == (state, word)
            assert min(path, default=0) >= 0


def test_a_state_has_infinitely_many_stacks_exactly_when_one_is_taller_than_the_graph(automata):
    for built, automaton, state, stacks in automata:
        assert (state in automaton.unbounded) == (max(map(len, stacks)) >= len(built.states))


def test_the_pushdown_automaton_accepts_exactly_the_traces():
    for seed in range(60):
        system = random_system(seed)
        built = solve(SummarySolver(system))
        runs = [((0,), ())]
        for _ in range(3):
            runs = [
                ((*trace, after[0]), after[1])
                for trace, stack in runs
                for _, after in successors(system, trace[-1], stack)
            ]
        automaton, traces = TraceAutomaton(DyckGraph(built)), {trace for trace, _ in runs}
        for rest in product(range(len(built.states)), repeat=3):
            assert automaton.accepts((0, *rest)) == (tuple(built.states[n] for n in (0, *rest)) in traces)
