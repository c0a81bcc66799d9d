"""No work is lost, whatever the disk, other programs and the standard streams do."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from engine import PdcfaError
from explorer import system_check
from explorer.cli.main import invoke
from tests.explorer.driver import wait_until
from tests.programs import OPENING

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices")


def opened(launch, path, data):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return launch(path)


def test_a_file_is_followed_through_its_own_absence_and_its_folders(launch, tmp_path):
    app = opened(launch, path := tmp_path / "src" / "a.scm", b"1")
    document = app.model.document
    shutil.rmtree(path.parent)
    wait_until(lambda: document.modified)
    path.parent.mkdir()
    path.write_text("2")
    wait_until(lambda: document.text == "2")
    assert not document.modified


def test_save_replaces_a_change_on_disk_only_after_saying_so_and_the_banner_then_goes(launch, tmp_path):
    app = opened(launch, path := tmp_path / "a.scm", b"1")
    app.model.document.edit("mine")
    path.write_text("theirs")
    assert not app.window.files.save() and path.read_text() == "theirs"
    assert "changed on disk" in app.window.notices.text.text() and app.window.notices.isVisible()
    app.press("Ctrl+S")
    assert path.read_text() == "mine" and not app.window.notices.isVisible()
    path.write_bytes(unreadable := "; 、".encode("cp932"))
    assert not app.window.files.save() and path.read_bytes() == unreadable


def test_another_editors_encoding_and_line_ends_are_kept(launch, tmp_path):
    app = opened(launch, path := tmp_path / "a.scm", "; é\n1\n".encode())
    path.write_bytes("; é\r\n1\r\n".encode("utf-16"))
    app.model.document.edit("; é\n2\n")
    app.press("Ctrl+S")
    assert path.read_bytes() == "; é\r\n2\r\n".encode("utf-16")


def test_a_save_that_could_do_harm_is_refused_and_costs_nothing(launch, tmp_path):
    app = opened(launch, path := tmp_path / "a.scm", b"1")
    app.model.document.edit("2\n ;\0")
    assert not app.window.files.save() and "a.scm:2:3" in app.window.notices.text.text()
    app.model.document.edit("2")
    path.chmod(0o444)
    assert not app.window.files.save() and "read-only" in app.window.notices.text.text()
    assert path.read_text() == "1" and app.model.document.modified
    app.answer(tmp_path / "b.scm")
    app.click(app.window.notices.buttons[0])
    assert (tmp_path / "b.scm").read_text() == "2"


def test_an_added_suffix_does_not_overwrite_without_asking(app, tmp_path):
    (path := tmp_path / "run.v2.pdcfa").write_text("precious")
    for reply, kept in (("No", True), ("Yes", False)):
        app.answer(tmp_path / "run.v2", reply)
        app.window.files.save_exploration()
        assert (path.read_text() == "precious") == kept


def test_a_figure_does_not_replace_its_input_or_an_exploration(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).with_name("format-1.pdcfa"), "s.json")
    before = Path("s.json").read_text()
    Path("a.dot").write_text(OPENING)
    for source, figure in (("s.json", "./s.json"), ("a.dot", "s.json"), ("a.dot", "a.dot")):
        assert invoke(["export", source, "-o", figure]) == 2
    assert (Path("s.json").read_text(), Path("a.dot").read_text()) == (before, OPENING)


def test_recovery_keeps_each_files_path_and_format_and_hides_no_error(launch, tmp_path):
    (library := tmp_path / "lib.scm").write_text("(define x 1)")
    first = opened(launch, path := tmp_path / "a.scm", '; é\r\n(load "lib.scm")\r\n'.encode("cp1252"))
    folder = tmp_path / "home" / "recovery"
    first.model.document.edit(first.model.document.text + "x\n")
    first.model.documents.named("lib.scm").edit("(define x 2)")
    wait_until(lambda: any("x 2" in each.read_text() for each in folder.glob("*.pdcfa")))
    shutil.copy(next(folder.glob("*.pdcfa")), folder / "left.pdcfa")
    first.close()
    second = launch(tmp_path / "missing.scm")
    assert "missing.scm: cannot read" in second.window.notices.text.text()
    second.click(second.window.notices.buttons[0])
    second.press("Ctrl+S")
    assert path.read_bytes() == '; é\r\n(load "lib.scm")\r\nx\r\n'.encode("cp1252")
    assert library.read_text() == "(define x 2)"


def test_a_programs_other_files_are_awaited_followed_and_let_go(launch, tmp_path):
    app = opened(launch, tmp_path / "a.scm", b'(load "sub/lib.scm") x')
    documents = app.model.documents
    assert "sub/lib.scm" in app.window.verdict.text.text()
    (tmp_path / "sub").mkdir()
    for text in ("(define x 1)", "(define x 2)"):
        (tmp_path / "sub" / "lib.scm").write_text(text)
        wait_until(lambda text=text: app.snapshot and app.snapshot.source.files[-1].text == text)
    assert [each.name for each in documents.all] == ["a.scm", "sub/lib.scm"] and not documents.modified
    documents.main.edit("1")
    app.settle()
    assert documents.all == [documents.main]


def test_the_banner_says_a_gap_first_and_opens_the_program_in_one_click(app):
    banner = app.window.verdict
    for text, words, button in (
        ("(define (g) 1) (mystery g)", "Gap at 1:17", 1),
        ("(define (g) 1)", "None of", 0),
    ):
        app.load(text)
        assert banner.text.text().startswith(words)
        app.click(banner.buttons[button])
        assert app.snapshot.options.open and app.snapshot.entries and not banner.isVisible()


def test_a_version_of_qt_that_would_abort_is_refused(monkeypatch):
    monkeypatch.setattr("PySide6.__version__", "6.12.0")
    monkeypatch.setattr(sys, "version_info", (3, 11, 9))
    with pytest.raises(PdcfaError, match="pip install"):
        system_check.import_qt()


def shell(line, folder, **environment):
    inherited = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    (folder / "a.scm").write_text(OPENING)
    line = line.replace("pdcfa ", f"'{sys.executable}' '{ROOT / 'main.py'}' ")
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", line],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        timeout=60,
    )


@posix
@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("pdcfa analyze a.scm >/dev/full", 1, "No space left"),
        ("pdcfa --help >/dev/full", 1, "No space left"),
        ("pdcfa analyze a.scm --json | true", 1, ""),
        ("pdcfa run a.scm >&-", 1, "output is closed"),
        ("pdcfa analyze - <&-", 1, "input is closed"),
        ("pdcfa analyze a.scm --max-states 2 2>/dev/full", 3, ""),
    ],
)
def test_a_broken_stream_gets_one_line_at_most(tmp_path, line, status, said):
    done = shell(line, tmp_path)
    assert (
        done.returncode == status and said in done.stderr.decode() and done.stderr.count(b"\n") == bool(said)
    )


@posix
def test_a_pipe_gets_utf_8_whatever_the_code_page(tmp_path):
    assert (
        "⟨1:42⟩" in shell("pdcfa stacks a.scm --at 1:24", tmp_path, PYTHONIOENCODING="cp1252").stdout.decode()
    )


def test_a_users_own_modules_do_not_hide_the_products(tmp_path):
    """The script's folder has a `resources`; the child processes' working folder has the other names too."""
    (work := tmp_path / "work").mkdir()
    for path in (
        tmp_path / "resources.py",
        *(work / f"{name}.py" for name in ("engine", "explorer", "json")),
    ):
        path.write_text("raise SystemExit('hidden')")
    old = Path(__file__).with_name("format-1.pdcfa")
    (tmp_path / "script.py").write_text(
        "import pathlib, engine\nfrom explorer.model import exporting, saved\n"
        "from explorer.model.saved.format_1 import translated\n"
        f"new = list(translated(saved.read(pathlib.Path({str(old)!r}))))[-1]\n"
        "list(exporting.export_replay(new, pathlib.Path('a.dot'), []))\n"
        "print(engine.analyze('(map car (list (list 1)))').complete)"
    )
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        cwd=work,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
    )
    assert (done.stdout.strip(), done.stderr) == (b"True", b"") and (work / "a.dot").exists()
