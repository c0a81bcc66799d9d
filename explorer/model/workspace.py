"""Everything that the panes share."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from engine.analysis.snapshot import Snapshot
from engine.base.errors import PdcfaError
from engine.base.options import Options
from engine.clients.comparison import Comparison
from engine.clients.coverage import Coverage
from engine.clients.returns import witness
from engine.clients.splits import proposal
from engine.clients.why import Explainer, Fact, HopFact, StateFact, ValueFact
from engine.drawing.outline import Outline
from engine.drawing.picture import Marks, View
from engine.machine.domain import origin_of
from engine.syntax.source import Span
from engine.syntax.terms import Remark
from explorer.layout.service import LayoutService
from explorer.model.appearance import Appearance
from explorer.model.documents import Documents
from explorer.model.findings import Findings
from explorer.model.interpreter import Interpreter
from explorer.model.run import Goal, Run
from explorer.model.selection import Selection, SelectionHistory, Walk
from explorer.model.worker import Worker

REVEALED = 24
"""Of many selected states, this many are unfolded."""


class Notice(NamedTuple):
    text: str
    severity: str = "accent"
    """The name of its colour."""
    choices: tuple[tuple[str, Callable[[], object]], ...] = ()


class Workspace(QObject):
    selection_changed = Signal()
    view_changed = Signal()
    overlay_changed = Signal()
    annotations_changed = Signal()
    comparison_changed = Signal()
    noticed = Signal(object)
    pane_wanted = Signal(str)
    why_asked = Signal(object)
    query_asked = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.interpreter = Interpreter(self, self.worker, lambda: not self.busy)
        self.layouts = LayoutService(self)
        self.appearance = Appearance(self)
        self.documents = Documents(self)
        self.document = self.documents.main
        self.run = Run(self, self.worker, self.documents)
        self.findings = Findings(self, self.worker, self.run)
        self.selections = SelectionHistory(self)
        self.view = View()
        self.against: Options | None = None
        """The other side of the comparison, if the user has chosen one."""
        self.real_run: Coverage | None = None
        self.source_spans: tuple[tuple[Span, str], ...] = ()
        self.comparison: Comparison | None = None
        self._outlines: list[Outline] = []
        self.worker.crashed.connect(self.report)
        self.run.crashed.connect(self.report)
        self.run.tired.connect(self._tired)
        self.run.begun.connect(self.interpreter.adopt)
        self.run.restarted.connect(self._restarted)
        self.selections.changed.connect(self._selected)

    @property
    def snapshot(self) -> Snapshot | None:
        return self.run.snapshot

    @property
    def selection(self) -> Selection:
        return self.selections.current.at(self.snapshot)

    @property
    def busy(self) -> bool:
        return self.worker.busy or self.layouts.busy or self.run.waiting

    def owns(self, snapshot: Snapshot) -> bool:
        """Whether it is of the window's present analysis, and not of an old one or of a comparison."""
        return self.snapshot is not None and self.snapshot.system is snapshot.system

    def start(self, options: Options, goal: Goal | None = None) -> None:
        """Begins on a new document."""
        self.run.pause()
        self.run.options, self.against = options, None
        self.run.set_breakpoints(())
        self.view = View()
        self.run.restart(goal, forget=True)

    def close(self) -> None:
        self.run.close()
        self.worker.close()
        self.layouts.close()
        self.interpreter.close()

    def report(self, error: BaseException) -> None:
        if isinstance(error, PdcfaError):
            self.noticed.emit(Notice(str(error), "error"))
            return
        details = "".join(traceback.format_exception(error))
        copy = ("Copy details", lambda: QGuiApplication.clipboard().setText(details))
        self.noticed.emit(Notice(f"Internal error: {type(error).__name__}: {error}", "error", (copy,)))

    def _tired(self) -> None:
        text = "This analysis takes a while, so it has paused where it had got to."
        self.noticed.emit(Notice(text, "accent", (("Run to the end", self.run.finish),)))

    def _restarted(self) -> None:
        self.real_run, self._outlines = None, []
        self.source_spans = ()
        self.set_comparison(None)
        self.view = replace(self.view, revealed=frozenset(), isolated=False, focus=None)
        self.selections.clear()

    # What is shown

    def outline(self, snapshot: Snapshot) -> Outline:
        """For the worker. The last few are kept, because unfolding needs the same one again."""
        outlines = self._outlines
        found = next((each for each in outlines if each.snapshot is snapshot), None) or Outline(snapshot)
        self._outlines = [found, *(each for each in outlines if each.snapshot.system is not snapshot.system)][
            :3
        ]
        return found

    def change_view(self, **changes: Any) -> None:
        if (view := replace(self.view, **changes)) != self.view:
            self.view = view
            self.view_changed.emit()

    def set_open(self, procedure: int, unfolded: bool) -> None:
        view, one = self.view, frozenset([procedure])
        if unfolded:
            self.change_view(opened=view.opened | one, closed=view.closed - one, isolated=False)
        else:
            self.change_view(opened=view.opened - one, closed=view.closed | one, revealed=frozenset())

    def show_spans(self, spans: tuple[tuple[Span, str], ...]) -> None:
        self.source_spans = spans
        self.annotations_changed.emit()

    def set_comparison(self, comparison: Comparison | None) -> None:
        self.comparison = comparison
        self.comparison_changed.emit()

    def marks(self, snapshot: Snapshot) -> Marks:
        marks = self.selection.marks(snapshot, self.snapshot)
        if self.real_run and self.real_run.shadow.snapshot.system is snapshot.system:
            shadow = self.real_run.shadow
            return replace(
                marks, real_states=frozenset(shadow.real_states), real_edges=frozenset(shadow.real_edges)
            )
        return marks

    # Selecting

    def select(self, selection: Selection) -> None:
        self.selections.push(selection)

    def _selected(self) -> None:
        selection, snapshot, view = self.selection, self.snapshot, self.view
        wanted, walk = set(selection.states[:REVEALED]), selection.walk
        if snapshot:
            wanted.update(end for hop in selection.hops[:REVEALED] for end in snapshot.graph.ends(hop))
        isolated = False
        if walk and self.owns(walk.snapshot):
            wanted, isolated = walk.nearby(selection.step), not walk.real_stack
        elif wanted <= view.revealed:
            # What is unfolded already stays so while the user moves about in it.
            isolated = view.isolated and bool(wanted)
            wanted = set(view.revealed) if isolated == view.isolated else wanted
        focus = selection.states[0] if len(selection.states) == 1 else None
        self.change_view(revealed=frozenset(wanted), isolated=isolated, focus=focus)
        self.selection_changed.emit()

    def select_address(self, address: int, value: int | None = None) -> None:
        if snapshot := self.snapshot:
            spans = [(snapshot.names.address_span(address), "selection")]
            if value is not None and (origin := origin_of(snapshot.domain.values[value])):
                spans.append((origin, "path"))
            states = self.selection.states if not snapshot.options.shares_store else ()
            self.select(Selection(states, address=address, value=value, spans=tuple(spans)))

    def follow(self, walk: Walk, base: Selection | None = None, step: int | None = None) -> None:
        """Selects a path, standing at its end unless told otherwise."""
        selection = replace(base or Selection(), walk=walk, step=len(walk.hops) if step is None else step)
        self.select(selection if selection.stack is not None else self._standing(selection))

    def walk_to(self, step: int) -> None:
        selection = self.selections.current
        if selection.walk and 0 <= step <= len(selection.walk.hops) and step != selection.step:
            moved = replace(selection, step=step)
            self.selections.amend(moved if moved.stack is not None else self._standing(moved))

    def _standing(self, selection: Selection) -> Selection:
        walk = selection.walk
        assert walk
        return self.at_state(walk.snapshot, walk.state_at(selection.step), selection)

    def at_state(self, snapshot: Snapshot, state: int, selection: Selection) -> Selection:
        """A state of another analysis stands for the window's own states at its expression."""
        if self.snapshot is None or self.owns(snapshot):
            return replace(selection, states=(state,))
        term = snapshot.term(state)
        return replace(selection, states=tuple(self.snapshot.states_of.get(term, ())), terms=(term,))

    # Asking

    def ask(
        self,
        channel: Hashable,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        """Has the worker answer a question. The answer is dropped if the analysis has been replaced."""
        asked = self.snapshot

        def deliver(answer: Any) -> None:
            if asked and self.owns(asked):
                done(answer)

        self.worker.submit(channel, work, deliver, failed)

    def ask_why(self, fact: Fact | Remark) -> None:
        self.pane_wanted.emit("Why")
        self.why_asked.emit(fact)

    def ask_query(self, pattern: str) -> None:
        self.pane_wanted.emit("Queries")
        self.query_asked.emit(pattern)

    def show_witness(self, snapshot: Snapshot, number: int) -> None:
        """Selects the path of one of a snapshot's spurious returns."""

        def work() -> tuple[Walk, Selection]:
            spurious = self.outline(snapshot).spurious[number]
            walk = Walk("Spurious return", snapshot, tuple(witness(snapshot, spurious)))
            return walk, Selection(arrows=((spurious.call, spurious.receiver, "error"),))

        self.ask("witness", work, lambda found: self.follow(*found))

    def split_selection(self) -> None:
        """Where the values of the selected address meet, or else the procedure of the selected state."""
        selection, snapshot = self.selection, self.snapshot
        assert snapshot

        def work() -> list[str]:
            if selection.address is not None:
                return [found.position] if (found := proposal(snapshot, selection.address)) else []
            procedure = snapshot.term(selection.states[0]).procedure
            return [snapshot.source.at(procedure.span)] * procedure.written

        def done(positions: list[str]) -> None:
            if set(positions) <= set(self.run.options.splits):
                self.noticed.emit(Notice("There is nothing left to split here."))
            self.run.split(*positions)

        self.ask("split", work, done)

    def selected_fact(self) -> Fact | None:
        selection, snapshot = self.selection, self.snapshot
        if snapshot and selection.address is not None and (values := snapshot.store.get(selection.address)):
            value = values.bit_length() - 1 if selection.value is None else selection.value
            return ValueFact(selection.address, value) if values >> value & 1 else None
        if selection.hops:
            return HopFact(selection.hops[0])
        return StateFact(selection.states[0]) if selection.states else None

    def jump_to(self, fact: Fact, known_in: Snapshot | None = None) -> None:
        """Goes to the iteration that found a fact."""
        if (snapshot := known_in or self.snapshot) and (history := snapshot.history):
            self.ask(
                "jump",
                lambda: history.iteration_of(Explainer(snapshot).tick(fact)),
                lambda n: self.run.go(Goal(n)),
            )
