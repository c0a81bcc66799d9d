"""The process that runs Graphviz."""

import subprocess
import sys

from PySide6.QtCore import QObject

from engine.drawing.picture import Picture
from explorer.layout import launch, service
from tests.explorer.driver import wait_until


def test_a_module_beside_the_package_cannot_shadow_the_standard_library(tmp_path, monkeypatch):
    (tmp_path / "dataclasses.py").write_text("raise SystemExit('an old backport')")
    (tmp_path / "probe.py").write_text(
        "import dataclasses, sys; print(dataclasses.dataclass.__name__, *sys.argv[1:])"
    )
    monkeypatch.setattr(launch, "RESOURCES", tmp_path / "resources")
    command = [sys.executable, *launch.python_arguments("probe", "one")]
    assert subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stdout == "dataclass one\n"


def test_its_last_words_are_reported(qapp, monkeypatch):
    monkeypatch.setattr(service, "python_arguments", lambda _: ["-c", "import no_such_graphviz"])
    owner, heard = QObject(), []
    layouts = service.LayoutService(owner)
    layouts.request("graph", Picture(), heard.append, heard.append)
    wait_until(lambda: heard)
    layouts.close()
    assert heard[0].endswith("ModuleNotFoundError: No module named 'no_such_graphviz'")
