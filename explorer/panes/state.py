"""The selected state: its expression, its environment and its stacks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from engine.analysis.snapshot import Snapshot
from engine.clients.difference import difference
from engine.clients.places import Stacks, stack_path, stacks_of
from engine.drawing.picture import FONT_SIZE
from engine.pushdown.stacks import Word
from engine.syntax.printer import variable_label
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Workspace
from explorer.painting import monospace
from explorer.widgets.facts import address_row
from explorer.widgets.frames import frame_height, paint_frames
from explorer.widgets.pane import Pane
from explorer.widgets.plain import ElidedLabel, column, row, tip
from explorer.widgets.table import Row, Table

_STACKS, _CHOICES = 12, 200


class _Facts(NamedTuple):
    environment: list[tuple[str, int]]
    stacks: Stacks
    calls: dict[str, str]
    """The text of the call at each position."""


class _FramesDelegate(QStyledItemDelegate):
    def __init__(self, pane: StatePane) -> None:
        super().__init__(pane)
        self._pane = pane

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(60, frame_height(self._pane.model.appearance))

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        appearance, word = self._pane.model.appearance, self._pane.words[index.row()]
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(appearance.colours["path"]))
        frames = [(f"{self._pane.calls[at]} {at}", at) for at in word[:40]]
        paint_frames(painter, QRectF(option.rect), frames, len(word), appearance)


class StatePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "State")
        self.words: list[Word] = []
        self.calls: dict[str, str] = {}
        self._shown: tuple[Snapshot, tuple[int, ...]] | None = None
        self.title, self.place, self.count = (
            ElidedLabel("heading"),
            ElidedLabel("muted"),
            ElidedLabel("muted"),
        )
        self.chooser = QComboBox(
            minimumContentsLength=8,
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
        )
        self.chooser.setAccessibleName("Which of the selected states")
        self.environment = Table(model.appearance, "Environment", {"Environment": 15, "Values": 0})
        self.differences = Table(
            model.appearance,
            "Differences between the two states",
            {"Differs in": 12, "First": 10, "Second": 0},
        )
        self.stacks = QListWidget()
        self.stacks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.stacks.setAccessibleName("Stacks")
        self.stacks.setItemDelegate(_FramesDelegate(self))
        self.stacks.setMinimumHeight(30)
        self.regex = QLineEdit(readOnly=True)
        self.regex.setAccessibleName("The stacks as a regular expression")
        layout = column(
            row(self.title, self.chooser, margins=(8, 3)),
            row(self.place, margins=(8, 0)),
            self.environment,
            self.differences,
            row(self.count, margins=(8, 3)),
            row(self.regex, margins=(8, 0)),
            self.stacks,
        )
        for widget, stretch in ((self.environment, 2), (self.differences, 2), (self.stacks, 3)):
            layout.setStretchFactor(widget, stretch)
        self.setLayout(layout)
        self.chooser.activated.connect(lambda: model.select(Selection(tuple(self.chooser.currentData()))))
        self.stacks.currentRowChanged.connect(self._choose_stack)
        model.selection_changed.connect(self.invalidate)
        model.appearance.changed.connect(self._restyle)
        model.run.arrived.connect(self._warm_up)
        self._restyle()

    def _restyle(self) -> None:
        scale = self.model.appearance.scale
        self.title.setFont(monospace(FONT_SIZE * scale, bold=True))
        self.regex.setFont(monospace((FONT_SIZE - 1) * scale))
        self.stacks.doItemsLayout()

    def _warm_up(self) -> None:
        """Works out what the stacks of every state need, before the first click asks for it."""
        snapshot = self.model.snapshot

        def work() -> Iterator[None]:
            for part in ("depths", "unbounded") if snapshot and snapshot.complete else ():
                yield
                getattr(snapshot and snapshot.stacks, part)

        self.ask(work, lambda _: None, "warm-up")

    def empty(self) -> None:
        if self.stacks.hasFocus():
            # Qt would pass the focus on to the next pane's text field.
            self.environment.setFocus()
        self._shown = None
        self.stop_asking()
        for widget in (
            self.title,
            self.place,
            self.count,
            self.chooser,
            self.differences,
            self.regex,
            self.stacks,
        ):
            widget.hide()
        self.environment.show()
        self.environment.horizontalHeader().hide()
        self.environment.fill(
            [], placeholder="Click a state, or an expression in the source, to see its stacks."
        )

    def refresh(self, snapshot: Snapshot) -> None:
        states = self.model.selection.states
        if not states:
            self.empty()
        elif self._shown == (snapshot, states):
            self._point()
        else:
            self._shown = snapshot, states
            self.ask(lambda: _facts(snapshot, states), lambda facts: self._show(snapshot, states, facts))

    def _show(self, snapshot: Snapshot, states: tuple[int, ...], facts: _Facts) -> None:
        names, first, stacks = snapshot.names, states[0], facts.stacks
        self.title.say(f"s{first}  {names.expression(first, 80)}")
        traits = [names.place(first), *["root"] * (first == 0), *["final"] * (first in snapshot.finals)]
        self.place.say(" · ".join(traits))
        self.chooser.clear()
        self.chooser.addItem(f"{len(states):,} states", list(states))
        for state in states[:_CHOICES]:
            self.chooser.addItem(names.state(state), [state])
        store = snapshot.store_of(first)
        self.environment.horizontalHeader().show()
        self.environment.fill(
            facts.environment,
            lambda each: address_row(self.model, snapshot, store, each[1], name=each[0]),
            "No free variables.",
        )
        if len(states) == 2:
            self.differences.rename(("Differs in", f"s{first}", f"s{states[1]}"))
            self.differences.fill(
                difference(snapshot, *states), Row, "Their environments and stores are the same."
            )
        amount = (
            "Infinitely many stacks"
            if not stacks.finite
            else "Many stacks"
            if stacks.more
            else f"{len(stacks.shortest)} stack{'s' * (len(stacks.shortest) != 1)}"
        )
        scope = f" at these {len(states):,} states" * (len(states) > 1) + " so far" * (not snapshot.complete)
        self.count.say(f"{amount}{scope}, top first")
        self.regex.setText(stacks.regex or "(too large for a regular expression)")
        self.regex.setToolTip(tip(self.regex.text()))
        self.regex.setCursorPosition(0)
        self.stacks.blockSignals(True)
        self.stacks.clear()
        self.words, self.calls = stacks.shortest, facts.calls
        for word in self.words:
            item = QListWidgetItem(" ".join(word) or "empty stack", self.stacks)
            item.setToolTip(
                tip("\n".join(f"{facts.calls[at]}  at {at}" for at in word[:30]) or "The empty stack")
            )
        self.stacks.blockSignals(False)
        visible = {
            self.chooser: len(states) > 1,
            self.differences: len(states) == 2,
            self.environment: len(states) != 2,
            self.regex: stacks.more,
        }
        for widget in (self.title, self.place, self.count, self.stacks, *visible):
            widget.setVisible(visible.get(widget, True))
        self._point()

    def _point(self) -> None:
        stack = self.model.selection.stack
        self.stacks.blockSignals(True)
        self.stacks.setCurrentRow(self.words.index(stack) if stack in self.words else -1)
        self.stacks.blockSignals(False)

    def _choose_stack(self, number: int) -> None:
        if number < 0 or self._shown is None:
            return
        (snapshot, states), word = self._shown, self.words[number]

        def done(path: list[int]) -> None:
            self.model.follow(
                Walk("Path to this stack", snapshot, tuple(path)), Selection(states, stack=word)
            )

        self.ask(lambda: stack_path(snapshot, list(states), word), done, "path")


def _facts(snapshot: Snapshot, states: tuple[int, ...]) -> _Facts:
    names, source = snapshot.names, snapshot.source
    stacks = stacks_of(snapshot, list(states), _STACKS)
    letters = {at for word in stacks.shortest for at in word}
    spans = {
        names.frame_letter(frame): names.frame_span(frame)
        for frame in range(len(snapshot.built.frames))
        if names.frame_letter(frame) in letters
    }
    environment = [
        (names.address(address) if variable.written else variable_label(variable, source), address)
        for variable, address in sorted(
            snapshot.environment(states[0]).items(), key=lambda entry: entry[0].declared
        )
    ]
    return _Facts(environment, stacks, {at: source.snippet(span, 18) for at, span in spans.items()})
