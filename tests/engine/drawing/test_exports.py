"""Each format reads back with its own parser, and awkward text stays text."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import networkx
import pygraphviz
import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from engine import analyze
from engine.drawing.figures import panel
from engine.drawing.picture import View
from explorer.cli.main import invoke
from tests.programs import OPENING, solved

NAME, STRING = "<b>&id", r'"\\N } $_% &lt;"'
AWKWARD = f"(define ({NAME} x) {STRING}) (list ({NAME} 1) ({NAME} 2))"


@pytest.fixture
def exported(qapp, tmp_path):
    def write(extension, *arguments):
        path = tmp_path / f"out.{extension}"
        (tmp_path / "a.scm").write_text(AWKWARD)
        assert invoke(["export", str(tmp_path / "a.scm"), "-o", str(path), *arguments]) == 0
        return path

    return write


def svg_texts(data):
    return [element.text for element in ElementTree.fromstring(data).iter("{http://www.w3.org/2000/svg}text")]


READERS = {
    "svg": lambda path: svg_texts(path.read_bytes()),
    "dot": lambda path: svg_texts(pygraphviz.AGraph(string=path.read_text()).draw(format="svg", prog="dot")),
    "graphml": lambda path: [label for _, label in networkx.read_graphml(path).nodes(data="label")],
    "json": lambda path: [
        node["label"] for graph in json.loads(path.read_text())["graphs"] for node in graph["nodes"]
    ],
}


@pytest.mark.parametrize("extension", READERS)
@pytest.mark.parametrize(("arguments", "copies"), [((), 1), (("--graph", "ecg"), 1), (("--compare",), 2)])
def test_text_formats_read_back_with_the_text_intact(exported, extension, arguments, copies):
    texts = READERS[extension](exported(extension, *arguments))
    assert texts.count(STRING) == texts.count(f"({NAME} 1)") == copies


def test_a_pdf_has_real_text(exported):
    text = "".join(PdfReader(exported("pdf")).pages[0].extract_text().split())
    assert NAME in text and STRING.replace(" ", "") in text


def test_a_png_has_the_graph_on_the_themes_paper(exported):
    image = QImage(str(exported("png", "--theme", "dark")))
    colours = {
        image.pixelColor(x, y).name() for x in range(0, image.width(), 3) for y in range(0, image.height(), 3)
    }
    assert image.pixelColor(0, 0).name() == "#16191f" and "#56b4e9" in colours


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with TikZ")
def test_tikz_compiles_to_one_page_with_the_text_intact(exported):
    path = exported("tex", "--compare")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", path.name],
        cwd=path.parent,
        check=True,
        capture_output=True,
    )
    (page,) = PdfReader(path.with_suffix(".pdf")).pages
    assert NAME in (text := "".join(page.extract_text().split())) and STRING.replace(" ", "") in text


def test_a_result_shows_as_its_graph_in_a_notebook():
    assert {"let a = (id 3)", "push a", "pop b"} <= set(svg_texts(analyze(OPENING)._repr_svg_()))


def test_the_insides_of_a_library_procedure_are_one_node():
    picture = panel(solved("(list (map (lambda (x) x) '(1)))"), View()).picture
    assert [node.lines[0][1] for node in picture.nodes if node.role == "library"] == [
        "inside (map (lambda (x) x) …"
    ]
    assert sorted(link.kind for link in picture.links if link.kind in ("push", "pop")) == [
        "pop",
        "pop",
        "push",
        "push",
    ]
