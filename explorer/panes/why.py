"""Where a value came from and where it merged, and a fact's derivation as a tree that opens step by step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from engine.analysis.snapshot import Snapshot
from engine.clients.refinement import Claim, claim_of, outcome
from engine.clients.splits import Proposal
from engine.clients.story import Story, remedy, story_of, story_of_error
from engine.clients.trail import Trail
from engine.clients.why import Explainer, Fact, HopFact, PairFact, StateFact, ValueFact
from engine.syntax.source import Span
from engine.syntax.terms import Remark
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.caveat import Caveat, Sentence, hidden_button
from explorer.widgets.facts import select_hop
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column, row, tip
from explorer.widgets.table import Row, Table

_PROMPT = "Right-click a variable in the source, a possible error, a state, an edge or a value, and ask why."
_ARROWS = 60


class _Answer(NamedTuple):
    text: str
    rows: list[Row]
    selection: Selection | None
    split: Proposal | None
    claim: Claim | None


class WhyPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Why")
        self.caveat = Caveat("other values may flow too")
        self.trail = Sentence()
        self.split = hidden_button("Split here")
        self.undo = hidden_button("Undo split", "Analyse again without the latest split")
        self.table = Table(model.appearance, "Derivation", {"Fact": 0, "How": 32, "Iteration": 9})
        self._question: tuple[Snapshot, Fact | Remark] | None = None
        self._shown: tuple[Snapshot, Fact | Remark] | None = None
        self._answer: _Answer | None = None
        self._tested: tuple[Claim, str] | None = None
        """What a split was meant to remove, which is asked again of the next result, and the split."""
        self._head = QWidget()
        top = row(self.trail, self.split, self.undo, margins=(0, 0))
        top.setContentsMargins(0, 0, 8, 0)
        top.setStretchFactor(self.trail, 1)
        self._head.setLayout(top)
        self.setLayout(column(self.caveat, self._head, self.table))
        self.split.clicked.connect(self._split)
        self.undo.clicked.connect(lambda: model.run.undo_split())
        model.why_asked.connect(self._put)
        model.document.replaced.connect(self._forget)

    def _put(self, fact: Fact | Remark) -> None:
        self._question = (self.model.snapshot, fact) if self.model.snapshot else None
        self._shown = self._tested = None
        self.invalidate()

    def _forget(self) -> None:
        self._tested = None

    def _split(self) -> None:
        if (answer := self._answer) and answer.split and not self.table.outdated:
            self._tested = answer.claim and (answer.claim, answer.split.position)
            self.model.run.split(answer.split.position)

    def empty(self) -> None:
        self._question = self._shown = None
        self._show(_Answer("", [], None, None, None))

    def refresh(self, snapshot: Snapshot) -> None:
        """The derivation stays while the user goes back in time to look at its steps."""
        if self._question and self._question[0].system is snapshot.system:
            if self._shown is not self._question:
                self._shown = self._question
                self.table.fill([], placeholder="Working…")
                self.ask(partial(self._explain, *self._question), self._show)
            return
        self.empty()
        if self._tested and snapshot.complete:
            self.ask(partial(self._retest, snapshot, *self._tested), partial(self._show_retested, snapshot))

    def _retest(self, snapshot: Snapshot, claim: Claim, split: str) -> tuple[_Answer, Fact | Remark | None]:
        still, text = outcome(snapshot, claim)
        text = f"{'With' if split in snapshot.options.splits else 'Without'} the split, {text}."
        if still is None:
            return _Answer(text, [], None, None, None), None
        answer = self._explain(snapshot, still)
        return answer._replace(text=f"{text} {answer.text}"), still

    def _show_retested(self, snapshot: Snapshot, found: tuple[_Answer, Fact | Remark | None]) -> None:
        answer, still = found
        self._question = self._shown = None if still is None else (snapshot, still)
        self._show(answer)

    def _show(self, answer: _Answer) -> None:
        self._answer = answer
        snapshot = self.model.snapshot
        self.caveat.about(snapshot if answer.text and snapshot and snapshot.gaps else None)
        self.trail.say(answer.text)
        self.split.setVisible(answer.split is not None)
        if answer.split:
            self.split.setToolTip(tip(f"Analyse again with {answer.split.subject} kept apart for each call"))
        self.undo.setVisible(bool(answer.text and self.model.run.options.splits))
        self._head.setVisible(bool(answer.text))
        self.table.fill(answer.rows, placeholder="" if answer.text else _PROMPT)
        self.table.scrollToTop()
        if len(answer.rows) == 1:
            self.table.set_open(0, True)
        if answer.selection:
            self.model.select(answer.selection)
        elif answer.rows:
            self.table.choose(len(answer.rows) - 1)

    # These run on the worker, since deriving a fact replays steps.

    def _explain(self, snapshot: Snapshot, asked: Fact | Remark) -> _Answer:
        explainer = Explainer(snapshot)
        story = story_of_error(explainer, asked) if isinstance(asked, Remark) else story_of(explainer, asked)
        rows = [self._row(explainer, story.fact)] if story.fact else []
        text, trail, claim = _told(snapshot, story), story.trail, claim_of(snapshot, story)
        if trail is None:
            return _Answer(text, rows, None, None, claim)
        steps = [Row(("The value's way",), heading=True), *self._steps(explainer, story, trail)]
        rows = [*steps, Row(("Derivation",), heading=True), *rows]
        return _Answer(text, rows, _lit(explainer, story, trail), remedy(snapshot, trail), claim)

    def _steps(self, explainer: Explainer, story: Story, trail: Trail) -> list[Row]:
        snapshot, whole = explainer.snapshot, _lit(explainer, story, trail)
        labels = snapshot.names.labels

        def at(span: Span, fact: ValueFact | None = None) -> Callable[[], None]:
            address, value = (fact.address, fact.value) if fact else (None, None)
            chosen = Selection(
                address=address, value=value, spans=((span, "selection"),), arrows=whole.arrows, focus=span
            )
            return partial(self.model.select, chosen)

        rows = [
            Row(
                (snapshot.source.snippet(trail.origin, 60), f"starts on {labels.line(trail.origin)}"),
                at(trail.origin),
            )
        ]
        for fact in trail.steps:
            how = explainer.step(fact)
            if fact == trail.merge:
                how = f"merges with {labels.value_set(snapshot.store[fact.address] ^ 1 << fact.value, 28)}"
            cells = (f"→ {labels.address(fact.address, context=False)}", how, str(explainer.iteration(fact)))
            menu = [("Go to the iteration that found it", partial(self.model.jump_to, fact, snapshot))]
            rows.append(
                Row(cells, at(explainer.span(fact), fact), menu, ink="warning" if fact == trail.merge else "")
            )
        if error := story.error:
            rows.append(
                Row(
                    (
                        f"→ {snapshot.names.labels.text(error.span)}",
                        snapshot.names.labels.message(error.message),
                    ),
                    at(error.span),
                    ink="error",
                )
            )
        return rows

    def _row(self, explainer: Explainer, fact: Fact) -> Row:
        snapshot, (rule, premises) = explainer.snapshot, explainer.derive(fact)

        def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
            self.ask(lambda: [self._row(explainer, premise) for premise in premises], deliver, f"open {fact}")

        how = explainer.step(fact) if isinstance(fact, ValueFact) else rule
        cells = (explainer.label(fact), how, str(explainer.iteration(fact)))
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


def _told(snapshot: Snapshot, story: Story) -> str:
    labels, trail, error = snapshot.names.labels, story.trail, story.error
    failing = snapshot.source.snippet(error.span, 32) if error else ""
    if trail is None or story.value is None:
        return failing and f"{failing} has no offending value: this is how it is reached."
    value = labels.value(story.value)
    text = f"{failing} may fail on {value}, which" if error else value
    text += f" starts on {labels.line(trail.origin)}"
    if trail.merge:
        place = labels.address(trail.merge.address, context=False)
        return f"{text} and merges with other values in {place}{'' if place.endswith('…') else '.'}"
    return f"{text} and meets no other value on its way{'' if snapshot.conclusive else ' so far'}."


def _lit(explainer: Explainer, story: Story, trail: Trail) -> Selection:
    places = [trail.origin, *map(explainer.span, trail.steps), *([story.error.span] if story.error else [])]
    arrows = tuple((a, b, "accent") for a, b in pairwise(places[-_ARROWS:]) if a != b)
    merge = [(explainer.span(trail.merge), "path")] if trail.merge else []
    fact = story.fact if isinstance(story.fact, ValueFact) else None
    return Selection(
        address=fact.address if fact else None,
        value=fact.value if fact else None,
        spans=((places[-1], "selection"), (trail.origin, "real"), *merge),
        arrows=arrows,
        focus=places[-1],
    )
