"""Programs in each dialect print what Guile or Racket printed, and their analysis covers the run."""

import json

import pytest

from engine import analyze, run
from tests.dialects.record import HEADERS, OUTPUTS, programs

RECORDED = json.loads(OUTPUTS.read_text(encoding="utf-8"))
PROGRAMS = {(file, name): HEADERS[file] + text for file in HEADERS for name, text in programs(file).items()}


@pytest.mark.parametrize(("file", "name"), PROGRAMS)
def test_a_program_prints_the_same_and_is_covered(file, name):
    text = PROGRAMS[file, name]
    assert run(text)["output"] == RECORDED[file][name]
    checked = analyze(text).check()
    assert (checked["missed"], checked["error"], checked["gaps"]) == (None, None, [])
