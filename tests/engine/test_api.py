import pytest

import engine
from engine import Analysis, Limits, OptionError, Options, SourceError, analyze
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.base.shipped import RESOURCES
from engine.clients.flows import report
from tests.programs import EXPLOSIVE, OPENING, random_program


def test_the_public_names_are_the_documented_ones():
    assert set(engine.__all__) == {
        *("Analysis", "Delta", "Edge", "Limits", "Options", "Result", "analyze", "compare", "run"),
        *("OptionError", "PdcfaError", "SourceError"),
    }


def test_the_deltas_add_up_to_the_graph():
    analysis = Analysis(OPENING, Options(solver="worklist"))
    deltas = list(analysis)
    graph = analysis.result().dyck_state_graph()
    assert analysis.finished and analysis.step() is None
    assert [0, *(state for delta in deltas for state in delta.states)] == list(graph)
    edges = [
        (source, target, data["action"], data["frame"]) for source, target, data in graph.edges(data=True)
    ]
    assert sorted(edge for delta in deltas for edge in delta.edges) == sorted(edges)
    assert (deltas[0].rules, deltas[0].store) == (("sprout",), (("id", ("lambda@1:12",)),))


def test_the_epsilon_closure_graph_has_summaries_and_on_request_the_implied_pairs():
    result = analyze(OPENING)
    assert (
        sorted(kind for *_, kind in result.epsilon_closure_graph().edges(data="kind"))
        == ["epsilon"] * 3 + ["summary"] * 2
    )
    full = result.epsilon_closure_graph(implied=True)
    assert full.has_edge(0, 6) and full.has_edge(3, 3) and not full.has_edge(0, 3)


def test_the_past_is_what_a_shorter_run_had():
    program = parse(random_program(3, depth=4))
    whole, shorter = Fixpoint(program, Options(), True), Fixpoint(program, Options(), True)
    whole.run(Limits())
    for iteration in range(1, whole.iterations, 5):
        while shorter.iterations < iteration:
            shorter.advance(Limits(), iteration)
        then, now = report(whole.snapshot(whole.history.ends[iteration])), report(shorter.snapshot())
        assert then | {"stats": 0} == now | {"stats": 0}


def test_a_stopped_analysis_can_go_on():
    analysis = Analysis(OPENING)
    assert not analysis.run(Limits(max_states=2)).complete
    assert analysis.run(Limits(max_states=7)).values("a") == ["3", "4"]


@pytest.mark.parametrize(
    ("limits", "word"),
    [
        ({"max_states": 500}, "states"),
        ({"timeout": 0.05}, " s"),
        ({"max_memory": 5, "max_states": None}, "memory"),
    ],
)
def test_an_explosion_stops_at_each_kind_of_limit(limits, word):
    assert word in analyze(EXPLOSIVE, Options(store="per-state"), Limits(**limits)).report()["stopped"]


def test_an_unknown_option_is_refused():
    with pytest.raises(OptionError, match="context is one of"):
        Options(context="2cfa")


def test_the_shipped_policy_splits_parameters():
    policy = str(RESOURCES / "examples" / "split_parameters.py")
    result = analyze(OPENING, Options(policy=policy))
    assert (result.values("a"), result.values("b"), result.check()["covered"]) == (["3"], ["4"], True)


@pytest.mark.parametrize(
    ("code", "line", "message"),
    [
        ("def allocate(variable, step, history):\n    return 1 / 0", 2, "ZeroDivisionError"),
        ("\ndef allocate(variable, step, history):\n    return []", 2, "unhashable"),
        ("def allocate(*a): return 0\ndef tick(step, history):\n    raise SystemExit", 3, "SystemExit"),
        ("x = 1\ndef allocate(:", 2, "SyntaxError"),
        ("x = 1", 1, "defines allocate"),
    ],
)
def test_a_fault_in_a_policy_is_shown_at_its_line(tmp_path, code, line, message):
    (path := tmp_path / "mine.py").write_text(code)
    with pytest.raises(SourceError, match=message) as raised:
        analyze(OPENING, Options(policy=str(path)))
    assert (raised.value.file, raised.value.line) == (str(path), line)


def test_the_manuals_example_runs(capsys):
    manual = (RESOURCES.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for example in manual.split("```python")[1:]:
        exec(example.split("```")[0], {})
    assert capsys.readouterr().out.startswith("1 ('sprout',)")
