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

_NAMED, _LISTED = 3, 300


class DependencePane(Pane):
    """Of a procedure's reads it shows those that some procedure can change, since only they matter."""

    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Dependence")
        self.caveat = Caveat("procedures may do more, and none are known to be independent")
        self.table = Table(
            model.appearance, "Dependence", {"Procedure": 28, "Effects": 0, "Independent of": 18}
        )
        self.setLayout(column(self.caveat, self.table))

    def empty(self) -> None:
        self.caveat.about(None)
        self.table.fill([], placeholder=NOTHING_YET)

    def refresh(self, snapshot: Snapshot) -> None:
        def done(found: Dependences) -> None:
            self.caveat.about(snapshot)
            self.table.fill(
                found.procedures, _Rows(self.model, snapshot, found).row, "The program has no procedure."
            )

        self.table.fill([], placeholder="Working…")
        if not self.model.run.progress:
            self.ask(lambda: Dependences(snapshot), done)


class _Rows:
    def __init__(self, model: Workspace, snapshot: Snapshot, found: Dependences) -> None:
        self._model, self._found, self._labels = model, found, snapshot.names.labels
        self._conclusive = snapshot.conclusive
        self._called = [each for each in found.procedures if each.called]

    def _show(self, span: Span, *marks: tuple[Span, str]) -> None:
        self._model.select(Selection(spans=((span, "selection"), *marks), focus=span))

    def _name(self, procedure: Dependence) -> str:
        return self._labels.procedure(procedure.code.procedure)

    def _label(self, resource: Resource) -> str:
        subject = resource.subject
        return (
            self._labels.variable(subject)
            if isinstance(subject, Variable)
            else self._labels.value(subject or 0)
        )

    def _touched(self, procedure: Dependence) -> dict[str, list[Resource]]:
        found = self._found
        both = {
            "writes": found.listed(procedure.writes),
            "reads": found.listed(found.shared(procedure.reads)),
        }
        return {verb: resources for verb, resources in both.items() if resources}

    def _briefly(self, resources: list[Resource]) -> str:
        names = [self._label(each) for each in resources if isinstance(each.subject, Variable)]
        objects = sum(1 << each.subject for each in resources if isinstance(each.subject, int))
        variables = [f"{len(names):,} variables"] if len(names) > _NAMED else names
        return ", ".join(filter(None, [*variables, self._labels.value_set(objects, 24)]))

    def _free(self, others: list[Dependence]) -> str:
        total = len(self._called) - 1
        if not self._conclusive:
            return "unknown"
        if len(others) <= _NAMED:
            return ", ".join(map(self._name, others)) or "none"
        return f"all {total:,} others" if len(others) == total else f"{len(others):,} of {total:,}"

    def row(self, procedure: Dependence) -> Row:
        name, span = self._name(procedure), procedure.code.span
        if not procedure.called:
            word = "never called" if procedure.called is False else "no call found"
            return Row((f"  {name}", word, ""), partial(self._show, span), ink="muted")
        touched, others = self._touched(procedure), self._found.independent(procedure)
        effects = self._found.effects(procedure)
        brief = [*(f"{verb} {self._briefly(each)}" for verb, each in touched.items()), *effects]
        marks = [
            (
                Span(each.span.start, min(each.span.end, each.span.start + 24)),
                "path" if verb == "writes" else "real",
            )
            for verb, resources in reversed(touched.items())
            for each in resources
            if each.span
        ]

        def copied() -> tuple[str, ...]:
            whole = [f"{verb} {', '.join(map(self._label, each))}" for verb, each in touched.items()]
            return name, "; ".join(whole + effects), ", ".join(map(self._name, others))

        cells = (name, "; ".join(brief) or ("none" if self._conclusive else "none found"), self._free(others))
        return Row(
            cells, partial(self._show, span, *marks), opens=partial(self._open, procedure), copied=copied
        )

    def _open(self, procedure: Dependence, deliver: Callable[[Sequence[Row]], None]) -> None:
        rows = [
            Row((verb, self._label(each)), partial(self._show, each.span))
            for verb, resources in self._touched(procedure).items()
            for each in resources[:_LISTED]
            if each.span
        ]
        rows += [Row(("effect", effect)) for effect in self._found.effects(procedure)]
        free = self._found.independent(procedure)
        clashing = [each for each in self._called if each is not procedure and procedure.interferes(each)]
        # The shorter list says more.
        verb, others = (
            ("interferes with", clashing)
            if len(clashing) <= len(free) or not free
            else ("independent of", free)
        )
        rows += [
            Row((verb, self._name(each)), partial(self._show, each.code.span)) for each in others[:_LISTED]
        ]
        deliver(
            rows
            or [
                Row(
                    ("", "nothing that it reads is ever changed" if self._conclusive else "nothing so far"),
                    ink="muted",
                )
            ]
        )
