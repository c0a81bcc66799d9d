"""What the subcommands share: their options, reading the program, and running an analysis."""

from __future__ import annotations

import functools
import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError
from engine.base.options import CONTEXTS, MAX_K, SOLVERS, STACKS, STORES, Limits, Options
from engine.syntax.files import read_file, read_stream
from engine.syntax.terms import Program

FAILED, WRONG_USAGE, PARTIAL = 1, 2, 3
Command = Callable[..., Any]
_DEFAULT = Limits()


def choice_option(
    flag: str, choices: Sequence[str], meaning: str | None = None
) -> Callable[[Command], Command]:
    """The first choice is the default."""
    return click.option(flag, type=click.Choice(choices), default=choices[0], show_default=True, help=meaning)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
_CONFIGURATION = [
    choice_option("--context", CONTEXTS, "The allocator."),
    click.option(
        "-k",
        type=click.IntRange(0, MAX_K),
        default=1,
        show_default=True,
        help="The depth for kcfa, callsite and mcfa.",
    ),
    choice_option("--store", STORES, "One store, one in each state, or locals in frames beside one heap."),
    choice_option("--stack", STACKS, "The model of the stack."),
    click.option("--gc", is_flag=True, help="Collect garbage abstractly; implies per-state stores."),
    choice_option("--solver", SOLVERS, "All give the same graph."),
    click.option(
        "--policy", metavar="FILE.py", help="Your own allocator, in place of --context. It is run as Python."
    ),
    click.option("--precise", is_flag=True, help="The best configuration that always finishes."),
    click.option(
        "--split",
        "splits",
        multiple=True,
        metavar="L:C",
        help="Keep the calls of this procedure, or this allocation, apart. May be repeated.",
    ),
    click.option(
        "--open", is_flag=True, help="Analyse a library: unknown code calls it, and it may call that."
    ),
]
_LIMITS = [
    click.option(
        "--max-states",
        type=click.IntRange(1),
        default=_DEFAULT.max_states,
        show_default=True,
        help="Stop past this many states.",
    ),
    click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Stop after this long."),
    click.option(
        "--max-memory",
        type=click.IntRange(1),
        metavar="MB",
        default=_DEFAULT.max_memory,
        show_default=True,
        help="Stop past this much memory.",
    ),
]


def stated() -> set[str]:
    """The parameters of the running command that the user wrote, be it with their default values."""
    context = click.get_current_context()
    written = click.core.ParameterSource.COMMANDLINE
    return {name for name in context.params if context.get_parameter_source(name) == written}


def configured(command: Command) -> Command:
    """Adds the options of an analysis, and passes them on as `options`."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> Any:
        chosen = {name: given.pop(name) for name in Options.__dataclass_fields__}
        options = Options(**chosen)
        for name in sorted(stated() & {"context", "store"}) if options.precise else ():
            if chosen[name] != getattr(options, name):
                raise OptionError(
                    f"--precise chooses the {name}, so it does not go with --{name} {chosen[name]}"
                )
        return command(options=options, **given)

    decorated: Command = wrapper
    for option in reversed(_CONFIGURATION):
        decorated = option(decorated)
    return decorated


@dataclass(frozen=True)
class Job:
    program: Program
    options: Options
    limits: Limits
    as_json: bool

    def analyse(
        self, options: Options | None = None, watched: bool = False, explain: bool = True
    ) -> Snapshot:
        from explorer.cli.progress import Progress

        with Progress() as progress:
            snapshot = Fixpoint(self.program, options or self.options, watched).run(
                self.limits, progress.update
            )
        if explain and not snapshot.complete:
            from engine.clients.explosion import culprits

            advice = "Raise the limit to go on" + ", or use --store global" * (
                not snapshot.options.shares_store
            )
            click.echo(
                f"Stopped at the limit of {snapshot.stopped}; the result is partial. "
                f"{culprits(snapshot)} {advice}.",
                err=True,
            )
        return snapshot

    def answer(self, report: dict[str, Any], show: Callable[[dict[str, Any]], None]) -> int:
        if self.as_json:
            print_json(report)
        else:
            if not report["complete"]:
                click.echo("PARTIAL RESULT: more may be possible than is listed here.\n")
            show(report)
        return 0 if report["complete"] else PARTIAL


def print_json(report: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(report) + "\n")


def load(path: str) -> Program:
    name = "<stdin>" if path == "-" else path
    text, saved = read_stream(sys.stdin.buffer, name) if path == "-" else read_file(path)
    if saved.note:
        click.echo(f"{name}: note: {saved.note}", err=True)
    return parse(text, name)


def analysing(command: Command) -> Command:
    """Adds FILE, the options, the limits and --json, and passes them on as a `Job`."""

    @functools.wraps(command)
    def wrapper(file: str, options: Options, as_json: bool, **given: Any) -> Any:
        limits = Limits(**{name: given.pop(name) for name in Limits.__dataclass_fields__})
        return command(Job(load(file), options, limits, as_json), **given)

    decorated: Command = json_option(wrapper)
    for option in reversed(_LIMITS):
        decorated = option(decorated)
    return click.argument("file")(configured(decorated))
