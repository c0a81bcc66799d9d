"""One command's way from its FILE to its printed answer, within its limits."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError
from engine.base.options import FORMAT, Limits, Options
from engine.clients.flows import located
from engine.syntax.terms import Program
from explorer.cli import streams
from explorer.cli.deadline import PARTIAL, Deadline, OutOfTime
from explorer.cli.page import Page, Report
from explorer.cli.progress import Progress
from explorer.cli.reading import overridden, read
from explorer.cli.serialising import as_json
from explorer.model.suffix import is_exploration

if TYPE_CHECKING:
    from explorer.model.saved import Exploration

_IN_FULL, _READING, _IN_HASTE = 0.3, 0.55, 0.6
"""Seconds past the limit at which each kind of work is broken off."""
_HASTY_STATES, _HASTY_SECONDS = 2000, 0.06
_ANSWER_COST, _SURVEY_COST = 0.45, 0.6
"""The time that is kept back for the answer, as shares of that for analysing and for parsing."""
_IN_TURNS = 10
"""Seconds for which many analyses may grow side by side. After that, memory holds one large one at a time."""


@dataclass
class Invocation:
    """What is known before the arguments are read."""

    started: float = field(default_factory=monotonic)
    owns_process: bool = False
    kept: deque[object] = field(default_factory=lambda: deque(maxlen=3))
    """The latest large results. Freeing one takes long, and the end of the process does it for nothing."""


class Answer(NamedTuple):
    report: Report
    snapshot: Snapshot | None
    """Where the names for the text come from."""


class Job:
    """A question is put to the analysis as far as it got. If there is no time for that, it is put
    again `in_haste` to the start of the analysis, and failing that the answer is a blank one.
    """

    def __init__(
        self,
        invocation: Invocation,
        file: str,
        options: Options,
        stated: Mapping[str, Any],
        limits: Limits,
        as_json: bool,
        to_end: bool = False,
    ) -> None:
        self.file, self.options, self.limits, self.as_json = file, options, limits, as_json
        self.deadline = Deadline(limits.timeout, invocation.started)
        self.in_haste = False
        self._resumable = True
        """The analyses are few enough to be kept, in case there is time to take them further."""
        self._begun: dict[tuple[Options, bool], Fixpoint] = {}
        self._keeps_back, self._paused, self._reading_seconds = True, False, 0.0
        self.notes: dict[str, None] = {}
        """For standard error."""
        self._invocation, self._stated, self._to_end = invocation, stated, to_end
        self._programs: dict[bool, Program] = {}
        self.limited = False
        """Some limit has cut the answer short."""
        self.report: Report = {}
        self._gaps: list[dict[str, str]] = []

    # Reading

    @property
    def is_exploration(self) -> bool:
        return is_exploration(self.file)

    def read(self) -> None:
        self.reading = read(self.file)
        if saved := self.reading.saved:
            self.options = overridden(saved.options, self._stated)
            if saved.adaptation:
                streams.tell(f"{self.file}: note: {saved.adaptation}")
            if saved.policy and not self.options.policy:
                streams.tell(f"{self.file}: note: it was made with the policy {saved.policy}; use --policy")

    @property
    def program(self) -> Program:
        if (open := self.options.open) not in self._programs:
            self._programs[open] = self.reading.program(open=open)
        return self._programs[open]

    @cached_property
    def saved(self) -> Exploration | None:
        """The exploration, in today's format. Its moment means nothing to another analysis."""
        if (saved := self.reading.saved) is None:
            return None
        from explorer.model.saved.format_1 import translated
        from explorer.model.saved.names import MomentName

        saved = next(filter(None, translated(saved)))
        if self._to_end or self.options != saved.options:
            return replace(
                saved, moment=MomentName(complete=True), folding=replace(saved.folding, revealed=())
            )
        return saved

    # Analysing

    def analyse(self, options: Options | None = None, watched: bool = False) -> Snapshot:
        """To the end or to a limit."""
        return self._finished(self._begin(options or self.options, watched), 1)

    def analyse_both(self, first: Options, second: Options, watched: bool = False) -> list[Snapshot]:
        """Each may use half of the time, and the first also what the second leaves."""
        left = self._begin(first, watched)
        if self.deadline.seconds is None or self.in_haste:
            return [self._finished(left, 2), self.analyse(second, watched)]
        left.run(self._limits(left, 2))
        right = self.analyse(second, watched)
        return [self._finished(left, 1), right]

    def analyser(self, many: Iterable[Options]) -> Callable[[Options], Snapshot]:
        """Gives each of many analyses once. They take turns first, so a slow one gets what is to spare."""
        self._resumable = False
        if self.deadline.seconds is None:
            return self.analyse
        waiting: dict[Options, Fixpoint] = {}
        for options in many:
            with suppress(OptionError):  # It is raised again for whoever asks for that analysis.
                waiting[options] = self._begin(options, watched=False)

        def busy() -> list[Fixpoint]:
            return [each for each in waiting.values() if not (each.finished or each.stopped)]

        until = monotonic() + min(self.deadline.left() / 2, _IN_TURNS)
        while not self.in_haste and monotonic() < until and busy():
            min(busy(), key=lambda each: each.seconds).advance(replace(self.limits, timeout=None))

        def analyse(options: Options) -> Snapshot:
            fixpoint = waiting.pop(options, None) or self._begin(options, watched=False)
            return self._finished(fixpoint, len(busy()) + 1)

        return analyse

    def at_moment(self, watched: bool = False) -> Snapshot:
        """The analysis at an exploration's moment, and otherwise at its end."""
        saved = self.saved
        if saved is None or saved.moment.complete:
            return self.analyse(watched=watched)
        from explorer.model.saved.finding import Finder

        fixpoint = self._begin(self.options, watched=True)
        limits = self._limits(fixpoint)
        while not (fixpoint.finished or fixpoint.stopped) and fixpoint.iterations < saved.moment.iteration:
            fixpoint.advance(limits, saved.moment.iteration)
        tick = Finder(fixpoint.snapshot()).tick(saved)
        if tick is None or (fixpoint.stopped and tick == fixpoint.ticks):
            last = fixpoint.run(limits)
            tick = Finder(last).tick(saved, final=True)
            if tick == last.tick or (last.stopped or "").endswith(" s"):
                return self._finished(fixpoint, 1)
        return fixpoint.snapshot(tick)

    def _begin(self, options: Options, watched: bool) -> Fixpoint:
        fixpoint = self._begun.get((options, watched)) or Fixpoint(self.program, options, watched)
        self._invocation.kept.append(fixpoint)
        if self._resumable and not self.in_haste:
            self._begun[options, watched] = fixpoint
        return fixpoint

    def _limits(self, fixpoint: Fixpoint, shares: int = 1) -> Limits:
        """It gets one of so many `shares` of the time that is left."""
        if self.deadline.seconds is None:
            return self.limits
        # Start-up may have used up a short limit, which a small program should not be blamed for.
        least = min(_HASTY_SECONDS, self.deadline.seconds)
        if self.in_haste:
            most = min(self.limits.max_states or _HASTY_STATES, _HASTY_STATES)
            return replace(self.limits, max_states=most, timeout=fixpoint.seconds + least / shares)
        left = self.deadline.left()
        if self._keeps_back:
            left = min(left, (left + _IN_FULL - _SURVEY_COST * self._reading_seconds) / (1 + _ANSWER_COST))
        return replace(self.limits, timeout=max(fixpoint.seconds + left / shares, least / shares))

    def _finished(self, fixpoint: Fixpoint, shares: int) -> Snapshot:
        with Progress() as progress:
            snapshot = fixpoint.run(self._limits(fixpoint, shares), progress.update)
        self._gaps = located(snapshot, snapshot.gaps) or self._gaps
        if snapshot.stopped:
            self.limited = True
            if self.deadline.seconds is not None and (self.in_haste or snapshot.stopped.endswith(" s")):
                snapshot.stopped, self._paused = str(self.deadline), True
            self.notes[self._stop_note(snapshot)] = None
        return snapshot

    def _stop_note(self, snapshot: Snapshot) -> str:
        from engine.clients.explosion import culprits

        if self.in_haste:
            return "Stopped at the time limit, which left time to answer only for the first states."
        advice = "Raise the limit to go on" + ", or use --store global" * (not snapshot.options.shares_store)
        stop = f"Stopped at the limit of {snapshot.stopped}; the result is partial."
        return f"{stop} {culprits(snapshot)} {advice}."

    # Answering

    def answer(self, ask: Callable[[], Answer], show: Callable[[Page, Report], None], blank: Report) -> int:
        """Prints the answer and returns the exit status. `blank` has the keys of one that knows nothing."""
        deadline = self.deadline
        self.begin(blank)
        try:
            deadline.within(_READING, self.read)
            deadline.bequeath(self._blank_text(blank))
            text, self.report = self._attempt(ask, show)
        except OutOfTime as error:
            self._keep(error)
            self.notes = {note: None for note in self.notes if not note.startswith("Stopped at")}
            self.notes[f"Stopped at the limit of {deadline}, before there was an answer."] = None
            text, self.report, self.limited = self._blank_text(blank), {"complete": False}, True
        deadline.bequeath("")
        for note in self.notes:
            streams.tell(note)
        streams.emit(text, styled=not self.as_json)
        return PARTIAL if self.limited else 0

    def begin(self, blank: Report) -> None:
        if self._invocation.owns_process:
            self.deadline.supervise()
            self.deadline.bequeath(self._blank_text(blank))

    def _attempt(self, ask: Callable[[], Answer], show: Callable[[Page, Report], None]) -> tuple[str, Report]:
        def work() -> tuple[str, Report]:
            self._invocation.kept.append(answer := ask())
            return self._rendered(answer, show), answer.report

        started = monotonic()
        self.deadline.within(_READING, lambda: self.program)
        self._reading_seconds = monotonic() - started
        try:
            first = self.deadline.within(_IN_FULL, work)
        except OutOfTime as error:
            self._keep(error)
            self._invocation.kept.append(self._begun)
            self.in_haste, self._begun, self.notes = True, {}, {}
            return self.deadline.within(_IN_HASTE, work)
        if not (self._paused and self._resumable and self.deadline.left() > 0):
            return first
        # The answer took less than was kept back for it, so the analysis may yet get to its end.
        notes, self.notes, self.limited, self._keeps_back = self.notes, {}, False, False
        try:
            return self.deadline.within(_IN_FULL, work)
        except OutOfTime as error:
            self._keep(error)
            self.notes, self.limited = notes, True
            return first

    def _keep(self, error: OutOfTime) -> None:
        """Its traceback holds all that the broken-off work had built."""
        self._invocation.kept = deque([*self._invocation.kept, error])

    def _rendered(self, answer: Answer, show: Callable[[Page, Report], None]) -> str:
        if self.as_json:
            return as_json(answer.report)
        page = Page(answer.snapshot)
        page.preface(answer.report, self.limited, self.options.open)
        show(page, answer.report)
        return page.text

    def blank(self, keys: Report) -> Report:
        known: Report = {
            "format": FORMAT,
            "complete": False,
            "blank": True,
            "stopped": str(self.deadline),
            "gaps": self._gaps,
        }
        return known | {"options": self.options.as_json()} | keys

    def _blank_text(self, keys: Report) -> str:
        if self.as_json:
            return as_json(self.blank(keys))
        page = Page(None)
        page.preface(self.blank(keys), True, self.options.open)
        page.say(f"Unknown: there was no answer within {self.deadline}.")
        return page.text
