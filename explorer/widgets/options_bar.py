"""A choice of named configurations, with the separate options behind a button."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QSpinBox,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QWidget,
)

from engine.base.options import MAX_K, Options
from explorer.model.configurations import CONFIGURATIONS, configuration_of, custom_name
from explorer.widgets.plain import label, row, tip

_CHOICES = {
    "stack": {
        "pushdown": ("pushdown", "The stack is exact"),
        "finite": ("classical", "One continuation address for each procedure and context"),
        "p4f": ("P4F", "One continuation address for each body and environment"),
    },
    "context": {
        "0cfa": ("0CFA", "One address for each variable"),
        "1cfa": ("1CFA", "One for each variable and binding expression"),
        "poly": ("poly/CFA", "Split by call site for let-bound procedures"),
        "kcfa": ("k-CFA", "Split by the last k states, as in the paper"),
        "callsite": ("k call sites", "Split by the last k calls, as Shivers does"),
        "mcfa": ("m-CFA", "Split by the top k frames, with flat closures"),
        "adaptive": ("adaptive", "Split where it pays, within a budget of work"),
    },
    "store": {
        "global": ("global store", "One store for all states: fast, and less precise"),
        "per-state": ("per-state stores", "Each state has its own store; this can explode"),
        "frames": ("locals in frames", "Locals live in the stack frame, and tests narrow them"),
    },
    "solver": {
        "summary": ("summary", "Keeps only the ε-pairs from entries; scales"),
        "worklist": ("work-list", "The paper's sprout, addPush, addPop and addEmpty"),
        "naive": ("naive", "The paper's first fixed point"),
    },
}
_POLICY = "policy"
_PURPOSE = Qt.ItemDataRole.AccessibleDescriptionRole
Index = QModelIndex | QPersistentModelIndex


class _TwoLines(QStyledItemDelegate):
    """A name over a line that says what it is for."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        metrics = option.fontMetrics
        return QSize(metrics.horizontalAdvance(index.data(_PURPOSE) or "") + 24, 2 * metrics.height() + 10)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        chosen, role = bool(option.state & QStyle.StateFlag.State_Selected), QPalette.ColorRole
        area, bold = option.rect.adjusted(10, 5, -6, -5), QFont(option.font)
        bold.setBold(True)
        painter.save()
        painter.fillRect(option.rect, option.palette.color(role.Highlight if chosen else role.Base))
        for text, font, ink, edge in (
            (index.data(), bold, role.Text, Qt.AlignmentFlag.AlignTop),
            (index.data(_PURPOSE), option.font, role.PlaceholderText, Qt.AlignmentFlag.AlignBottom),
        ):
            painter.setFont(font)
            painter.setPen(option.palette.color(role.HighlightedText if chosen else ink))
            painter.drawText(area, edge, text or "")
        painter.restore()


class _Choice(QComboBox):
    def __init__(self, name: str) -> None:
        super().__init__(maxVisibleItems=20, sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setObjectName("described")
        self.setAccessibleName(name)
        self.setItemDelegate(_TwoLines(self))

    def offer(self, text: str, purpose: str, value: object) -> None:
        self.addItem(text, value)
        self.setItemData(self.count() - 1, purpose, _PURPOSE)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0))
        super().showPopup()


