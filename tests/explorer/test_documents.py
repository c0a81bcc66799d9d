import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from engine import PdcfaError
from explorer.model import saved
from tests.explorer.driver import LEFT, PLAIN, wait_until
from tests.programs import OPENING

FORMAT_1 = Path(__file__).with_name("format-1.pdcfa")


def test_saving_keeps_the_encoding_the_line_ends_and_odd_spaces(launch, tmp_path):
    (path := tmp_path / "a.scm").write_bytes("; café\r\n(+\xa01\f2)\r\n".encode("cp1252"))
    app = launch(path)
    assert "Windows-1252" in app.window.notices.text.text()
    app.type(app.editor, ";")
    app.press("Ctrl+S")
    assert path.read_bytes() == ";; café\r\n(+\xa01\f2)\r\n".encode("cp1252") and app.window.files.recent == [
        str(path)
    ]
    app.editor.insertPlainText("λ")
    app.answer("Save")
    app.press("Ctrl+S")
    assert path.read_bytes().decode().startswith(";λ; café\r\n")


def test_unsaved_text_is_not_lost_without_a_prompt(app, tmp_path):
    app.type(app.editor, ";mine")
    for keys in ("Ctrl+N", "Ctrl+K,C", "Ctrl+Q"):
        app.answer("Cancel")
        app.press(keys)
        assert app.window.isVisible() and app.editor.index.text.startswith(";mine")
    app.answer("Save", tmp_path / "kept")
    app.press("Ctrl+N")
    assert (tmp_path / "kept.scm").read_text().startswith(";mine") and app.editor.index.text == ""


def test_a_file_that_cannot_be_opened_costs_nothing(app, tmp_path):
    (tmp_path / "a.scm").write_bytes(bytes(range(256)))
    before = app.snapshot
    app.answer(tmp_path / "a.scm")
    app.press("Ctrl+O")
    assert "binary" in app.window.notices.text.text() and app.snapshot is before


def test_a_dropped_file_opens_and_follows_the_disk_unless_it_has_changes(app, tmp_path):
    (path := tmp_path / "a.scm").write_text("1")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    QApplication.sendEvent(
        app.window, QDragEnterEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
    )
    QApplication.sendEvent(app.window, QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    path.write_text("2")
    wait_until(lambda: app.snapshot and app.snapshot.source.text == "2")
    app.type(app.editor, "0")
    path.write_text("3")
    wait_until(app.window.notices.isVisible)
    assert "changed on disk" in app.window.notices.text.text() and "0" in app.editor.index.text


def test_unsaved_text_comes_back_after_a_kill(launch, tmp_path):
    first, folder = launch(), tmp_path / "home" / "recovery"
    first.type(first.editor, ";precious")
    wait_until(lambda: any(";precious" in path.read_text() for path in folder.glob("*.pdcfa")))
    assert ";precious" not in launch().editor.index.text, "a living window keeps its own text"
    # A kill leaves the copy behind, with no living process holding its lock.
    shutil.copy(next(folder.glob("*.pdcfa")), folder / "left.pdcfa")
    second = launch()
    assert second.editor.index.text.startswith(";precious") and second.model.document.modified


def test_an_exploration_reopens_to_the_same_picture(app, launch, tmp_path):
    app.load(OPENING, solver="worklist")
    app.press("F9", "Ctrl+3", "Ctrl+Alt+C")
    app.click_node("x")
    app.click_stack(1)
    app.press("Ctrl+,")
    app.click(app.editor.gutter, QPoint(6, 8))
    app.answer(tmp_path / "mine")
    app.press("Ctrl+Alt+S")
    other = launch(tmp_path / "mine.pdcfa")
    assert other.window.docks.panels() == app.window.docks.panels() and len(other.window.docks.panels()) == 2
    assert (other.snapshot.options, other.model.run.breakpoints) == (
        app.snapshot.options,
        app.model.run.breakpoints,
    )
    assert other.window.walk.caption.text() == app.window.walk.caption.text()


def test_an_exploration_of_format_1_opens_whole(launch):
    app = launch(FORMAT_1)
    assert (app.snapshot.source.text, app.snapshot.options.solver, app.snapshot.iteration) == (
        OPENING,
        "worklist",
        7,
    )
    assert app.window.docks.tab() == "Both" and app.model.view.chains
    assert list(map(str, app.model.run.breakpoints)) == ["x gets 4"]
    assert app.window.walk.caption.text() == "Path to this stack · 5/6: push b → s5 (id 4)"


def test_opening_an_exploration_never_loads_a_policy(launch, tmp_path):
    (policy := tmp_path / "policy.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    record = json.loads(FORMAT_1.read_text())
    record |= {"iteration": 0, "tick": None, "selection": record["selection"] | {"states": []}}
    record["policy"] = record["options"]["policy"] = str(policy)
    (path := tmp_path / "a.pdcfa").write_text(json.dumps(record))
    app = launch(path)
    assert app.snapshot.options.policy is None and not (tmp_path / "ran").exists()
    assert "Own allocator" in app.window.notices.text.text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 3', "newer"),
        ('"iteration": 7', '"iteration": "7"', 'damaged: "iteration"'),
        ('"worklist"', '"magic"', "damaged: solver"),
        ('"kind": "pdcfa-exploration",', "", "not a saved exploration"),
        ('"tab"', "", "damaged"),
    ],
)
def test_a_damaged_or_newer_exploration_gets_a_clear_message(tmp_path, old, new, message):
    (path := tmp_path / "a.pdcfa").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(PdcfaError, match=message):
        saved.read(path)


def test_an_export_holds_the_path_that_is_lit(app, tmp_path):
    app.load(OPENING)
    app.click_node("x")
    app.click_stack(0)
    app.answer(tmp_path / "figure.svg")
    app.press("Ctrl+E")
    strokes = [element.get("stroke") for element in ElementTree.parse(tmp_path / "figure.svg").iter()]
    assert strokes.count(app.model.appearance.colours["path"]) == 3
