import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine import Options
from explorer.cli.main import invoke
from tests.programs import EXPLOSIVE, OPENING

MAIN = str(Path(__file__).parents[2] / "main.py")


@pytest.fixture
def pdcfa(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(command, *arguments, text=OPENING):
        Path("a.scm").write_text(text)
        status = invoke([command, "a.scm", *arguments])
        return status, *capsys.readouterr()

    return call


COMMANDS = [
    (
        ["analyze"],
        {"complete", "options", "stats", "result", "variables", "calls", "errors"},
        "7 states, 7 edges",
    ),
    (["stacks", "--at", "1:24"], {"finite", "regex", "stacks"}, "⟨1:42⟩"),
    (["run"], {"result", "output"}, "3\n"),
    (["check"], {"covered", "steps"}, "Covered: 5 bindings, 2 calls"),
    (
        ["compare"],
        {"analyses", "differences", "explanation"},
        "A witness, in by (id 3) at 1:31 and out by (id 4) at 1:42",
    ),
    (["compare", "--against=--gc --context 1cfa"], {"analyses"}, "pushdown 1CFA, collected"),
    (["compare", "--all"], {"analyses"}, "P4F 0CFA"),
    (["escape"], {"lambdas"}, "stack"),
    (["depends"], {"procedures"}, "reads           x"),
    (["query", "call 1:42 ... return to 1:31"], {"answer", "witness"}, "Never."),
    (["why", "--at", "1:29", "--value", "4"], {"derivation", "trail"}, "merges with other values here"),
]


@pytest.mark.parametrize(
    ("arguments", "keys", "words"), COMMANDS, ids=lambda value: value[0] if isinstance(value, list) else ""
)
def test_each_command_answers_in_text_and_in_json(pdcfa, arguments, keys, words):
    status, out, _ = pdcfa(*arguments)
    assert status == 0 and words in out
    report = json.loads(pdcfa(*arguments, "--json")[1])
    assert report["format"] == 1 and keys <= report.keys()


LIBRARY = "(define (risky n) (if (> n 1) (raise 'big) (mystery n)))"
CLIENT = "(define (safe n) (guard (e (#t 0)) (risky n))) (car (safe (random 3)))"


def test_text_speaks_in_the_users_names_and_says_its_limits_first(pdcfa):
    Path("lib.scm").write_text(LIBRARY)
    text = f'(load "lib.scm")\n{CLIENT}'
    out = pdcfa("analyze", text=text)[1]
    assert out.startswith("GAP") and "lib.scm:1:45: unbound variable mystery" in out and "--open" in out
    assert "guard at 2:18" in out and "lambda@" not in out and "never" not in out
    assert pdcfa("analyze", "--open", text=text)[1].startswith("ASSUMED")
    assert "a call by unknown code  " in pdcfa("compare", "--open", text="(define (id x) x) (id 1) 2")[1]
    assert "use --open" in pdcfa("analyze", text="(define (f) 1)")[1]
    frames = [
        line.split()
        for line in pdcfa("stacks", "--at", "lib.scm:1:23", text=text)[1].splitlines()
        if "#" in line
    ]
    assert frames[0][:2] == ["#0", "risky"] and frames[-1][1:4] == ["top", "level", "(safe"]
    assert "starts at 2:59" in pdcfa("why", "--at", "1:1", text="(car\n" + " " * 58 + "5)")[1]


def test_a_structures_predicate_is_not_taken_for_its_constructor(pdcfa):
    out = pdcfa("analyze", text="(struct pt (x)) (define ok pt?) (ok (pt 1))")[1]
    last = {line.split()[0]: line.split()[-1] for line in out.splitlines() if line}
    assert [last[row] for row in ("pt", "ok", "(ok", "(pt")] == ["pt", "pt?", "pt?", "pt"]


def test_a_large_set_is_summed_up_and_json_is_as_the_library_writes_it(pdcfa):
    text = "(define (id x) x)" + "".join(f"(id (cons {n} {n}))" for n in range(30))
    assert "30 pairs" in pdcfa("analyze", text=text)[1]
    out = pdcfa("analyze", "--json", text=text)[1]
    assert out == json.dumps(json.loads(out)) + "\n" and "pair@1:22" in out


def test_the_window_is_told_only_of_options_that_were_written(pdcfa, monkeypatch):
    given = []
    monkeypatch.setattr("explorer.startup.open_window", lambda _file, options: given.append(options))
    for flags in ([], ["--context", "0cfa"], ["--open"]):
        pdcfa("window", *flags)
    assert given == [None, Options(), Options(precise=True, open=True)]


def test_an_error_has_its_position_its_line_and_a_caret(pdcfa):
    assert pdcfa("analyze", text="1\n(list (if))")[::2] == (
        1,
        "a.scm:2:7: malformed if; write (if test then else)\n  (list (if))\n        ^\n",
    )


def test_a_failing_run_keeps_what_it_printed(pdcfa):
    status, out, err = pdcfa("run", text='(display "so far") (car 1)')
    assert (status, out) == (1, "so far\n") and err.startswith("a.scm:1:20: car")


@pytest.mark.parametrize(
    ("arguments", "text", "status"),
    [
        (["analyze", "--context", "9cfa"], OPENING, 2),
        (["analyse"], OPENING, 2),
        (["analyze", "--precise", "--context", "1cfa"], OPENING, 2),
        (["stacks"], OPENING, 2),
        (["analyze", "--timeout", "0"], OPENING, 3),
        (["stacks", "--at", "here"], OPENING, 2),
        (["stacks", "--at", "9:9"], OPENING, 1),
        (["export", "-o", "a.bmp"], OPENING, 2),
        (["export", "-o", "no/such/folder.svg"], OPENING, 1),
        (["analyze", "--gc"], "(call/cc list)", 2),
        (["analyze", "--policy", "missing.py"], OPENING, 1),
        (["analyze"], "", 1),
        (["run", "--max-steps", "9"], "(let f () (f))", 3),
    ],
)
def test_exit_statuses(pdcfa, arguments, text, status):
    found, _, err = pdcfa(*arguments, text=text)
    assert found == status and err.strip() and "Traceback" not in err


def test_a_limit_prints_the_partial_result_and_names_the_culprits(pdcfa):
    status, out, err = pdcfa(
        "analyze", "--store", "per-state", "--max-states", "300", "--json", text=EXPLOSIVE
    )
    report = json.loads(out)
    assert (status, report["complete"], report["stats"]["states"]) == (3, False, 300)
    assert "differ most in x, " in err and "--store global" in err


def test_a_program_named_json_is_still_a_program(tmp_path, capsys):
    (path := tmp_path / "program.json").write_text("(+ 1 2)")
    assert invoke(["run", str(path)]) == 0
    assert capsys.readouterr().out.strip() == "3"


def test_a_dash_reads_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("(+ 1 2)".encode("utf-16"))))
    assert (invoke(["run", "-"]), capsys.readouterr().out) == (0, "3\n")


def command(*arguments, **environment):
    inherited = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, *arguments],
        env=inherited | environment,
        capture_output=True,
        text=True,
        input=OPENING,
        timeout=60,
    )


def test_answers_do_not_depend_on_the_hash_seed_and_need_no_qt():
    runs = [
        command("-X", "importtime", MAIN, "why", "-", "--at", "1:29", "--value", "4", PYTHONHASHSEED=seed)
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout != ""
    assert "engine.clients.why" in runs[0].stderr and "PySide6" not in runs[0].stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_or_without_qt_the_window_says_what_to_do(tmp_path):
    assert "no display" in (done := command(MAIN)).stderr and done.returncode == 1
    assert "Qt cannot" in (done := command(MAIN, QT_QPA_PLATFORM="nothing")).stderr and done.returncode == 1
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    assert (
        "apt-get install libegl1" in (done := command(MAIN, PYTHONPATH=str(tmp_path))).stderr
        and done.returncode == 1
    )


def test_a_comparison_says_which_zeros_are_not_measured(pdcfa):
    assert "by definition" in pdcfa("compare")[1]
    assert "by definition" not in pdcfa("compare", "--stack", "p4f")[1]
