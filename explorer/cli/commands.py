"""The subcommands that answer a question about a program."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from engine.api import Result
from engine.base.errors import OptionError, SourceError
from engine.base.options import FORMAT, MAX_STEPS, Options
from explorer.cli import tables
from explorer.cli.options import (
    FAILED,
    PARTIAL,
    Command,
    Job,
    analysing,
    choice_option,
    configured,
    json_option,
    load,
    print_json,
)

_against_option = click.option(
    "--against", metavar='"OPTIONS"', help='The other analysis, such as --against="--context 1cfa --gc".'
)
_ROW_SECONDS = 10


def _steps_option(default: int) -> Callable[[Command], Command]:
    meaning = "Stop the run after this many steps."
    return click.option(
        "--max-steps", type=click.IntRange(1), default=default, show_default=True, help=meaning
    )


def _position(_context: click.Context, _parameter: click.Parameter, value: str) -> str:
    line, _, column = value.partition(":")
    if not (line.isdecimal() and column.isdecimal()):
        raise click.BadParameter("write line:column, such as 3:14")
    return value


def _other(job: Job, against: str | None) -> tuple[Options, Options]:
    """The two sides of a comparison, by default with the classical one first."""
    from engine.clients.comparison import counterpart

    if against is None:
        other = counterpart(job.options)
        return (job.options, other) if job.options.stack == "finite" else (other, job.options)
    reader = click.command("--against")(configured(lambda options: options))
    try:
        return reader.main(shlex.split(against), "--against", standalone_mode=False), job.options
    except ValueError as error:
        raise OptionError(f"--against: {error}") from None


@click.command()
@analysing
def analyze(job: Job) -> int:
    """Flow sets, calls, possible errors and unreached code."""
    return job.answer(Result(job.analyse()).report(), tables.analysis)


@click.command()
@analysing
@click.option(
    "--at", required=True, metavar="L:C", callback=_position, help="The position of the expression."
)
@click.option(
    "--count",
    type=click.IntRange(1),
    default=10,
    show_default=True,
    help="How many of the shortest stacks to list.",
)
def stacks(job: Job, at: str, count: int) -> int:
    """The stacks of the states at an expression."""
    return job.answer(Result(job.analyse()).stacks(at, count), tables.stacks)


@click.command()
@click.argument("file")
@_steps_option(MAX_STEPS)
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Stop the run after this long.")
@json_option
def run(file: str, max_steps: int, timeout: float | None, as_json: bool) -> int:
    """Run the program on the concrete machine."""
    from time import monotonic

    from engine.base.pauses import collector_running
    from engine.machine.concrete import ConcreteMachine
    from engine.syntax.data import VOID

    machine, started = ConcreteMachine(load(file)), monotonic()
    output, ended_line = machine.world.output.written, True
    try:
        with collector_running():
            while (
                not machine.finished
                and machine.steps < max_steps
                and (timeout is None or monotonic() - started < timeout)
            ):
                try:
                    machine.run(min(20_000, max_steps - machine.steps))
                finally:
                    if not as_json and (text := "".join(output)):
                        click.echo(text, nl=False, color=True)
                        ended_line = text.endswith("\n")
                        output.clear()
    except SourceError as error:
        if as_json:
            print_json(
                machine.report() | {"error": {"at": f"{error.line}:{error.column}", "message": error.message}}
            )
        raise
    finally:
        click.echo("" if ended_line else "\n", nl=False)
    report = machine.report()
    if as_json:
        print_json(report)
    elif machine.finished and machine.result is not VOID:
        click.echo(report["result"])
    if not machine.finished:
        click.echo(
            f"Stopped after {machine.steps:,} steps; raise --max-steps or --timeout to go on.", err=True
        )
    return 0 if machine.finished else PARTIAL


@click.command()
@analysing
@_steps_option(MAX_STEPS // 10)
def check(job: Job, max_steps: int) -> int:
    """Run the program, and confirm that the analysis covers all that happened."""
    from engine.base.pauses import collector_running

    result = Result(job.analyse())
    with collector_running():
        report = result.check(max_steps)
    if status := job.answer(report, tables.check):
        return status
    return FAILED if not report["covered"] else 0 if report["finished"] else PARTIAL


@click.command()
@analysing
@_against_option
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help=f"One row for each standard configuration; each gets --timeout or {_ROW_SECONDS} s.",
)
def compare(job: Job, against: str | None, everything: bool) -> int:
    """Two analyses side by side; by default classical against pushdown."""
    from engine.clients import comparison
    from engine.clients.returns import spurious_returns

    if not everything:
        return job.answer(comparison.report(*map(job.analyse, _other(job, against))), tables.comparison)
    job = replace(job, limits=replace(job.limits, timeout=job.limits.timeout or _ROW_SECONDS))
    rows: list[dict[str, Any]] = []
    for options in comparison.STANDARD:
        try:
            snapshot = job.analyse(options, explain=False)
        except OptionError as error:
            rows.append(
                {
                    "name": str(options),
                    "options": options.as_json(),
                    "complete": False,
                    "totals": None,
                    "refused": str(error),
                }
            )
        else:
            rows.append(comparison.summary(snapshot, comparison.totals(snapshot, spurious_returns(snapshot))))
    complete = all(row["complete"] or "refused" in row for row in rows)
    return job.answer(
        {"format": FORMAT, "complete": complete, "analyses": rows},
        lambda report: tables.totals(report["analyses"]),
    )


@click.command()
@analysing
def escape(job: Job) -> int:
    """For each λ, whether its closures can live on the stack."""
    return job.answer(Result(job.analyse()).escape(), tables.escape)


@click.command()
@analysing
def depends(job: Job) -> int:
    """What each procedure may read and write."""
    return job.answer(Result(job.analyse()).depends(), tables.dependence)


@click.command()
@analysing
@click.argument("pattern")
def query(job: Job, pattern: str) -> int:
    """Can a run match PATTERN? For example: "enter g within f"."""
    return job.answer(Result(job.analyse()).query(pattern), tables.query)


@click.command()
@analysing
@click.option("--at", required=True, metavar="L:C", callback=_position, help="The position of a variable.")
@click.option("--value", required=True, help="One of its values, as analyze prints it.")
@click.option(
    "--depth",
    type=click.IntRange(0, 200),
    default=4,
    show_default=True,
    help="How many levels of the derivation to open.",
)
def why(job: Job, at: str, value: str, depth: int) -> int:
    """Where a value in a variable's flow set came from."""
    return job.answer(Result(job.analyse(watched=True)).why(at, value, depth), tables.why)


