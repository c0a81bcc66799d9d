"""The selected state: one of its stacks as a backtrace, and all of them as a diagram."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFrame, QLineEdit, QScrollArea, QWidget

from engine.analysis.snapshot import Snapshot
from engine.clients.backtrace import Diagram, Level, Site, backtrace, diagram, stack_through
from engine.clients.difference import difference
from engine.clients.places import Stacks, stack_path, stacks_of
from engine.clients.twins import Twins
from engine.drawing.picture import FONT_SIZE
from engine.pushdown.stacks import Word
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Workspace
from explorer.painting import monospace
from explorer.widgets.backtrace import SEPARATOR, Backtrace
from explorer.widgets.facts import address_row, joined_row
from explorer.widgets.pane import Pane
from explorer.widgets.plain import ElidedLabel, column, label, row, text_button, tip
from explorer.widgets.stack_diagram import StackDiagram
from explorer.widgets.table import Row, Table

_STACKS, _CHOICES, _DEEPEST = 12, 200, 120


class _Facts(NamedTuple):
    snapshot: Snapshot
    states: tuple[int, ...]
    stacks: Stacks
    diagram: Diagram
    marks: list[str]
    """What tells each of the first states from its twins."""
    differences: list[tuple[str, str, str]]


def _narrow_box(name: str) -> QComboBox:
    policy = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    box = QComboBox(minimumContentsLength=8, sizeAdjustPolicy=policy, maxVisibleItems=16)
    box.setAccessibleName(name)
    return box


class StatePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "State")
        self.words: list[Word] = []
        self._asked: tuple[Snapshot, tuple[int, ...]] | None = None
        self._facts: _Facts | None = None
        self._word: Word = ()
        self._traced: Word | None = None
        """The stack that was last wanted, which the states may lack; `_word` is the one that is shown."""
        self.title, self.place, self.count = (
            ElidedLabel("heading"),
            ElidedLabel("muted"),
            ElidedLabel("heading"),
        )
        self.chooser, self.stacks = _narrow_box("Which of the selected states"), _narrow_box("Stacks")
        self.path = text_button("Show path", "Show how a run gets here with this stack", self._choose_listed)
        self.backtrace, self.diagram = Backtrace(model.appearance), StackDiagram(model.appearance)
        self.differences = Table(
            model.appearance,
            "Differences between the two states",
            {"Differs in": 16, "First": 16, "Second": 0},
        )
        self.caveat = label(style="muted", wrap=True)
        self.regex = QLineEdit(readOnly=True)
        self.regex.setAccessibleName("The stacks as a regular expression")
        self._prompt = label(
            "Click a state, or an expression in the source, to see its stacks.", "muted", True
        )
        self._prompt.setAlignment(Qt.AlignmentFlag.AlignCenter)
        sheet, choice = QWidget(), row(self.stacks, self.path, margins=(8, 4))
        choice.setStretchFactor(self.stacks, 1)
        sheet.setObjectName("sheet")
        sheet.setLayout(
            column(
                row(self.title, margins=(8, 3)),
                row(self.place, self.chooser, margins=(8, 0)),
                choice,
                self.backtrace,
                row(self.count, margins=(8, 5)),
                self.diagram,
                row(self.caveat, margins=(8, 2)),
                row(self.regex, margins=(8, 2)),
                self.differences,
                None,
            )
        )
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setWidget(sheet)
        self.setLayout(column(self._prompt, self._scroller))
        self.chooser.activated.connect(lambda: model.select(Selection(tuple(self.chooser.currentData()))))
        self.stacks.activated.connect(self._choose_listed)
        self.diagram.chosen.connect(self._choose_site)
        model.selection_changed.connect(self.invalidate)
        model.appearance.changed.connect(self._restyle)
        model.run.arrived.connect(self._warm_up)
        self._restyle()

    def _restyle(self) -> None:
        scale = self.model.appearance.scale
        self.title.setFont(monospace(FONT_SIZE * scale, bold=True))
        self.regex.setFont(monospace((FONT_SIZE - 1) * scale))

    def _warm_up(self) -> None:
        """Works out what the stacks of every state need, before the first click asks for it."""
        if (snapshot := self.model.snapshot) and snapshot.complete:
            self.ask(partial(_rehearse, snapshot), lambda _: None, "warm-up")

    def empty(self) -> None:
        self._asked = self._facts = None
        self.stop_asking()
        self._scroller.hide()
        self._prompt.show()

    def refresh(self, snapshot: Snapshot) -> None:
        states = self.model.selection.states
        if not states:
            self.empty()
        elif self._asked != (snapshot, states):
            self._asked, wanted = (snapshot, states), self._wanted()
            self.model.worker.cancel((id(self), "backtrace"))

            def work() -> tuple[_Facts, tuple[Word, list[Level]]]:
                facts = _facts(snapshot, states)
                return facts, _traced(facts, wanted)

            self.ask(work, lambda found: self._show(*found))
        elif self._facts and self._facts[:2] == self._asked:
            self._point(self._facts)

    def _wanted(self) -> Word | None:
        """The stack that was chosen, or that of the path that is being walked."""
        selection = self.model.selection
        if (walk := selection.walk) is None or selection.stack is not None:
            return selection.stack
        return tuple(filter(None, map(walk.snapshot.names.frame_letter, walk.frames_at(selection.step))))

    def _point(self, facts: _Facts) -> None:
        if (wanted := self._wanted()) is not None and wanted != self._traced:
            self._traced = wanted
            self.ask(lambda: _traced(facts, wanted), lambda found: self._trace(facts, *found), "backtrace")

    def _show(self, facts: _Facts, traced: tuple[Word, list[Level]]) -> None:
        snapshot, states, stacks = facts[:3]
        self._facts, names, first = facts, snapshot.names, states[0]
        alone = len(states) == 1
        self.title.say(f"s{first}  " * alone + names.expression(first, 80))
        traits = [facts.marks[0], *["root"] * (first == 0), *["final"] * (first in snapshot.finals)] * alone
        self.place.say(" · ".join(filter(None, [names.place(first), *traits])))
        twins = snapshot.states_of[snapshot.term(first)]
        self.chooser.clear()
        self.chooser.addItem(f"these {len(states):,} states" if not alone else f"only s{first}", list(states))
        if alone:
            self.chooser.addItem(f"all {len(twins):,} states here", twins)
        for state, mark in zip(states, facts.marks, strict=False) if not alone else ():
            self.chooser.addItem(f"s{state}  {mark or names.expression(state)}", [state])
        self.chooser.view().setMinimumWidth(self.chooser.view().sizeHintForColumn(0) + 30)
        self.chooser.setVisible(not alone or len(twins) > 1)
        self.chooser.setMinimumWidth(self.fontMetrics().horizontalAdvance(self.chooser.itemText(0)) + 36)
        self.differences.setVisible(bool(facts.differences))
        if facts.differences:
            self.differences.rename(("Differs in", f"s{first}", f"s{states[1]}"))
            self.differences.fill(facts.differences, Row)
            self.differences.fit_rows(12)
        count = len(stacks.shortest)
        doubt = "" if snapshot.conclusive else " before the gaps" if snapshot.complete else " so far"
        self.count.say(f"{_amount(stacks).capitalize()} stack{'s' * (count != 1)}{doubt}")
        self.count.setVisible(count != 1 or bool(doubt))
        self.diagram.setVisible(count > 1)
        exact = facts.diagram.exact or (not stacks.more and facts.diagram.ways() == count)
        notes = ["Each stack is a way down, though some ways may not be stacks."] * (not exact)
        notes += ["As a regular expression over the calls' positions:"] * bool(stacks.more and stacks.regex)
        self.caveat.setText(" ".join(notes))
        self.caveat.setVisible(count > 1 and bool(notes))
        self.regex.setText(stacks.regex or "")
        self.regex.setToolTip(tip(self.regex.text()))
        self.regex.setCursorPosition(0)
        self.regex.setVisible(bool(stacks.more and stacks.regex))
        self._prompt.hide()
        self._scroller.show()
        self._trace(facts, *traced)
        self._traced = self._word
        self._point(facts)

    def _trace(self, facts: _Facts, word: Word, levels: list[Level]) -> None:
        sites = {site.position: site for box in facts.diagram.boxes for site in box.sites}
        self._word = word
        self.words = list(dict.fromkeys([*facts.stacks.shortest, word]))
        several = len(self.words) > 1 or not facts.snapshot.conclusive
        self.stacks.clear()
        for number, each in enumerate(self.words, 1):
            calls = " ← ".join(
                _brief(sites[letter].text, 48 // len(each)) for letter in each[:8]
            ) + " ← …" * (len(each) > 8)
            name = f"Stack {number} of {_amount(facts.stacks)}" if several else "The only stack"
            self.stacks.addItem(f"{name}: {calls or 'empty'}")
        self.stacks.view().setMinimumWidth(min(self.stacks.view().sizeHintForColumn(0) + 30, 800))
        self.stacks.setCurrentIndex(self.words.index(word))
        rows = [self._row(facts.snapshot, level) for level in levels[:_DEEPEST]]
        rest = len(levels) - len(rows)
        self.backtrace.fill([*rows, *[Row((f"… {rest:,} more frames",), ink="muted")] * bool(rest)])
        self.diagram.present(
            facts.diagram, levels[0].site if levels and not levels[0].waits else "top of the stack", word
        )

    def _row(self, snapshot: Snapshot, level: Level) -> Row:
        """Opens to the frame's variables, and for the running one to all that its expression uses."""
        labels, site = snapshot.names.labels, level.site
        store = snapshot.store_of(level.states[0])
        values = SEPARATOR.join(
            f"{v.name} = {labels.value_set(v.values, 32) or 'nothing'}" for v in level.locals
        )

        def opens(deliver: Callable[[Sequence[Row]], None]) -> None:
            rows = [
                joined_row(self.model, snapshot, store, v.name, v.addresses, v.values) for v in level.locals
            ]
            own = {address for each in level.locals for address in each.addresses}
            others = [a for a in snapshot.environment(level.states[0]).values() if a not in own]
            rows += [address_row(self.model, snapshot, store, address) for address in others[:100]]
            deliver(rows or [Row(("no variables",), ink="muted")])

        line = labels.line(site.span)
        return Row((site.procedure, site.text, line, values), partial(self._show_source, site), opens=opens)

    def _show_source(self, site: Site) -> None:
        self.model.select(self._at(site, self.model.selection))

    @staticmethod
    def _at(site: Site | None, selection: Selection) -> Selection:
        return (
            replace(selection, spans=((site.span, "path"),), focus=site.span, address=None)
            if site
            else selection
        )

    def _choose_listed(self) -> None:
        word = self.words[self.stacks.currentIndex()]
        self._follow(lambda _: word)

    def _choose_site(self, site: Site) -> None:
        """Goes to a call, and turns to a stack that has it."""
        if site.position in self._word or site is self.diagram.running:
            self._show_source(site)
        else:
            self._follow(lambda facts: stack_through(facts.snapshot, facts.states, site.position) or (), site)

    def _follow(self, find: Callable[[_Facts], Word], site: Site | None = None) -> None:
        if (facts := self._facts) is None or not self.model.owns(facts.snapshot):
            return

        def work() -> tuple[Walk, Selection]:
            word = find(facts)
            path = tuple(stack_path(facts.snapshot, list(facts.states), word))
            chosen = self._at(site, Selection(facts.states, stack=word))
            return Walk("Path to this stack", facts.snapshot, path), chosen

        self.ask(work, lambda found: self.model.follow(*found), "path")


