"""Saved explorations. Those in format-1/ were saved by b592d7a, and shown.json has what its window showed."""

import json
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import pytest

from engine import Limits, Options, PdcfaError
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.drawing.picture import Camera
from engine.drawing.shapes import colours
from explorer.cli.job import Invocation, Job
from explorer.cli.main import invoke
from explorer.model import saved
from explorer.model.saved import format_1
from explorer.model.saved.finding import Finder
from explorer.model.saved.names import Namer, SelectionName
from tests.programs import OPENING

OLD = Path(__file__).with_name("format-1")
SHOWN = json.loads((OLD / "shown.json").read_text())
UNCHANGED = [name for name in SHOWN if not name.startswith(("corrected", "port", "names"))]


@pytest.fixture(autouse=True, scope="module")
def one_process_for_all_old_files():
    """The old engine takes longer to start than to answer."""
    requests, ask, answers = (
        [format_1.request(saved.read(path)) for path in OLD.glob("*.pdcfa") if "recovery" not in path.name],
        format_1.ask_old_engine,
        {},
    )

    def answered(request):
        if not answers:
            answers.update(zip(requests, (yield from ask(b"\n".join(requests))).splitlines(), strict=True))
        return answers.get(request) or (yield from ask(request))

    with mock.patch.object(format_1, "ask_old_engine", answered):
        yield


@cache
def reopened(name):
    job = Job(Invocation(), str(OLD / f"{name}.pdcfa"), Options(), {}, Limits(), False)
    job.read()
    finder = Finder(job.at_moment())
    return finder.snapshot, finder.selection(job.saved.selection), finder.note(job.saved)


@pytest.mark.parametrize("name", UNCHANGED)
def test_format_1_opens_on_the_very_numbers_where_the_graph_is_the_same(name):
    record, (snapshot, found, note) = json.loads((OLD / f"{name}.pdcfa").read_text()), reopened(name)
    old, shown = record["selection"], SHOWN[name]
    assert [snapshot.graph.size, len(snapshot.graph.edges)] == shown["size"] and note == ""
    assert (snapshot.complete, snapshot.iteration) == (shown["complete"], record["iteration"])
    assert snapshot.ends_iteration == (record["tick"] is None)
    assert (list(found.states), list(found.hops), found.path and list(found.path)) == (
        old["states"],
        old["hops"],
        old["path"],
    )
    if shown["address"]:
        assert (snapshot.names.address(found.address), snapshot.names.value(found.value)) == (
            shown["address"],
            shown["value"],
        )


@pytest.mark.parametrize("name", sorted(SHOWN.keys() - UNCHANGED))
def test_format_1_is_found_again_by_position_where_a_correction_changed_the_graph(name):
    (snapshot, found, note), shown = reopened(name), SHOWN[name]
    positions = set(map(snapshot.names.position, found.states))
    assert snapshot.complete == shown["complete"] and positions <= set(shown["at"])
    assert all(f"the state at {at}" in note for at in set(shown["at"]) - positions)
    assert positions or not shown["at"] or name == "port"
    if [snapshot.graph.size, len(snapshot.graph.edges)] != shown["size"]:
        assert "has changed" in note
    if shown["path"]:
        assert snapshot.names.position(snapshot.graph.ends(found.path[-1])[1]) == shown["path"][-1]
    if shown["address"]:
        assert (snapshot.names.address(found.address), snapshot.names.value(found.value)) == (
            shown["address"],
            shown["value"],
        )


def test_format_1_gets_the_global_store_where_a_name_that_was_unbound_now_needs_it(capsys):
    snapshot, found, _ = reopened("now-a-continuation")
    assert snapshot.options == Options(context="1cfa")
    assert "so the global store is used" in capsys.readouterr().err
    assert list(map(snapshot.names.position, found.states)) == ["4:1"] and found.path


PROGRAM = """(define (twice f x) (f (f x)))
(define (pair-up a) (lambda (b) (cons a b)))
(define v (twice (pair-up 1) '(2 3)))
(map (lambda (n) (twice list n)) (list 4 v))"""


def analysed(text, **options):
    return Fixpoint(parse(text), Options(**options), watched=True).run(Limits(max_states=400))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"context": "kcfa", "k": 2},
        {"context": "1cfa", "gc": True},
        {"context": "callsite", "stack": "p4f"},
        {"precise": True},
    ],
    ids=str,
)
def test_names_tell_all_things_apart_and_do_not_depend_on_the_solver(options):
    first, second = analysed(PROGRAM, **options), analysed(PROGRAM, **options, solver="worklist")
    namer, other = Namer(first), Namer(second)
    states = list(map(namer.state, range(first.graph.size)))
    assert first.complete and len(set(states)) == len(states)
    assert len(set(map(namer.address, first.store))) == len(first.store)
    if "precise" not in options:  # It spends its budget in the solver's order.
        assert set(states) == set(map(other.state, range(second.graph.size)))
        assert set(map(namer.hop, range(len(first.graph.edges)))) == set(
            map(other.hop, range(len(second.graph.edges)))
        )


