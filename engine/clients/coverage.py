"""Runs a program beside its analysis, which must cover each step and foresee a failure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.flows import envelope, located, possible_errors, result_values
from engine.clients.shadow import Stack, Uncovered, shadow_of
from engine.machine.concrete import ConcreteMachine
from engine.machine.values import brief
from engine.pushdown.graph import EPSILON, PUSH
from engine.syntax.terms import Remark

_SLICE = 500


class Coverage:
    """The first `keep` steps are kept for showing."""

    def __init__(self, snapshot: Snapshot, keep: int = 0) -> None:
        self.shadow = shadow_of(snapshot)
        self.machine = ConcreteMachine(snapshot.program, self.shadow)
        self.missed: Remark | None = None
        self.error: SourceError | None = None
        self.gap: Remark | None = None
        """Set, beside `error`, where the run ended at a name or a form that the machines do not know."""
        self._steps: list[list[int]] = []
        self._path: list[int] = []
        self._frames: dict[int, int] = {}
        self._stacks: list[Stack | None] = [None]
        self._keep = keep

    @property
    def over(self) -> bool:
        return bool(self.machine.finished or self.missed or self.error)

    def run(self, steps: int) -> None:
        machine, shadow = self.machine, self.shadow
        try:
            while steps and len(self._steps) < self._keep and not machine.finished:
                machine.run(1)
                steps -= 1
                if not machine.finished:
                    self._steps.append(shadow.edges)
                    self._stacks.append(shadow.stack)
            machine.run(steps)
            returned = machine.finished and not machine.exited
            if returned and not shadow.image(machine.result) & result_values(shadow.snapshot):
                raise Uncovered(f"the result is {brief(machine.result)}")
        except Uncovered as missed:
            self.missed = Remark(shadow.snapshot.term(shadow.states[0]).span, f"not covered: {missed}")
        except SourceError as error:
            self.error = error
            self._judge(error)

    def _judge(self, error: SourceError) -> None:
        snapshot, failure = self.shadow.snapshot, self.machine.failure
        assert failure
        if failure.kind == "gap":
            self.gap = Remark(failure.span, error.message)
        elif failure.kind == "reported" and all(e.span != failure.span for e in possible_errors(snapshot)):
            self.missed = Remark(failure.span, f"not foreseen: {error.message}")

    @property
    def path(self) -> list[int]:
        """An edge for each kept step.

        Where several states stand for one configuration, some lead nowhere, so the edges are chosen
        from the last one back: each ends where the next starts, and pushes what is later popped.
        """
        if len(self._path) < len(self._steps):
            edges, following = self.shadow.snapshot.graph.edges, None
            self._path, self._frames = [], {}
            for step in reversed(range(len(self._steps))):
                before, after = self._stacks[step : step + 2]
                popped = self._frames.get(id(after))
                chosen = max(
                    self._steps[step], key=lambda n: (edges[n].target == following, edges[n].frame == popped)
                )
                if (edge := edges[chosen]).action != EPSILON:
                    self._frames[id(after if edge.action == PUSH else before)] = edge.frame
                self._path.append(chosen)
                following = edge.source
            self._path.reverse()
        return self._path

    def stack_at(self, step: int) -> list[int]:
        """The real stack after a kept step, as frames of the graph, top first."""
        frames, stack = [], self._stacks[step] if self.path else None
        while stack:
            frames.append(self._frames[id(stack)])
            stack = stack.below
        return frames


def report(snapshot: Snapshot, steps: int, go_on: Callable[[], bool] = lambda: True) -> dict[str, Any]:
    run = Coverage(snapshot)
    while not run.over and run.machine.steps < steps:
        run.run(min(_SLICE, steps - run.machine.steps))
        if not go_on():
            break
    failure = run.machine.failure
    error = failure and run.error and Remark(failure.span, run.error.message)
    remarks = {"missed": run.missed, "error": error, "gap": run.gap}
    return (
        envelope(snapshot)
        | {
            "covered": run.missed is None,
            "finished": run.over,
            "steps": run.machine.steps,
            "bindings": run.shadow.bindings,
            "calls": run.shadow.calls,
            "real_states": len(run.shadow.real_states),
            "states": snapshot.graph.size,
        }
        | {key: remark and located(snapshot, [remark])[0] for key, remark in remarks.items()}
    )