def _amount(stacks: Stacks) -> str:
    count = len(stacks.shortest)
    return "infinitely many" if not stacks.finite else f"more than {count}" if stacks.more else str(count)


def _brief(call: str, width: int) -> str:
    return call if len(call) <= max(width, 12) else f"{call[:24].partition(' ')[0]} …)"


def _facts(snapshot: Snapshot, states: tuple[int, ...]) -> _Facts:
    marks = list(map(Twins(snapshot).mark, states[:_CHOICES]))
    differences = difference(snapshot, *states) if len(states) == 2 else []
    stacks = stacks_of(snapshot, list(states), _STACKS)
    return _Facts(snapshot, states, stacks, diagram(snapshot, states), marks, differences)


def _rehearse(snapshot: Snapshot) -> Iterator[None]:
    """In slices, so that a real question can come between them."""
    stacks, graph = snapshot.stacks, snapshot.graph
    for owner, table in ((stacks, "depths"), (stacks, "unbounded"), (graph, "incoming"), (graph, "outgoing")):
        yield
        getattr(owner, table)
    yield
    _traced(_facts(snapshot, (0,)), None)


def _traced(facts: _Facts, wanted: Word | None) -> tuple[Word, list[Level]]:
    """The wanted stack if the states have it, and otherwise their lowest."""
    if wanted is not None and len(wanted) < 10 * _DEEPEST and (levels := backtrace(*facts[:2], wanted)):
        return wanted, levels
    lowest = facts.stacks.shortest[0] if facts.stacks.shortest else ()
    return lowest, backtrace(facts.snapshot, facts.states, lowest)