def test_every_tick_is_found_again_by_its_name():
    fixpoint = Fixpoint(parse(OPENING), Options(solver="worklist", context="1cfa"), watched=True)
    finder = Finder(fixpoint.run(Limits()))
    for tick in range(fixpoint.ticks + 1):
        moment = Namer(fixpoint.snapshot(tick)).moment()
        assert finder.tick(saved.Exploration("", OPENING, Options(), moment=moment)) == tick


def test_the_state_of_another_call_never_stands_in_for_one_that_is_gone():
    text = "(define (id x) x) (if {} (id 1) 0) (id 2)"
    before, after = (analysed(text.format(test), context="1cfa") for test in ("#t", "#f"))
    first, second = (Namer(before).state(state) for state in before.entries)
    finder = Finder(after)
    assert finder.selection(SelectionName((first, second))).states == tuple(after.entries)
    assert finder.states(first) == [] and list(finder.lost) == ["the state at 1:16"]


def test_a_state_is_known_by_the_users_variables_when_the_rest_of_its_store_has_changed():
    snapshot = analysed("(define a (if (zero? (random 2)) 1 2)) (display a)", store="per-state")
    first, second = snapshot.states_of[snapshot.term(snapshot.graph.size - 1)]
    for state in (first, second):
        assert Finder(snapshot).states(replace(Namer(snapshot).state(state), store="other")) == [state]


def test_a_damaged_file_of_either_format_gets_a_message_and_never_a_crash(tmp_path):
    snapshot = reopened("worklist")[0]
    namer = Namer(snapshot)
    selection = SelectionName((namer.state(1),), (namer.hop(0),))
    saved.write(
        saved.Exploration("a", "1", Options(), moment=namer.moment(), selection=selection),
        tmp_path / "new.pdcfa",
    )
    refused = 0
    for path in (tmp_path / "new.pdcfa", OLD / "worklist.pdcfa"):
        record = json.loads(path.read_text())
        tables = [record, *(each for each in record.values() if isinstance(each, dict))]
        for table, key, junk in [(t, key, junk) for t in tables for key in t for junk in (None, -1, [[]])]:
            table[key], kept = junk, table[key]
            (tmp_path / "bad.pdcfa").write_text(json.dumps(record))
            table[key] = kept
            try:
                saved.read(tmp_path / "bad.pdcfa")
            except PdcfaError:
                refused += 1
    assert refused > 100


def saved_on_a_field(path):
    snapshot = analysed("(define p (cons 'head 'tail))")
    namer, named = Namer(snapshot), {snapshot.names.address(each): each for each in snapshot.store}
    selection = SelectionName(address=namer.address(named["cdr@1:11"]))
    moment = namer.moment()
    saved.write(
        saved.Exploration("a", snapshot.source.text, Options(), moment=moment, selection=selection), path
    )
    return str(path)


def test_why_explains_a_selected_address_that_is_no_variable(tmp_path, capsys):
    path = saved_on_a_field(tmp_path / "a.pdcfa")
    assert invoke(["why", path, "--json"]) == 0 and json.loads(capsys.readouterr().out)["value"] == "'tail"
    assert invoke(["why", path, "--value", "head"]) == 1


def test_a_text_that_was_edited_by_hand_opens_without_the_old_positions(tmp_path, capsys):
    saved_on_a_field(path := tmp_path / "a.pdcfa")
    path.write_text(path.read_text().replace("(cons 'head", "(list 'head"))
    assert saved.read(path).selection == SelectionName() and invoke(["analyze", str(path)]) == 0
    assert "has been edited" in capsys.readouterr().err


def test_a_highlight_in_a_colour_that_no_theme_has_is_left_out():
    found = Finder(analysed("123")).selection(SelectionName(spans=(("red", "1:1+3"), ("path", "1:1+2"))))
    assert found.spans == (((0, 2), "path"),)


# In the window


def save(app, path):
    app.answer(path)
    app.window.files.save_exploration()
    app.activate()
    return path


def test_format_1_keeps_its_tab_folding_breakpoints_and_comparison(launch, tmp_path):
    app = launch(OLD / "folded.pdcfa")
    folding, view = json.loads((OLD / "folded.pdcfa").read_text())["folding"], app.model.view
    assert (sorted(view.opened), sorted(view.closed), view.grouping) == (
        folding["opened"],
        [-1],
        "procedures",
    )
    assert app.window.docks.tab() == "ε-closure graph" and not app.window.notices.isVisible()
    app.window.files.open(OLD / "compare-collected.pdcfa")
    app.settle()
    assert [str(side.options) for side in app.model.comparison.sides] == [
        "classical 2-call-site CFA, global store",
        "pushdown 0CFA, collected",
    ]
    app.window.files.open(OLD / "corrected-reverse.pdcfa")
    app.settle()
    assert "found again by its positions" in app.window.notices.text.text()
    assert app.model.selection.stack == ("4:37", "5:5") and app.snapshot.complete
    app.window.files.open(OLD / "now-a-continuation.pdcfa")
    app.settle()
    assert "so the global store is used" in app.window.notices.text.text() and app.model.selection.states


