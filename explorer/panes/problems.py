"""What the analysis does not know, what may go wrong, and what is never reached."""

from __future__ import annotations

from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.exceptions import form_name, raises
from engine.clients.flows import assumptions, problems
from engine.clients.places import states_at
from engine.syntax.terms import Remark
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.caveat import Caveat, hidden_button
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table

_HEADINGS = {
    "gap": "Gaps: what follows is unknown",
    "error": "May fail",
    "warning": "Warnings",
    "unreached": "Never reached",
    "raise": "Raised under a handler",
    "assumption": "Assumed of unknown code",
}


def _handled(snapshot: Snapshot) -> list[Remark]:
    found = []
    for each in raises(snapshot):
        forms = (
            f"{form_name(snapshot, span)} on {snapshot.names.labels.line(span)}" for span in each.handlers
        )
        subject = "" if "raise" in each.message.partition("may")[2] else "a failure "
        fate = f"reaches {', '.join(forms)}{', and may get past' * each.uncaught}"
        found.append(Remark(each.span, subject + fate))
    return found


def _listed(snapshot: Snapshot) -> list[Row | tuple[str, Remark]]:
    gaps = {gap.span for gap in snapshot.gaps}
    kinds: dict[str, list[Remark]] = {kind: [] for kind in _HEADINGS}
    kinds |= {"gap": snapshot.gaps, "raise": _handled(snapshot), "assumption": assumptions(snapshot)}
    for kind, remark in problems(snapshot):
        if kind != "error" or remark.span not in gaps:
            kinds[kind].append(remark)
    items: list[Row | tuple[str, Remark]] = []
    for kind, remarks in kinds.items():
        if remarks:
            items.append(Row((f"{_HEADINGS[kind]} ({len(remarks):,})",), heading=True))
            items += [(kind, remark) for remark in remarks]
    return items


class ProblemsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Problems")
        self.caveat = Caveat("there may be more problems, and nothing is known to be unreached")
        self.table = Table(model.appearance, "Problems", {"Expression": 24, "Problem": 0, "Line": 5})
        self.place = ElidedLabel("muted")
        self.why = hidden_button("Why?", "Follow the offending value back to where it starts")
        self._chosen: Remark | None = None
        self._error = model.run.error
        footer = row(self.place, self.why, margins=(8, 2))
        footer.setStretchFactor(self.place, 1)
        self.setLayout(column(self.caveat, self.table, footer))
        self.why.clicked.connect(self._ask_why)
        self.table.doubleClicked.connect(self._ask_why)
        model.run.status_changed.connect(self._check)
        self._point_at("", None)

    def _check(self) -> None:
        if self._error is not self.model.run.error:
            self.invalidate()

    def _point_at(self, place: str, error: Remark | None) -> None:
        self._chosen = error
        self.place.say(place)
        self.place.setVisible(bool(place))
        self.why.setVisible(error is not None)

    def _ask_why(self) -> None:
        if self._chosen and not self.table.outdated:
            self.model.ask_why(self._chosen)

    def _refusal(self) -> list[Row]:
        self._error = error = self.model.run.error
        if isinstance(error, SourceError):
            return [Row((error.text.strip()[:80], error.message, str(error.line)), ink="error")]
        return [Row(("", str(error), ""), ink="error")] if error else []

    def empty(self) -> None:
        self.caveat.about(None)
        self._point_at("", None)
        self.table.fill(self._refusal(), placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        refusal = self._refusal()

        def done(found: list[Row | tuple[str, Remark]]) -> None:
            nothing = "Nothing can go wrong, of the kinds that the analysis checks."
            self.caveat.about(snapshot)
            self._point_at("", None)
            self.table.fill(
                [*refusal, *found],
                partial(self._row, snapshot),
                nothing if snapshot.conclusive else "None so far.",
            )

        if not self.model.run.progress:
            self.ask(partial(_listed, snapshot), done)

    def _row(self, snapshot: Snapshot, problem: tuple[str, Remark]) -> Row:
        kind, remark = problem
        span, source, labels = remark.span, snapshot.source, snapshot.names.labels
        said = labels.message(remark.message)

        def choose() -> None:
            states = states_at(snapshot, span.start) if kind in ("error", "gap", "raise") else []
            procedure = snapshot.term(states[0]).procedure if states else None
            within = f"In {labels.procedure(procedure)}" if procedure and procedure.parent else ""
            self._point_at(f"{within or labels.line(span)}: {said}", remark if kind == "error" else None)
            self.model.select(Selection(tuple(states), spans=((span, "selection"),), focus=span))

        text = labels.snippet(span, 60)
        subject, _, rest = said.partition(": ")
        message = rest if rest and text.startswith(f"({subject} ") else said
        cells = (text, message, labels.line(span).removeprefix("line ") if text else "")
        menu = [("Why may this fail?", partial(self.model.ask_why, remark))] if kind == "error" else []
        return Row(
            cells, choose if text else None, menu, copied=lambda: (text, remark.message, source.at(span))
        )
