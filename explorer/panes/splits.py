"""The user's splits and what the latest changed, and where the analysis itself told calls apart."""

from __future__ import annotations

from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.refinement import Change, changes
from engine.clients.splits import Splitting, splittings
from engine.syntax.source import Span
from engine.syntax.terms import Remark
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, row, text_button
from explorer.widgets.table import Row, Table

_NONE = "No procedure is split. Ask why a variable holds a value, and choose Split here."


class SplitsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Splits")
        self.summary = ElidedLabel()
        self.undo = text_button("Undo", "Analyse again without the latest split", model.run.undo_split)
        self.table = Table(model.appearance, "Splits", {"What": 28, "How": 0})
        self.table.horizontalHeader().hide()
        top = row(self.summary, self.undo, margins=(6, 2))
        top.setStretchFactor(self.summary, 1)
        self.setLayout(column(top, self.table))

    def empty(self) -> None:
        self._show(("", []), NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        before = self.model.run.before_split
        if not self.model.run.progress:
            self.ask(lambda: self._findings(snapshot, before), self._show)

    def _show(self, found: tuple[str, list[Row]], nothing: str = _NONE) -> None:
        self.summary.say(found[0])
        self.summary.setVisible(bool(found[0]))
        self.undo.setVisible(bool(self.model.run.options.splits))
        self.table.fill(found[1], placeholder=nothing)

    def _findings(self, snapshot: Snapshot, before: Snapshot | None) -> tuple[str, list[Row]]:
        """Runs on the worker."""
        splits, found = snapshot.options.splits, splittings(snapshot)
        summary = _counted(len(splits), "split") + " of yours" if splits else ""
        sections = {"Your splits": [self._own(snapshot, position) for position in splits]}
        if before and before.complete and snapshot.complete and before.program is snapshot.program:
            changed = changes(before, snapshot)
            undone = len(before.options.splits) > len(splits)
            errors = len(changed.errors_new) - len(changed.errors_gone)
            effects = [f"{_counted(len(changed.variables), 'variable')} changed"]
            effects += [f"{_counted(abs(errors), 'alarm')} {'more' if errors > 0 else 'fewer'}"] * bool(
                errors
            )
            summary = f"{'Undone' if undone else 'Split'}: {', '.join(effects)}; "
            summary += "{:,} → {:,} states".format(*changed.states)
            sections["What changed"] = [
                *(self._error(snapshot, each, "no longer: ", "pop") for each in changed.errors_gone),
                *(self._error(snapshot, each, "now: ", "error") for each in changed.errors_new),
                *(self._variable(before, snapshot, each) for each in changed.variables),
            ]
        found.sort(key=lambda each: -each.activations)
        sections["Calls that had to be merged"] = [self._procedure(snapshot, s) for s in found if s.merged]
        sections["Calls told apart"] = [self._procedure(snapshot, s) for s in found if not s.merged]
        headed = ([Row((title,), heading=True), *rows] for title, rows in sections.items() if rows)
        return summary, [each for rows in headed for each in rows]

    def _at(self, span: Span, *cells: str) -> Row:
        return Row(cells, partial(self.model.select, Selection(spans=((span, "selection"),))))

    def _own(self, snapshot: Snapshot, position: str) -> Row:
        program, labels, start = snapshot.program, snapshot.names.labels, snapshot.source.offset(position)
        named = {site.span: labels.text(site.span) for site in (*program.calls, *program.quotations)}
        named |= {
            code.span: labels.procedure(code.procedure) for code in program.lambdas if code.procedure.written
        }
        span = max((each for each in named if each.holds(start)), default=Span(start, start + 1))
        made = self._at(span, named.get(span, position), f"split by call, on {labels.line(span)}")
        made.menu = [("Undo this split", partial(self.model.run.undo_split, position))]
        return made

    def _error(self, snapshot: Snapshot, remark: Remark, word: str, ink: str) -> Row:
        made = self._at(
            remark.span,
            snapshot.names.labels.text(remark.span),
            word + snapshot.names.labels.message(remark.message),
        )
        made.ink = ink
        return made

    def _variable(self, before: Snapshot, after: Snapshot, change: Change) -> Row:
        was, now = before.names.labels.value_set(before.flow(change.variable), 30), change.now
        labels = after.names.labels
        text = f"{labels.value_set(now, 30) or 'nothing'}   (was {was or 'nothing'})"
        return self._at(change.variable.span, labels.variable(change.variable), text)

    def _procedure(self, snapshot: Snapshot, splitting: Splitting) -> Row:
        code, count, why = splitting
        reason = f"; others share one: {why}" if why and count > 1 else f" for all calls: {why}" * bool(why)
        return Row(
            (snapshot.names.labels.procedure(code.procedure), _counted(count, "activation") + reason),
            partial(self.model.select, Selection(tuple(snapshot.states_of.get(code.body, ())))),
            [("Split by call", partial(self.model.run.split, snapshot.source.at(code.span)))],
            ink="warning" * bool(why),
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