def test_a_tick_beyond_its_iteration_opens(launch, tmp_path):
    record = json.loads((OLD / "worklist.pdcfa").read_text()) | {"iteration": 1, "tick": 9}
    (path := tmp_path / "a.pdcfa").write_text(json.dumps(record))
    assert launch(path).snapshot.tick == 9


def test_a_recovery_copy_of_format_1_is_recovered(launch, tmp_path):
    (folder := tmp_path / "home" / "recovery").mkdir(parents=True)
    shutil.copy(OLD / "recovery-copy.pdcfa", folder)
    app = launch()
    assert app.model.document.text.endswith("(id 'unsaved\n") and app.model.document.modified


def test_the_real_run_the_camera_and_a_witness_come_back(app, tmp_path):
    app.load(OPENING, splits=("1:12",))
    app.press("Ctrl+R")
    app.model.walk_to(3)
    app.view.set_camera(Camera(1.7, 12.0, 30.0, 2))
    app.settle()
    camera, run = app.view.camera(), save(app, tmp_path / "run.pdcfa")
    app.load(OPENING)
    app.model.pane_wanted.emit("Compare")
    app.settle()
    app.model.show_witness(app.model.comparison.sides[0], 1)
    app.settle()
    hops, witness = app.model.selection.walk.hops, save(app, tmp_path / "witness.pdcfa")

    app.window.files.open(run)
    app.settle()
    assert app.model.real_run and app.model.selection.walk.real_stack and app.model.selection.step == 3
    assert app.view.camera() == pytest.approx(camera, abs=1) and app.snapshot.options.splits == ("1:12",)
    app.window.files.open(witness)
    app.settle()
    walk = app.model.selection.walk
    assert walk.hops == hops and walk.snapshot is app.model.comparison.sides[0]


def test_an_exploration_holds_all_its_files_and_reads_no_others(launch, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("main.scm").write_text('(load "lib.scm") (define y (f))')
    Path("lib.scm").write_text("(define (f) 'old)")
    app = launch(tmp_path / "main.scm")
    app.model.documents.named("lib.scm").edit("(define (f) 'unsaved)")
    app.settle()
    path = save(app, tmp_path / "all.pdcfa")
    app.answer("Discard")
    app.window.files.open(path)
    Path("lib.scm").write_text("(define (f) 'new)")
    app.settle()
    assert [each.path for each in app.model.documents.all] == [None, None]
    assert app.snapshot.names.values(app.snapshot.flow(app.snapshot.program.variables[0])) == ["'unsaved"]
    assert invoke(["analyze", "all.pdcfa"]) == 0 and "'unsaved" in capsys.readouterr().out
    saved.write(replace(saved.read(path), files={}), path)
    invoke(["analyze", "all.pdcfa"])
    assert "'new" not in capsys.readouterr().out


# On the command line


def test_commands_take_an_explorations_options_moment_and_selection(app, tmp_path, capsys):
    def answer(*arguments):
        status = invoke([arguments[0], str(tmp_path / "a.pdcfa"), "--json", *arguments[1:]])
        return status, json.loads(capsys.readouterr().out)

    app.load(OPENING, context="1cfa")
    app.press("F9")
    app.click_node("x", occurrence=1)
    save(app, tmp_path / "a.pdcfa")
    status, report = answer("stacks")
    assert (status, report["complete"], report["options"]["context"]) == (0, False, "1cfa")
    assert (report["states"], report["stacks"]) == (list(app.model.selection.states), [["1:42"]])
    assert answer("analyze")[1]["stats"]["iterations"] == app.snapshot.iteration
    assert answer("analyze", "--to-end")[1]["result"] == ["3"]
    assert answer("analyze", "--context", "0cfa")[1]["result"] == ["3", "4"]
    assert answer("run")[1]["result"] == "3" and answer("check")[1]["covered"]


def test_export_makes_the_saved_figure_again(app, tmp_path):
    def drawn(name):
        elements = list(ElementTree.parse(tmp_path / name).iter())
        lit = sum(element.get("stroke") == colours("light")["path"] for element in elements)
        return sorted(element.text for element in elements if element.tag.endswith("text")), lit

    app.model.appearance.set_theme("light")
    app.load(OPENING)
    app.model.pane_wanted.emit("Both")
    app.settle()
    app.click_node("x")
    app.click_stack(1)
    app.answer(tmp_path / "window.svg")
    app.press("Ctrl+E")
    assert invoke(["export", str(save(app, tmp_path / "a.pdcfa")), "-o", str(tmp_path / "again.svg")]) == 0
    assert drawn("again.svg") == drawn("window.svg") and drawn("again.svg")[1] > 0
