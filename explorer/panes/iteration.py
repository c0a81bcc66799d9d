"""What each rule just did, and what waits for the next iteration, in the paper's terms."""

from __future__ import annotations

from functools import partial

from engine.analysis.history import Moment
from engine.analysis.snapshot import Snapshot
from engine.pushdown.solver import Rule
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.facts import hop_row, state_row
from explorer.widgets.halves import Halves
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_LISTED, _OPENED = 20, 4


class IterationPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "This iteration")
        self.rules = Table(model.appearance, "Rules applied", {"Rule": 14, "Applied to": 0})
        self.waiting = Table(model.appearance, "Waiting", {"Set": 3, "Waiting for the next iteration": 0})
        self.setLayout(column(Halves(self.rules, self.waiting)))

    def empty(self) -> None:
        self.rules.fill([], placeholder=NOTHING_YET)
        self.waiting.fill([])

    def refresh(self, snapshot: Snapshot) -> None:
        history = snapshot.history
        assert history
        first = history.ends[snapshot.iteration - 1] + 1 if snapshot.iteration else 1
        self.rules.fill(
            range(first, snapshot.tick + 1),
            partial(self._rule_row, snapshot),
            "No rule has been applied yet. Press Step.",
        )
        for number in reversed(range(min(len(self.rules), _OPENED))):
            self.rules.set_open(number, True)
        old, new = history.before(snapshot.iteration), snapshot.moment
        sorts = [(sort, range(old[index], new[index])) for index, sort in enumerate(Moment._fields[:4])]

        def waiting_row(place: int) -> Row:
            for sort, numbers in sorts:
                if place < len(numbers):
                    return self._fact_row(snapshot, sort, numbers[place])
                place -= len(numbers)
            raise IndexError(place)

        self.waiting.fill(range(sum(len(numbers) for _, numbers in sorts)), waiting_row)

    def _fact_row(self, snapshot: Snapshot, sort: str, number: int, word: str = "") -> Row:
        names = snapshot.names
        if sort == "states":
            return state_row(
                self.model, number, word or "ΔS", f"{names.state(number)}  {names.place(number)}"
            )
        if sort == "implied":
            pair = snapshot.built.implied[number]
            return Row(
                (word or "ΔH", f"s{pair[0]} ⇝ s{pair[1]}"), partial(self.model.select, Selection(pair))
            )
        hop = number if sort == "edges" else ~number
        return hop_row(self.model, snapshot, hop, word or ("ΔE" if sort == "edges" else "ΔH"), names.hop(hop))

    def _rule_row(self, snapshot: Snapshot, tick: int) -> Row:
        history, names = snapshot.history, snapshot.names
        assert history
        application = history.applications[tick]
        if application is None:
            return Row(
                ("", "nothing new: the fixed point" if snapshot.complete else "nothing new"), ink="muted"
            )
        rule, subject = application
        if rule is Rule.FLOW:
            row = Row(
                ("", f"{names.labels.address(subject)} grew"), partial(self.model.select_address, subject)
            )
        else:
            sorts = {
                Rule.SPROUT: "states",
                Rule.STEP_AGAIN: "states",
                Rule.ADD_SUMMARY: "summaries",
                Rule.ADD_IMPLIED: "implied",
            }
            row = self._fact_row(snapshot, sorts.get(rule, "edges"), subject)
        name = rule.value.partition(" (")[0]
        row.cells, row.opens = (name, row.cells[1]), lambda deliver: deliver(self._found(snapshot, tick))
        return row

    def _found(self, snapshot: Snapshot, tick: int) -> list[Row]:
        assert snapshot.history
        old, new, labels = *snapshot.history.moments[tick - 1 : tick + 1], snapshot.names.labels
        rows = [
            self._fact_row(snapshot, sort, number, "finds")
            for sort in Moment._fields[1:4]
            for number in range(getattr(old, sort), getattr(new, sort))[:_LISTED]
        ]
        growths = [
            g
            for g in snapshot.history.growths[old.growths : new.growths]
            if not labels.is_bookkeeping(g.address)
        ]
        rows += [
            Row(
                ("stores", f"{labels.value_set(growth.gained, 24)} in {labels.address(growth.address)}"),
                partial(self.model.select_address, growth.address),
            )
            for growth in growths[:_LISTED]
        ]
        more = sum(new[1:4]) - sum(old[1:4]) + len(growths) - len(rows)
        return [*rows, *[Row(("", f"… {more:,} more"), ink="muted")] * bool(more)] or [
            Row(("", "nothing new"), ink="muted")
        ]
