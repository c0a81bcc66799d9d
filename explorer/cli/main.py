"""The `pdcfa` command."""

from __future__ import annotations

import errno
import gc
import io
import os
import sys
from dataclasses import replace
from typing import NoReturn

import click

from engine.base.errors import OptionError, PdcfaError, SourceError
from engine.base.options import Options
from explorer.cli import STARTED, streams
from explorer.cli.commands import COMMANDS
from explorer.cli.deadline import FAILED, WRONG_USAGE
from explorer.cli.job import Invocation
from explorer.cli.options import configured, stated


class _Commands(click.Group):
    """Whatever is not a subcommand goes to `window`, unless it looks like a misspelt one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        first = args[0] if args else ""
        mistyped = first.isalpha() and not os.path.exists(first)
        if first not in (*self.commands, "--help", "-h", "--version") and not mistyped:
            args = ["window", *args]
        return super().parse_args(ctx, args)


@click.group(cls=_Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pdcfa-explorer")
def pdcfa() -> None:
    """Pushdown control-flow analysis of Scheme programs.

    `pdcfa` alone, or `pdcfa FILE`, opens the explorer. In the commands, FILE is a program,
    a saved exploration, or - for standard input.
    """


@pdcfa.command()
@click.argument("file", required=False)
@configured
def window(file: str | None, options: Options) -> int:
    """Open the explorer, on a program or a saved exploration."""
    from explorer.startup import open_window

    flags = stated() - {"file"}
    if file and flags and flags <= {"open", "splits"}:
        options = replace(options, precise=True)  # These two add to the window's own choice.
    return open_window(file, options if flags else None)


def invoke(arguments: list[str], invocation: Invocation | None = None) -> int:
    """Runs one command and returns its exit status."""
    try:
        return int(pdcfa.main(arguments, "pdcfa", standalone_mode=False, obj=invocation or Invocation()) or 0)
    except click.ClickException as error:
        error.show(message := io.StringIO())
        streams.tell(message.getvalue().rstrip())
        return error.exit_code
    except click.Abort:
        return 130
    except PdcfaError as error:
        streams.tell(error.excerpt() if isinstance(error, SourceError) else str(error))
        return WRONG_USAGE if isinstance(error, OptionError) else FAILED
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EBADF, errno.EIO):
            raise
        streams.tell(str(streams.lost(error)))  # click prints the help and the version by itself.
        return FAILED


def main() -> NoReturn:
    # An analysis keeps all that it allocates, so the cycle collector would only slow it.
    gc.disable()
    streams.prepare()
    invocation = Invocation(STARTED, owns_process=True)
    try:
        sys.exit(invoke(sys.argv[1:], invocation))
    finally:
        streams.finish()
        # A cycle that the collector may not touch is never freed.
        cycle: list[object] = [invocation]
        cycle.append(cycle)
        gc.freeze()