@click.command()
@analysing
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    help="svg, pdf, png, dot, tex (TikZ), graphml or json.",
)
@choice_option("--graph", ["dsg", "ecg"], "The Dyck state or ε-closure graph.")
@choice_option("--fold", ["auto", "states", "procedures"], "What a node is. auto folds large pictures.")
@click.option(
    "--compare", "compared", is_flag=True, help="Draw the classical analysis, or --against, beside this one."
)
@_against_option
@choice_option("--theme", ["light", "dark"])
def export(
    job: Job, output: Path, graph: str, fold: str, compared: bool, against: str | None, theme: str
) -> int:
    """Write a graph to a file; its extension picks the format."""
    from engine.drawing.figures import DATA_FORMATS, panel
    from engine.drawing.picture import View
    from engine.drawing.shapes import colours
    from explorer import export as files

    whole = files.format_of(output) in DATA_FORMATS
    view = View(graph, "states" if whole and fold == "auto" else fold)
    sides = [
        job.analyse(options) for options in (_other(job, against) if compared or against else [job.options])
    ]
    files.export(
        [panel(side, view, str(side.options) * (len(sides) > 1), not whole) for side in sides],
        output,
        colours(theme),
    )
    return job.answer(
        {"format": FORMAT, "complete": all(side.complete for side in sides), "file": str(output)},
        lambda _: None,
    )


COMMANDS = (analyze, stacks, run, check, compare, escape, depends, query, why, export)
