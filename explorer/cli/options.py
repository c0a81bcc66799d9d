"""The options that the subcommands share."""

from __future__ import annotations

import functools
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import click

from engine.base.errors import OptionError
from engine.base.options import CONTEXTS, MAX_K, SOLVERS, STACKS, STORES, Limits, Options
from explorer.cli.job import Invocation, Job

Command = Callable[..., Any]
_DEFAULT = Limits()


def choice_option(
    flag: str, choices: Sequence[str], meaning: str | None = None
) -> Callable[[Command], Command]:
    """The first choice is the default."""
    return click.option(flag, type=click.Choice(choices), default=choices[0], show_default=True, help=meaning)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
timeout_option = click.option(
    "--timeout", type=click.FloatRange(0), metavar="SECONDS", help="End the whole command after this long."
)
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
    timeout_option,
    click.option(
        "--max-memory",
        type=click.IntRange(1),
        metavar="MB",
        default=_DEFAULT.max_memory,
        show_default=True,
        help="Stop past this much memory.",
    ),
    click.option("--to-end", is_flag=True, help="Analyse a saved exploration to its end, past its moment."),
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


def invocation() -> Invocation:
    return click.get_current_context().ensure_object(Invocation)


def analysing(command: Command) -> Command:
    """Adds FILE, the options, the limits and --json, and passes them on as a `Job`."""

    @functools.wraps(command)
    def wrapper(file: str, options: Options, as_json: bool, to_end: bool, **given: Any) -> Any:
        limits = Limits(**{name: given.pop(name) for name in Limits.__dataclass_fields__})
        written = {name: getattr(options, name) for name in stated() & Options.__dataclass_fields__.keys()}
        return command(Job(invocation(), file, options, written, limits, as_json, to_end), **given)

    decorated: Command = json_option(wrapper)
    for option in reversed(_LIMITS):
        decorated = option(decorated)
    return click.argument("file")(configured(decorated))


def steps_option(default: int) -> Callable[[Command], Command]:
    meaning = "Stop the run after this many steps."
    return click.option(
        "--max-steps", type=click.IntRange(1), default=default, show_default=True, help=meaning
    )


against_option = click.option(
    "--against", metavar='"OPTIONS"', help='The other analysis, such as --against="--context 1cfa --gc".'
)


def compared(job: Job, against: str | None) -> tuple[Options, Options]:
    """The two sides of a comparison, by default with the classical one first.

    Both are of one reading of the program, so if either is open, both are.
    """
    from engine.clients.comparison import counterpart

    saved = job.reading.saved
    if against is not None:
        reader = click.command("--against")(configured(lambda options: options))
        try:
            other = reader.main(shlex.split(against), "--against", standalone_mode=False)
        except ValueError as error:
            raise OptionError(f"--against: {error}") from None
        if not isinstance(other, Options):
            raise click.exceptions.Exit
    elif saved and (saved.against or saved.tab == "Compare"):
        other = saved.against or counterpart(job.options)
    elif job.options.stack == "finite":
        return job.options, counterpart(job.options)
    else:
        other = counterpart(job.options)
    job.options = replace(job.options, open=job.options.open or other.open)
    return replace(other, open=job.options.open), job.options
