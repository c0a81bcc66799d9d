"""Programs print what `racket FILE` (8.7) or `guile FILE` (3.0, with --r7rs if they import) printed."""

from pathlib import Path

import pytest

from engine import Options, analyze, run

PROGRAMS = sorted(path for path in (Path(__file__).parent / "recorded").glob("*.*") if path.suffix != ".out")


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_a_program_prints_its_recorded_output_and_the_analysis_covers_it(path):
    text = path.read_text(encoding="utf-8")
    assert run(text, name=str(path))["output"] == path.with_suffix(".out").read_text(encoding="utf-8")
    for options in (Options(), Options(precise=True)):
        result = analyze(text, options, name=str(path))
        assert result.report()["gaps"] == []
        assert result.check()["missed"] is None
