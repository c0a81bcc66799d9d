"""Makes the manual's screenshots, by working a real window: python -m docs.screenshots"""

import sys
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tests.explorer.driver import Driver, home_in, pause

FOLDER = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("images")


def scenes(app):
    """Sets each scene, and yields its name."""
    app.press(*["F10"] * 7)
    yield "stepping"

    app.example("recursion.scm")
    app.click(app.editor.viewport(), app.source_point("0))"))
    app.click_stack(1)
    yield "stacks"

    app.example("worklist.scm")
    app.press(*["F10"] * 7)
    yield "worklist"

    app.example("false-loop.scm")
    app.click_row(app.panes["Differences"].returns, 1)
    yield "compare"

    app.example("p4f.scm")
    yield "p4f"

    app.example("collection.scm")
    app.click_node("let b = (id 4)")
    yield "collection"

    app.example("real-run.scm")
    app.press("Ctrl+R", *["Ctrl+."] * 4)
    yield "real-run"

    app.example("queries.scm")
    app.menu(app.editor.viewport(), app.source_point("display"), "Can deposit be on the stack")
    yield "queries"

    app.example("escape.scm")
    app.click_row(app.panes["Escape"].table, 3)
    yield "escape"

    app.example("dependence.scm")
    app.click_row(app.panes["Dependence"].table, 1)
    yield "dependence"

    app.example("own-policy.scm")
    app.answer("split_parameters.py")
    app.press("Ctrl+Shift+O")
    yield "policy"

    app.example("evaluator.scm")
    app.double_click_node("choose")
    yield "folded"

    app.press("Ctrl+Alt+K")
    app.example("why.scm")
    app.menu(app.editor.viewport(), app.source_point("n (car"), 'Why does n hold "Ada"')
    yield "why"


def main():
    QApplication(["pdcfa"])
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, home_in(Path(folder)):
        app = Driver(size=(1440, 860))
        try:
            app.press("Ctrl+Alt+W")
            for name in scenes(app):
                app.settle()
                pause(0.2)
                app.window.grab().save(str(FOLDER / f"{name}.png"))
        finally:
            app.close()


main()
