"""Whatever takes too long can be ended. Each task here would go on for ever, so no test needs a clock."""

import json
import subprocess
import sys
import threading
from pathlib import Path
from time import monotonic
from unittest import mock

import pytest

from engine import Result
from engine.analysis.fixpoint import Fixpoint
from engine.clients.comparison import STANDARD
from explorer.cli.deadline import OutOfTime
from explorer.cli.job import Invocation, Job
from explorer.cli.main import invoke
from explorer.model import exporting
from explorer.model.worker import Cancelled
from tests.explorer.driver import wait_until
from tests.programs import EXPLOSIVE, OPENING

MAIN = str(Path(__file__).parents[2] / "main.py")
SLEEPS = "import time\ndef allocate(variable, step, history):\n    time.sleep(1e6)"
SWALLOWS = "def allocate(variable, step, history):\n    while True:\n        try:\n            while True: pass\n        except: pass"


def spin(*_):
    while True:
        pass


@pytest.fixture
def limited(tmp_path, capsys):
    def call(text, command, *arguments):
        (tmp_path / "a.scm").write_text(text)
        status = invoke([command, str(tmp_path / "a.scm"), *arguments, "--json", "--timeout", "0.1"])
        return status, json.loads(capsys.readouterr().out)

    return call


def test_an_analysis_that_is_out_of_time_gives_what_it_has(limited):
    status, report = limited(EXPLOSIVE, "analyze", "--store", "per-state")
    assert (status, report["complete"], report["stopped"], report["unreached"]) == (3, False, "0.1 s", [])
    assert report["variables"]


def test_an_analysis_goes_on_with_the_time_that_a_first_answer_left(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("explorer.cli.job._ANSWER_COST", float("inf"))
    (tmp_path / "a.scm").write_text(OPENING)
    assert invoke(["analyze", str(tmp_path / "a.scm"), "--json", "--timeout", "60"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["result"] == ["3", "4"] and err == ""


def test_a_question_that_is_out_of_time_claims_nothing(limited, monkeypatch):
    monkeypatch.setattr(Result, "query", spin)
    monkeypatch.setattr("explorer.cli.job._IN_FULL", 0)
    monkeypatch.setattr("explorer.cli.job._IN_HASTE", 0.05)
    status, report = limited(OPENING, "query", "enter id")
    assert (status, report["complete"], report["answer"], report["stopped"]) == (3, False, "unknown", "0.1 s")


@pytest.mark.parametrize(("command", "verdict"), [(["check"], "covered"), (["stacks", "--at=1:1"], "finite")])
def test_a_blank_answer_gives_no_verdict(limited, monkeypatch, command, verdict):
    monkeypatch.setattr(Job, "_attempt", mock.Mock(side_effect=OutOfTime))
    status, report = limited(OPENING, *command)
    assert (status, report["blank"], report["complete"], report[verdict]) == (3, True, False, None)


def test_a_short_limit_that_start_up_has_used_still_answers_a_small_program(tmp_path):
    (tmp_path / "a.scm").write_text("1")
    assert invoke(["analyze", str(tmp_path / "a.scm"), "--timeout", "9"], Invocation(monotonic() - 9)) == 0


def test_one_row_of_a_table_may_have_the_time_that_the_others_do_not_need(tmp_path, monkeypatch):
    def slow_to_start(fixpoint, *arguments):
        if fixpoint.system.options == STANDARD[1] and not fixpoint.iterations:
            fixpoint.seconds += 30
        advance(fixpoint, *arguments)

    advance = Fixpoint.advance
    monkeypatch.setattr(Fixpoint, "advance", slow_to_start)
    (tmp_path / "a.scm").write_text(OPENING)
    assert invoke(["compare", str(tmp_path / "a.scm"), "--all", "--timeout", "60"]) == 0


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_run_that_is_out_of_time_says_how_far_it_got(limited, command):
    status, report = limited("(let loop () (loop))", command, "--max-steps", "9" * 15)
    assert status == 3 and not report.get("finished", report["complete"]) and report["steps"] > 0


@pytest.mark.skipif(sys.platform == "win32", reason="only a parent process can end this")
def test_work_that_no_exception_can_end_is_killed(tmp_path):
    (tmp_path / "policy.py").write_text(SWALLOWS)
    command = [
        sys.executable,
        MAIN,
        "analyze",
        "-",
        "--json",
        "--timeout",
        "0.3",
        "--policy",
        tmp_path / "policy.py",
    ]
    done = subprocess.run(command, input=OPENING, capture_output=True, text=True, timeout=30)
    assert (done.returncode, json.loads(done.stdout)["complete"]) == (3, False)


@pytest.mark.parametrize("policy", [SLEEPS, SWALLOWS], ids=["sleeps", "swallows"])
def test_the_next_analysis_does_not_wait_for_a_policy_that_will_not_stop(app, tmp_path, policy):
    marker = tmp_path / "entered"
    (tmp_path / "policy.py").write_text(
        policy.replace("history):\n", f"history):\n    open({str(marker)!r}, 'w').close()\n")
    )
    app.answer(tmp_path / "policy.py")
    app.window.files.choose_policy()
    wait_until(marker.exists)
    app.load(OPENING)
    assert app.snapshot.complete


def test_a_slow_question_can_be_cancelled_and_the_analysis_stays(app, monkeypatch):
    monkeypatch.setattr("explorer.model.worker._PATIENCE", 0.05)
    app.load(OPENING)
    snapshot, heard, banner = app.snapshot, [], app.window.verdict
    app.model.ask("endless", spin, heard.append, heard.append)
    wait_until(banner.isVisible)
    app.click(banner.buttons[0])
    app.model.ask("next", lambda: "answered", heard.append)
    app.settle()
    assert [type(heard[0]), heard[1]] == [Cancelled, "answered"]
    assert app.snapshot is snapshot and not banner.isVisible()


def test_the_window_goes_on_during_an_export_and_a_reset_does_not_lose_it(app, tmp_path, monkeypatch):
    released, real = threading.Event(), exporting.export_panels

    def held(*arguments):
        while not released.wait(0.005):
            yield None
        yield from real(*arguments)

    monkeypatch.setattr(exporting, "export_panels", held)
    app.answer(tmp_path / "figure.pdf")
    app.press("Ctrl+E", settle=False)
    app.activate()
    app.press("Shift+F5", "Ctrl+Return", settle=False)
    wait_until(lambda: app.snapshot.complete)
    released.set()
    app.settle()
    assert (tmp_path / "figure.pdf").read_bytes().startswith(
        b"%PDF"
    ) and "Exported" in app.window.notices.text.text()
