"""What each procedure may read and write, and which others it does not interfere with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.dependence import Dependence, Dependences, Resource
from engine.syntax.source import Span
from engine.syntax.terms import Variable
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.caveat import Caveat
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_NAMED, _LISTED = 6, 300


class DependencePane(Pane):
    """A row opens to its writes, and to those of its reads that some procedure can change."""

    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Dependence")
        self.caveat = Caveat("procedures may do more, and none are known to be independent")
        self.table = Table(
            model.appearance, "Dependence", {"Procedure": 24, "Effects": 0, "Independent of": 24}
        )
        self.setLayout(column(self.caveat, self.table))

    def empty(self) -> None:
        self.caveat.about(None)
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        def done(found: Dependences) -> None:
            self.caveat.about(snapshot)
            self.table.fill(
                found.procedures, partial(self._row, snapshot, found), "The program has no procedure."
            )

        self.table.fill([], placeholder="Working…")
        if not self.model.run.progress:
            self.ask(lambda: Dependences(snapshot), done)

    def _show(self, span: Span, *marks: tuple[Span, str]) -> None:
        self.model.select(Selection(spans=((span, "selection"), *marks), focus=span))

    def _row(self, snapshot: Snapshot, found: Dependences, procedure: Dependence) -> Row:
        labels, span = snapshot.names.labels, procedure.code.span
        name = labels.procedure(procedure.code.procedure)
        if not procedure.called:
            word = "never called" if procedure.called is False else "no call found"
            return Row((name, word, ""), partial(self._show, span), ink="muted")
        writes, reads = found.listed(procedure.writes), found.listed(found.shared(procedure.reads))
        others = found.independent(procedure)

        def label(resource: Resource) -> str:
            subject = resource.subject
            return labels.variable(subject) if isinstance(subject, Variable) else labels.value(subject or 0)

        def cells(most: int) -> tuple[str, ...]:
            touched = [
                f"{verb} {_listed(list(map(label, each)), most)}"
                for verb, each in (("writes", writes), ("reads", reads))
                if each
            ]
            effects = "; ".join([*touched, *found.effects(procedure)]) or (
                "none" if snapshot.conclusive else "none found"
            )
            names = _listed([labels.procedure(other.code.procedure) for other in others], most)
            if most == _NAMED and len(others) > _NAMED:
                called = sum(bool(each.called) for each in found.procedures) - 1
                names = (
                    f"all {called:,} others" if len(others) == called else f"{len(others):,} of {called:,}"
                )
            return name, effects, (names or "none") if snapshot.conclusive else "unknown"

        def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
            rows = [
                Row((verb, label(each)), partial(self._show, each.span))
                for verb, resources in (("writes", writes), ("reads", reads))
                for each in resources[:_LISTED]
                if each.span
            ]
            free = {other.code for other in others}
            clashes = [
                p.code for p in found.procedures if p.called and p is not procedure and p.code not in free
            ]
            # The shorter list says more.
            verb, codes = (
                ("depends on", clashes)
                if len(clashes) < len(free)
                else ("independent of", [p.code for p in others])
            )
            rows += [
                Row((verb, labels.procedure(code.procedure)), partial(self._show, code.span))
                for code in codes[:_LISTED]
            ]
            deliver(rows)

        marks = [
            (Span(each.span.start, min(each.span.end, each.span.start + 24)), colour)
            for resources, colour in ((reads, "real"), (writes, "path"))
            for each in resources
            if each.span
        ]
        more = writes or reads or 0 < len(others) < sum(bool(each.called) for each in found.procedures) - 1
        return Row(
            cells(_NAMED),
            partial(self._show, span, *marks),
            opens=opens if more else None,
            copied=partial(cells, len(found.resources) + len(others)),
        )


def _listed(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