class OptionsBar(QWidget):
    chosen = Signal(object)

    def __init__(self, name: str, solver: bool = True) -> None:
        super().__init__()
        self._options: Options = Options()
        self.named = _Choice(f"{name}: configuration")
        for number, each in enumerate(CONFIGURATIONS):
            self.named.offer(each.name, each.purpose, number)
        self.named.activated.connect(self._choose_named)
        self.more = QToolButton()
        self.more.setText("Options…")
        self.more.setAccessibleName(f"{name}: options")
        self.more.setToolTip("Choose the stack, the context, the store and the solver separately")
        self.more.clicked.connect(self._pop_up)
        self.sheet = QFrame(self, Qt.WindowType.Popup)
        self.sheet.setObjectName("popup")
        self._form = form = QFormLayout(self.sheet)
        self.boxes: dict[str, QComboBox] = {}
        for key, choices in _CHOICES.items():
            box = self.boxes[key] = _Choice(f"{name}: {key}")
            for value, (text, purpose) in choices.items():
                box.offer(text, purpose, value)
            box.activated.connect(lambda _, key=key, box=box: self._choose(key, box.currentData()))
            form.addRow(label(key.capitalize()), box)
        self.k = QSpinBox(maximum=MAX_K)
        self.k.setKeyboardTracking(False)
        self.k.setAccessibleName(f"{name}: k")
        self.k.valueChanged.connect(lambda k: self._choose("k", k))
        form.insertRow(2, label("Depth k"), self.k)
        self.gc = self._switch("gc", "Collect garbage", "Abstract garbage collection, with per-state stores")
        self.open = self._switch(
            "open", "Open program", "Analyse it as a library: unknown code calls it, and is called by it"
        )
        form.setRowVisible(self.boxes["solver"], solver)
        form.setRowVisible(self.open, solver)
        self.setLayout(row(self.named, self.more, margins=(0, 0)))
        self._show(self._options)

    def _switch(self, key: str, text: str, explanation: str) -> QCheckBox:
        switch = QCheckBox(text)
        switch.setToolTip(explanation)
        switch.clicked.connect(lambda on: self._choose(key, on))
        self._form.addRow(switch)
        return switch

    @property
    def purpose(self) -> str:
        return str(self.named.currentData(_PURPOSE))

    def _pop_up(self) -> None:
        self.sheet.adjustSize()
        self.sheet.move(self.more.mapToGlobal(self.more.rect().bottomLeft()))
        self.sheet.show()
        self.boxes["stack"].setFocus()

    def _choose_named(self, number: int) -> None:
        if number < len(CONFIGURATIONS):
            self._take(CONFIGURATIONS[number].applied_to(self._options))

    def _choose(self, key: str, value: object) -> None:
        if value == _POLICY or (value == getattr(self._options, key) and not self._options.policy):
            return
        changes: dict[str, Any] = {key: value}
        if key in ("context", "store", "gc"):
            changes["precise"] = False
        if key == "context":
            changes["policy"] = None
        elif key == "store" and value != "per-state":
            changes["gc"] = False
        elif key == "gc":
            changes["store"] = "per-state"
        self._take(replace(self._options, **changes))

    def _take(self, options: Options) -> None:
        if options != self._options:
            self._show(options)
            self.chosen.emit(options)

    def present(self, options: Options) -> None:
        if options != self._options:
            self._show(options)

    def _show(self, options: Options) -> None:
        self._options, context, named = options, self.boxes["context"], configuration_of(options)
        assert isinstance(context, _Choice)
        self.named.removeItem(len(CONFIGURATIONS))
        if named is None:
            self.named.offer(custom_name(options), str(options), len(CONFIGURATIONS))
        self.named.setCurrentIndex(CONFIGURATIONS.index(named) if named else len(CONFIGURATIONS))
        self.named.setToolTip(tip(f"{self.purpose}\n{options}" if named else self.purpose))
        context.removeItem(len(_CHOICES["context"]))
        if options.policy:
            context.offer(Path(options.policy).name[:24], options.policy[-60:], _POLICY)
        for key, box in self.boxes.items():
            own = key == "context" and options.policy
            box.setCurrentIndex(box.findData(_POLICY if own else getattr(options, key)))
        self.k.blockSignals(True)
        self.k.setValue(options.k)
        self.k.blockSignals(False)
        self.k.setEnabled(options.context in ("kcfa", "callsite", "mcfa") and not options.policy)
        self.gc.setChecked(options.gc)
        self.open.setChecked(options.open)
        self.boxes["solver"].setEnabled(options.stack == "pushdown")
