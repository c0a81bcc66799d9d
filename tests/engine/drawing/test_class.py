"""What a teacher takes to a class: a page of HTML, and a page or an overlay for each iteration."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from pypdf import PdfReader

from engine import Analysis, Options, analyze
from engine.base.errors import OptionError
from engine.drawing import page, steps
from engine.drawing.picture import View
from engine.drawing.shapes import Text, colours
from explorer.cli.main import invoke
from tests.programs import OPENING, at, solved

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HOSTILE = '"</script><img src=x onerror=document.title=1> $style <!-- 😀"'
SIZE = f"""(define note {HOSTILE})
(define (size tree) (if (pair? tree) (+ (size (car tree)) (size (cdr tree))) 0))
(display (size (cons note '())))"""
USER = """<script>{
const slider = document.querySelector("input[type=range]");
const all = selector => [...document.querySelectorAll(selector)];
const shown = () => all(".node").filter(node => node.getBoundingClientRect().width).length;
const slide = to => { slider.value = to; slider.dispatchEvent(new Event("input")); };
const words = () => all(".stack").map(card => card.dataset.word.split(" "));
const seen = { counts: [], early: [] };
const zero = all(".node").find(node => node.querySelectorAll("text")[1].textContent === "0");
zero.scrollIntoView();
const { x, y, width, height } = zero.getBoundingClientRect();
document.elementFromPoint(x + width / 2, y + height / 2).dispatchEvent(new MouseEvent("click", { bubbles: true }));
for (let step = 0; step <= slider.max; step++) { slide(step); seen.counts.push(shown()); seen.early.push(words().length); }
seen.stacks = words();
all(".stack")[1].click();
seen.frames = all(".stack.chosen .frame").map(row => row.textContent);
seen.path = all(".stack li").map(item => Number(item.textContent.match(/→ s(\\d+)/)[1]));
seen.dimmed = all(".node.off").length;
seen.lit = document.querySelector("mark.here").textContent;
seen.source = document.querySelector("pre.text").textContent;
seen.foreign = all("img").length + performance.getEntriesByType("resource").length;
document.body.replaceChildren(JSON.stringify(seen));
}</script>"""


@pytest.fixture
def exported(qapp, tmp_path):
    def write(text, name, *arguments, status=0):
        (tmp_path / "a.scm").write_text(text, encoding="utf-8")
        assert invoke(["export", str(tmp_path / "a.scm"), "-o", str(tmp_path / name), *arguments]) == status
        return tmp_path / name

    return write


def counts(text, options):
    """The number of states at the start and after each iteration, from the public API."""
    found = [1]
    for delta in Analysis(text, options):
        found.append(found[-1] + len(delta.states))
    return found


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_page_steps_and_shows_stacks_in_a_browser(exported, tmp_path):
    path = exported(SIZE, "size.html")
    assert not re.search(r"https?:|<link|\bsrc=\S*/", path.read_text(encoding="utf-8"))
    path.write_text(path.read_text(encoding="utf-8").replace("</body>", USER + "</body>"), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom --window-size=1400,800"
    root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), *root, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120).stdout
    seen = json.JSONDecoder().raw_decode(html.unescape(dom.partition("<body>")[2]))[0]
    wanted = analyze(SIZE).stacks(at(SIZE, "0))"), 15)
    assert seen["counts"] == counts(SIZE, Options())
    assert (seen["source"], seen["foreign"], seen["lit"]) == (SIZE, 0, "0")
    assert len(seen["stacks"]) == 12 and sorted(seen["stacks"][:7]) == sorted(wanted["stacks"][:7])
    assert all(stack in wanted["stacks"] for stack in seen["stacks"])
    assert seen["early"][0] == 0 and seen["early"] == sorted(seen["early"])
    assert seen["path"] == wanted["paths"][wanted["stacks"].index(seen["stacks"][1])] and seen["dimmed"]
    assert "size\n(size (car tree))tree = " in seen["frames"][1] and "top level" in seen["frames"][2]


def test_a_page_that_would_be_too_large_is_refused_with_its_limit(monkeypatch):
    monkeypatch.setattr(page, "MOST_STATES", 5)
    with pytest.raises(OptionError, match="at most 5 states, and this graph has 7"):
        page.page(solved(OPENING, watched=True), View(), colours("light"))


def test_each_page_has_the_states_of_its_iteration_in_their_final_places():
    made = steps.film(solved(SIZE, watched=True), View(), colours("light"))
    tags = [
        {
            (shape.text, shape.at)
            for shape in figure.shapes
            if isinstance(shape, Text) and re.fullmatch(r"s\d+", shape.text)
        }
        for figure in made.pages()
    ]
    assert list(map(len, tags)) == counts(SIZE, Options()) and all(each <= tags[-1] for each in tags)


def test_steps_as_pdf(exported):
    pages = PdfReader(exported(OPENING, "steps.pdf", "--steps", "--store", "per-state")).pages
    assert ["s7" in each.extract_text() for each in pages] == [
        n == 8 for n in counts(OPENING, Options(store="per-state"))
    ]
    assert not exported(OPENING, "steps.png", "--steps", status=2).exists()


@pytest.mark.skipif(
    not shutil.which("kpsewhich") or not subprocess.getoutput("kpsewhich beamer.cls"), reason="needs Beamer"
)
def test_steps_as_a_beamer_frame_with_the_text_intact(exported):
    path = exported('(define (f x) "#%\\\\}") (f 1)', "steps.tex", "--steps")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", path.name]
    log = subprocess.run(command, cwd=path.parent, check=True, capture_output=True, text=True).stdout
    texts = ["".join(each.extract_text().split()) for each in PdfReader(path.with_suffix(".pdf")).pages]
    assert ['"#%\\\\}"' in text for text in texts] == [False, False, True, True] and "Overfull" not in log
