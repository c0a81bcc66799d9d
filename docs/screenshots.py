"""Makes the manual's pictures, by working a real window: python -m docs.screenshots [FOLDER]"""

import os
import sys
import tempfile
from functools import partial
from math import dist
from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from tests.explorer.driver import Driver, home_in, pause

FOLDER = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("images")
SMALL, USUAL, WIDE = (1120, 600), (1280, 760), (1860, 900)


def scenes(app):
    """Sets each scene, and yields its name."""
    app.window.resize(*USUAL)
    app.example("gain.scm")
    app.click_row(app.panes["Differences"].ranked, 1)
    yield "gain"

    app.example("worklist.scm")
    app.press(*["F10"] * 7)
    yield "worklist"

    app.example("real-run.scm")
    app.press("Ctrl+R", *["Ctrl+."] * 4)
    yield "real-run"

    app.example("queries.scm")
    app.menu(app.editor.viewport(), app.source_point("display"), "Can deposit be on the stack")
    yield "queries"

    app.window.resize(*WIDE)
    app.example("interpreter.rkt")
    app.click(app.editor.viewport(), app.source_point("(cdar env)"))
    app.click_stack(next(n for n, word in enumerate(app.panes["State"].words) if len(set(word)) == 3))
    yield "stacks"

    app.window.resize(*USUAL)
    app.press("Ctrl+Alt+K")
    app.example("why.scm")
    app.menu(app.editor.viewport(), app.source_point("n (car"), 'Why does n hold "Ada"')
    yield "why"


def picture(app):
    app.settle()
    pause(0.2)
    image = app.window.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    return Image.frombytes(
        "RGB", image.size().toTuple(), bytes(image.constBits()), "raw", "RGB", image.bytesPerLine()
    )


def reduced(image):
    """To 256 colours. Pillow's own methods would merge the window's pale greys with its white."""
    colours = [colour for _, colour in sorted(image.getcolors(1 << 24), reverse=True)]
    spread = image.quantize(192, Image.Quantize.MAXCOVERAGE).getpalette()[: 3 * 192]
    palette = colours[:64] + list(zip(spread[::3], spread[1::3], spread[2::3], strict=True))
    nearest = {bytes(each): palette.index(min(palette, key=partial(dist, each))) for each in colours}
    pixels = image.tobytes()
    made = Image.frombytes(
        "P", image.size, bytes(nearest[pixels[n : n + 3]] for n in range(0, len(pixels), 3))
    )
    made.putpalette([part for colour in palette for part in colour])
    return made


def stepping(app):
    """Each iteration of the opening example, and then a state's stack."""
    frames = [picture(app)]
    while not app.snapshot.complete:
        app.press("F10")
        frames.append(picture(app))
    app.click_node("x", occurrence=1)
    frames.append(picture(app))
    first, *rest = map(reduced, frames)
    durations = [1200, *[900] * (len(rest) - 1), 3000]
    first.save(FOLDER / "stepping.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    QApplication(["pdcfa"])
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, home_in(Path(folder)):
        app = Driver(size=SMALL, hurried=True)
        try:
            app.press("Ctrl+Alt+W")
            stepping(app)
            for name in scenes(app):
                reduced(picture(app)).save(FOLDER / f"{name}.png", optimize=True)
        finally:
            app.close()


main()
