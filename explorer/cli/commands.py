"""The subcommands that answer a question about a program."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from engine.analysis.snapshot import Snapshot
from engine.api import Result
from engine.base.errors import PdcfaError, SourceError
from engine.base.options import MAX_STEPS
from explorer.cli import tables
from explorer.cli.deadline import FAILED, PARTIAL, OutOfTime
from explorer.cli.figures import export
from explorer.cli.job import Answer, Job
from explorer.cli.options import against_option, analysing, compared, steps_option
from explorer.cli.page import Page, Report
from explorer.cli.running import run

if TYPE_CHECKING:
    from explorer.model.saved.finding import Found

_ROW_SECONDS = 10


def _position(_context: click.Context, _parameter: click.Parameter, value: str | None) -> str | None:
    if value is not None and not re.fullmatch(r"(?!\d+:\d+:\d+$)(.+:)?\d+:\d+", value):
        raise click.BadParameter("write line:column, such as 3:14, or file:line:column")
    return value


def _asking(job: Job, ask: Callable[[Snapshot], Report], watched: bool = False) -> Callable[[], Answer]:
    def answer() -> Answer:
        snapshot = job.at_moment(watched)
        if job.saved:
            _selected(job, snapshot)
        return Answer(ask(snapshot), snapshot)

    return answer


def _selected(job: Job, snapshot: Snapshot) -> Found:
    """What an exploration has selected. The user is told if its graph has changed."""
    from explorer.model.saved.finding import Finder

    assert job.saved
    finder = Finder(snapshot)
    found = finder.selection(job.saved.selection)
    if not snapshot.stopped and (note := finder.note(job.saved)):
        job.notes[f"{job.file}: note: {note}"] = None
    return found


def _need_position(job: Job, at: str | None) -> None:
    if at is None and not job.is_exploration:
        raise click.MissingParameter(param_hint="'--at'", param_type="option")


@click.command()
@analysing
def analyze(job: Job) -> int:
    """Flow sets, calls, possible errors and unreached code."""
    lists = "result variables calls errors warnings unreached raises assumptions splitting"
    blank: Report = {key: [] for key in lists.split()}
    blank["stats"] = {"states": 0, "edges": 0, "iterations": 0, "seconds": 0.0}
    return job.answer(_asking(job, lambda snapshot: Result(snapshot).report()), tables.analysis, blank)


@click.command()
@analysing
@click.option(
    "--at", metavar="L:C", callback=_position, help="The expression; by default an exploration's selection."
)
@click.option(
    "--count",
    type=click.IntRange(1),
    default=10,
    show_default=True,
    help="How many of the shortest stacks to list.",
)
def stacks(job: Job, at: str | None, count: int) -> int:
    """The stacks of the states at an expression, as backtraces."""
    from engine.clients import places

    def ask(snapshot: Snapshot) -> Report:
        most = min(count, 10) if job.in_haste else count
        if at is not None:
            job.limited |= most < count
            return Result(snapshot).stacks(at, most)
        assert job.saved
        if not job.saved.selection.states:
            raise click.UsageError(f"{job.file} has no state selected; say where with --at")
        states = list(_selected(job, snapshot).states)
        if not (states or snapshot.stopped):
            where = job.saved.selection.states[0].at
            raise PdcfaError(f"{job.file}: the selected state at {where} is not in today's graph; use --at")
        job.limited |= most < count
        return places.report_on(snapshot, states, most)

    def show(page: Page, report: Report) -> None:
        from explorer.cli import backtraces

        backtraces.stacks(page, report)

    _need_position(job, at)
    blank: Report = {"states": [], "finite": None, "regex": None, "stacks": [], "more": True, "paths": []}
    return job.answer(_asking(job, ask), show, blank)


@click.command()
@analysing
@steps_option(MAX_STEPS // 10)
def check(job: Job, max_steps: int) -> int:
    """Run the program, and confirm that the analysis covers all that happened."""
    from engine.base.pauses import collector_running
    from engine.clients import coverage

    def ask() -> Answer:
        snapshot = job.analyse()
        with collector_running():
            report = coverage.report(snapshot, max_steps, lambda: job.deadline.left() > 0)
        if not report["finished"] and report["steps"] < max_steps:
            job.limited, report["stopped"] = True, str(job.deadline)
        return Answer(report, snapshot)

    blank: Report = dict.fromkeys(("steps", "bindings", "calls", "real_states", "states"), 0)
    blank |= {"covered": None, "finished": False, "missed": None, "error": None, "gap": None}
    if status := job.answer(ask, tables.check, blank):
        return status
    return FAILED if not job.report["covered"] else 0 if job.report["finished"] else PARTIAL


@click.command()
@analysing
@against_option
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help=f"One row for each standard configuration; they share --timeout, or get {_ROW_SECONDS} s each.",
)
def compare(job: Job, against: str | None, everything: bool) -> int:
    """Two analyses side by side; by default classical against pushdown."""
    from engine.clients import comparison

    def two() -> Answer:
        left, right = job.analyse_both(*compared(job, against))
        return Answer(comparison.report(left, right, job.analyse), left)

    def every() -> Answer:
        rows = {options: replace(options, open=job.options.open) for options in comparison.STANDARD}
        analyse = job.analyser(rows.values())
        report = comparison.standard(lambda options: analyse(rows[options]))
        job.notes.clear()
        return Answer(report, None)

    if not everything:
        return job.answer(two, tables.comparison, {"analyses": [], "differences": [], "explanation": ""})
    job.limits = replace(job.limits, timeout=_ROW_SECONDS)
    return job.answer(every, tables.totals, {"analyses": []})


@click.command()
@analysing
def escape(job: Job) -> int:
    """For each λ, whether its closures can live on the stack."""
    return job.answer(
        _asking(job, lambda snapshot: Result(snapshot).escape()), tables.escape, {"lambdas": []}
    )


@click.command()
@analysing
def depends(job: Job) -> int:
    """What each procedure may read and write."""
    ask = _asking(job, lambda snapshot: Result(snapshot).depends())
    return job.answer(ask, tables.dependence, {"procedures": []})


@click.command()
@analysing
@click.argument("pattern")
def query(job: Job, pattern: str) -> int:
    """Can a run match PATTERN? For example: "enter g within f"."""
    blank: Report = {"pattern": pattern, "answer": "unknown", "witness": None, "notes": []}
    return job.answer(_asking(job, lambda snapshot: Result(snapshot).query(pattern)), tables.query, blank)


@click.command()
@analysing
@click.option(
    "--at",
    metavar="L:C",
    callback=_position,
    help="A variable or a possible error; by default an exploration's selection.",
)
@click.option("--value", help="One of the variable's values, as analyze prints it.")
@click.option(
    "--depth",
    type=click.IntRange(0, 200),
    default=4,
    show_default=True,
    help="How many levels of the derivation to open.",
)
def why(job: Job, at: str | None, value: str | None, depth: int) -> int:
    """Where a variable's value came from, or the value behind a possible error."""

    def ask(snapshot: Snapshot) -> Report:
        if at is None:
            return _why_selected(job, snapshot, value, depth)
        snapshot.source.offset(at)
        try:
            return Result(snapshot).why(at, value, depth)
        except SourceError as error:
            if snapshot.stopped != str(job.deadline):
                raise
            job.notes[str(error)] = None  # What was asked about may only be missing so far.
            raise OutOfTime from None

    _need_position(job, at)
    blank: Report = dict.fromkeys(("origin", "derivation", "value", "error", "split")) | {"trail": []}
    return job.answer(_asking(job, ask, watched=True), tables.why, blank)


def _why_selected(job: Job, snapshot: Snapshot, value: str | None, depth: int) -> Report:
    """By the address itself: its position would not tell a field or a context from its neighbours."""
    from engine.clients import story
    from engine.clients.why import Explainer, ValueFact

    assert job.saved
    chosen, found = job.saved.selection, _selected(job, snapshot)
    if chosen.address is None:
        raise click.UsageError(f"{job.file} has no address selected; say where with --at")
    held = 0 if found.address is None else snapshot.store[found.address]
    if value is not None:
        held &= story.values_named(snapshot, value)
    elif chosen.value is not None:
        held &= 0 if found.value is None else 1 << found.value
    if found.address is None or not held:
        if snapshot.stopped == str(job.deadline):
            raise OutOfTime
        missing = "is not in today's graph" if found.address is None else "is not known to hold that value"
        raise PdcfaError(f"{job.file}: the selected address {missing}; use --at and --value")
    explainer, fact = Explainer(snapshot), ValueFact(found.address, held.bit_length() - 1)
    return story.report_on(explainer, story.story_of(explainer, fact), depth)


COMMANDS = (analyze, stacks, run, check, compare, escape, depends, query, why, export)
