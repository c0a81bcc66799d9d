"""A fact's derivation, as a tree that opens step by step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from engine.analysis.snapshot import Snapshot
from engine.clients.why import Explainer, Fact, HopFact, PairFact, StateFact, ValueFact
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.facts import select_hop
from explorer.widgets.pane import Pane
from explorer.widgets.plain import ElidedLabel, column, row
from explorer.widgets.table import Row, Table

_PROMPT = "Right-click a state, an edge, a value in the store or a variable in the source, and ask why."


class WhyPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Why")
        self.trail = ElidedLabel()
        self.table = Table(model.appearance, "Derivation", {"Fact": 0, "By the rule": 44, "Iteration": 10})
        self._question: tuple[Snapshot, Fact] | None = None
        self._shown: tuple[Snapshot, Fact] | None = None
        self.setLayout(column(row(self.trail, margins=(6, 2)), self.table))
        model.why_asked.connect(self._put)

    def _put(self, fact: Fact) -> None:
        self._question = (self.model.snapshot, fact) if self.model.snapshot else None
        self._shown = None
        self.invalidate()

    def empty(self) -> None:
        self._question = self._shown = None
        self.trail.hide()
        self.table.fill([], placeholder=_PROMPT)

    def refresh(self, snapshot: Snapshot) -> None:
        """The derivation stays while the user goes back in time to look at its steps."""
        if self._question is None or self._question[0].system is not snapshot.system:
            self.empty()
        elif self._shown is not self._question:
            self._shown = self._question
            asked, fact = self._question
            self.ask(lambda: self._explain(asked, fact), self._show)

    def _explain(self, snapshot: Snapshot, fact: Fact) -> tuple[Row, str]:
        explainer = Explainer(snapshot)
        root = self._row(snapshot, explainer, fact)
        if not isinstance(fact, ValueFact):
            return root, ""
        trail, names = explainer.trail(fact), snapshot.names
        merge, origin = explainer.merge(trail), explainer.origin(trail[0])
        places = [origin, *map(explainer.span, trail)]
        arrows = tuple((a, b, "accent") for a, b in pairwise(places[-60:]) if a != b)
        spans = (
            (places[-1], "selection"),
            (origin, "real"),
            *([(explainer.span(merge), "path")] if merge else []),
        )
        way = " → ".join(names.address(each.address) for each in trail)
        text = f"{names.value(fact.value)} starts at {snapshot.source.at(origin)} and goes → {way}."
        if merge:
            where = f"{names.address(merge.address)}, at {snapshot.source.at(explainer.span(merge))}"
            text = f"It merges with other values in {where}. {text}"
        lit = Selection(address=fact.address, value=fact.value, spans=spans, arrows=arrows)
        root.choose = partial(self.model.select, lit)
        return root, text

    def _show(self, answer: tuple[Row, str]) -> None:
        root, text = answer
        self.trail.say(text)
        self.trail.setVisible(bool(text))
        self.table.fill([root])
        self.table.set_open(0, True)
        if root.choose:
            root.choose()

    def _row(self, snapshot: Snapshot, explainer: Explainer, fact: Fact) -> Row:
        """Runs on the worker, since deriving a fact replays steps."""
        assert snapshot.history
        rule, premises = explainer.derive(fact)

        def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
            self.ask(
                lambda: [self._row(snapshot, explainer, premise) for premise in premises],
                deliver,
                f"open {fact}",
            )

        cells = (explainer.describe(fact), rule, str(snapshot.history.iteration_of(explainer.tick(fact))))
        menu = [("Go to the iteration that found it", partial(self.model.jump_to, fact, snapshot))]
        return Row(cells, partial(self._choose, snapshot, fact), menu, opens=opens if premises else None)

    def _choose(self, snapshot: Snapshot, fact: Fact) -> None:
        match fact:
            case StateFact(state):
                self.model.select(Selection((state,)))
            case HopFact(hop):
                select_hop(self.model, snapshot, hop)
            case PairFact(source, target, hops):
                self.model.select(Selection(tuple(dict.fromkeys((source, target))), hops))
            case ValueFact(address, value):
                self.model.select_address(address, value)
