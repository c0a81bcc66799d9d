"""`pdcfa export`, which also makes the figure of a saved exploration again."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError, PdcfaError
from engine.base.options import FORMAT
from engine.clients.flows import located
from explorer.cli.job import Answer, Job
from explorer.cli.options import against_option, analysing, choice_option, compared, stated

if TYPE_CHECKING:
    from engine.drawing.figures import Subject

_TABS = {"ε-closure graph": ("ecg",), "Both": ("dsg", "ecg")}


@click.command()
@analysing
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    help="svg, pdf, png, html, dot, tex (TikZ), graphml or json.",
)
@choice_option("--graph", ["dsg", "ecg"], "The Dyck state or ε-closure graph.")
@choice_option("--fold", ["auto", "states", "procedures"], "What a node is. auto folds large pictures.")
@click.option(
    "--compare", "beside", is_flag=True, help="Draw the classical analysis, or --against, beside this one."
)
@click.option("--difference", is_flag=True, help="Draw both as one graph, and mark what only one has.")
@against_option
@click.option("--steps", is_flag=True, help="A page (pdf) or a Beamer overlay (tex) for each iteration.")
@choice_option("--theme", ["light", "dark"])
def export(
    job: Job,
    output: Path,
    graph: str,
    fold: str,
    beside: bool,
    difference: bool,
    against: str | None,
    steps: bool,
    theme: str,
) -> int:
    """Write a graph to a file; its extension picks the format."""
    from engine.drawing.figures import Subject
    from engine.drawing.picture import View
    from engine.drawing.shapes import colours
    from explorer import export as files

    files.format_of(output)
    flags, watched = stated(), files.needs_history(output, steps)

    def ask() -> Answer:
        _refuse_to_replace(job, output)
        tab = job.saved.tab if job.saved and "graph" not in flags else ""
        if beside or difference or against or (tab == "Compare" and not watched):
            sides = job.analyse_both(*compared(job, against), watched)
        else:
            sides = [job.at_moment(watched)]
        subject = Subject(sides[-1], View(graph), _TABS.get(tab, (graph,)), sides[0] if sides[1:] else None)
        subject = _as_saved(job, subject, sides) if job.saved else subject
        view = subject.view
        if "fold" in flags:
            view = replace(view, grouping=fold, opened=frozenset(), closed=frozenset())
        if beside or difference or against:
            view = replace(view, side_by_side=not difference)
        files.write_figure(replace(subject, view=view), output, colours(theme), steps)
        gaps = located(sides[0], sorted({gap for side in sides for gap in side.gaps}))
        complete = all(side.complete for side in sides)
        return Answer({"format": FORMAT, "complete": complete, "gaps": gaps, "file": str(output)}, None)

    return job.answer(ask, lambda _page, _report: None, {"file": None})


def _refuse_to_replace(job: Job, output: Path) -> None:
    """A figure can be made again, but what it is made from cannot."""
    if not output.is_file():
        return
    others = () if job.is_exploration else (file.path for file in job.program.source.files[1:])
    for path in filter(None, (job.file, job.options.policy, *others)):
        if os.path.exists(path) and output.samefile(path):
            raise OptionError(f"{output}: the figure would replace the file that it is made from")
    if output.suffix.lower() == ".json":
        from explorer.model import saved

        try:
            saved.read(output)
        except PdcfaError:
            return
        raise OptionError(f"{output}: the figure would replace a saved exploration")


def _as_saved(job: Job, subject: Subject, sides: Sequence[Snapshot]) -> Subject:
    """With the exploration's folding and highlight."""
    from explorer.model.saved.choices import figure_of

    assert job.saved
    subject, note = figure_of(job.saved, subject, sides if sides[1:] else ())
    if note and not subject.snapshot.stopped:
        job.notes[f"{job.file}: note: {note}"] = None
    return subject
