"""`pdcfa run`, which prints as it goes."""

from __future__ import annotations

from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING

import click

from engine.base.errors import SourceError
from engine.base.options import MAX_STEPS, Limits, Options
from engine.base.pauses import collector_running
from engine.syntax.data import VOID
from explorer.cli import streams
from explorer.cli.deadline import PARTIAL, OutOfTime
from explorer.cli.job import Job
from explorer.cli.options import invocation, json_option, steps_option, timeout_option
from explorer.cli.page import Report
from explorer.cli.serialising import as_json as serialised

if TYPE_CHECKING:
    from engine.machine.concrete import ConcreteMachine

_SLICE, _GRACE = 20_000, 0.4
_BLANK: Report = {"result": None, "output": "", "error_output": "", "steps": 0}


class _Run:
    def __init__(self, job: Job, max_steps: int) -> None:
        self._job, self._max_steps = job, max_steps
        self.machine: ConcreteMachine | None = None
        self.report: Report | None = None
        self.line_is_open = False

    def go(self) -> None:
        from engine.machine.concrete import ConcreteMachine

        self._job.read()
        self.machine = machine = ConcreteMachine(self._job.reading.program(echo=True))
        if not self._job.as_json:
            self._job.deadline.bequeath("")
        with collector_running():
            while not machine.finished and machine.steps < self._max_steps and self._job.deadline.left() > 0:
                try:
                    machine.run(
                        min(_SLICE, self._max_steps - machine.steps), monotonic() + self._job.deadline.left()
                    )
                finally:
                    self._pass_on(machine.world.output.written, machine.world.errors.written)
        self.report = machine.report()

    def _pass_on(self, output: list[str], errors: list[str]) -> None:
        if not self._job.as_json and errors:
            streams.tell("".join(errors), end="")
            errors.clear()
        if not self._job.as_json and (text := "".join(output)):
            output.clear()
            self.line_is_open = not text.endswith("\n")
            streams.emit(text)

    @property
    def has_value_to_print(self) -> bool:
        """A Racket module has printed its values itself."""
        machine = self.machine
        return machine is not None and machine.result is not VOID and machine.program.dialect != "racket"

    def so_far(self) -> Report:
        """Without the result, which may be what took too long to write out."""
        if (machine := self.machine) is None:
            return self._job.blank(_BLANK)
        output = "".join(machine.world.output.written)
        return self._job.blank(_BLANK | {"blank": False, "output": output, "steps": machine.steps})


@click.command()
@click.argument("file")
@steps_option(MAX_STEPS)
@timeout_option
@json_option
def run(file: str, max_steps: int, timeout: float | None, as_json: bool) -> int:
    """Run the program on the concrete machine."""
    job = Job(invocation(), file, Options(), {}, Limits(timeout=timeout), as_json)
    job.begin(_BLANK)
    running = _Run(job, max_steps)
    try:
        with suppress(OutOfTime):
            job.deadline.within(_GRACE, running.go)
    except SourceError as error:
        if as_json and (machine := running.machine) and machine.failure:
            at = machine.program.source.at(machine.failure.span)
            failure = {"at": at, "message": error.message}
            gaps = [failure] if machine.failure.kind == "gap" else []
            streams.emit(serialised(machine.report() | {"error": failure, "gaps": gaps}))
        raise
    finally:
        job.deadline.bequeath("")
        streams.emit("\n" * running.line_is_open)
    report = running.report or running.so_far()
    if as_json:
        streams.emit(serialised({"gaps": []} | report))
    elif report["complete"] and running.has_value_to_print:
        streams.emit(f"{report['result']}\n")
    if not report["complete"]:
        streams.tell(f"Stopped after {report['steps']:,} steps; raise --max-steps or --timeout to go on.")
    return 0 if report["complete"] else PARTIAL
