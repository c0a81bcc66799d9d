import pytest

from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.naive import NaiveSolver
from engine.pushdown.summary import SummarySolver
from engine.pushdown.worklist import WorklistSolver
from tests.engine.pushdown.systems import Listed, brute_force, edges_of, random_system, solve

SOLVERS = [NaiveSolver, WorklistSolver, SummarySolver]


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_finds_exactly_what_brute_force_reaches(solver):
    for seed in range(1200):
        system = random_system(seed)
        configurations, transitions = brute_force(system)
        graph = solve(solver(system))
        assert set(graph.states) == {state for state, _ in configurations}, seed
        assert edges_of(graph) == transitions, seed


def test_the_solvers_agree_on_summaries():
    for seed in range(1200):
        graphs = [solve(solver(random_system(seed))) for solver in SOLVERS]
        found = [
            {(g.states[s], g.frames[g.edges[push][2]], g.states[t]) for s, t, push, _ in g.summaries}
            for g in graphs
        ]
        assert found[0] == found[1] == found[2], seed


def test_the_work_list_keeps_the_whole_epsilon_closure():
    for seed in range(300):
        solver = WorklistSolver(random_system(seed))
        graph = solve(solver)
        for number, state in enumerate(graph.states):
            level = {other for other, stack in brute_force(solver.system, state)[0] if not stack}
            assert {graph.states[n] for n in solver.descendants[number]} == level, seed


@pytest.mark.parametrize("solver", SOLVERS)
def test_two_facts_that_arrive_in_one_iteration_still_meet(solver):
    """The paper's figure, as printed, never finds state 3."""
    system = Listed([(0, PUSH, "a", 0), (0, EPSILON, None, 2), (2, POP, "a", 3), (3, POP, "a", 3)])
    assert edges_of(solve(solver(system))) == set(system.transitions)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_pop_closes_only_a_push_of_the_same_frame(solver):
    """The paper's addPop would also link 1 to 3, through the push of b."""
    graph = solve(
        solver(
            Listed(
                [
                    (0, PUSH, "a", 2),
                    (0, EPSILON, None, 1),
                    (1, PUSH, "b", 2),
                    (2, POP, "a", 3),
                    (2, POP, "c", 4),
                ]
            )
        )
    )
    assert {(graph.states[s], graph.states[t]) for s, t, _, _ in graph.summaries} == {(0, 3)}
    assert 4 not in graph.states
