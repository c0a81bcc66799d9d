"""The choices that make up a configuration."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QWidget

from engine.base.options import MAX_K, Options
from explorer.widgets.plain import row, tip

_CHOICES = {
    "context": {
        "0cfa": ("0CFA", "One address for each variable"),
        "1cfa": ("1CFA", "One for each variable and binding expression"),
        "poly": ("poly/CFA", "Split by call site for let-bound procedures"),
        "kcfa": ("k-CFA", "Split by the last k states, as in the paper"),
        "callsite": ("k call sites", "Split by the last k calls, as Shivers does"),
    },
    "store": {
        "global": ("global store", "One store for all states: fast, and less precise"),
        "per-state": ("per-state stores", "Each state has its own store; this can explode"),
    },
    "stack": {
        "pushdown": ("pushdown", "The stack is exact"),
        "finite": ("classical", "One continuation address for each procedure and context"),
        "p4f": ("P4F", "One continuation address for each body and environment"),
    },
    "solver": {
        "summary": ("summary", "Keeps only the ε-pairs from entries; scales"),
        "worklist": ("work-list", "The paper's sprout, addPush, addPop and addEmpty"),
        "naive": ("naive", "The paper's first fixed point"),
    },
}
_POLICY = "policy"


class OptionsBar(QWidget):
    chosen = Signal(object)

    def __init__(self, name: str, solver: bool = True) -> None:
        super().__init__()
        self._options = Options()
        self.boxes = {key: QComboBox() for key in _CHOICES}
        for key, box in self.boxes.items():
            box.setAccessibleName(f"{name}: {key}")
            box.setToolTip(f"The {key}")
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            for value, (text, explanation) in _CHOICES[key].items():
                box.addItem(text, value)
                box.setItemData(box.count() - 1, explanation, Qt.ItemDataRole.ToolTipRole)
            box.activated.connect(lambda _, key=key, box=box: self._choose(key, box.currentData()))
        self.k = QSpinBox(prefix="k = ", maximum=MAX_K)
        self.k.setKeyboardTracking(False)
        self.k.setAccessibleName(f"{name}: k")
        self.k.valueChanged.connect(lambda k: self._choose("k", k))
        self.gc = QCheckBox("GC")
        self.gc.setToolTip("Abstract garbage collection; it needs per-state stores")
        self.gc.setAccessibleName(f"{name}: garbage collection")
        self.gc.clicked.connect(lambda on: self._choose("gc", on))
        boxes = self.boxes
        self.setLayout(
            row(
                boxes["stack"],
                boxes["context"],
                self.k,
                boxes["store"],
                self.gc,
                boxes["solver"],
                None,
                margins=(0, 0),
            )
        )
        boxes["solver"].setVisible(solver)
        self.present(self._options)

    def _choose(self, key: str, value: object) -> None:
        changes: dict[str, object] = {} if value == _POLICY else {key: value}
        if key == "context" and changes:
            changes["policy"] = None
        if value == "global":
            changes["gc"] = False
        if (options := replace(self._options, **changes)) != self._options:  # type: ignore[arg-type]
            self.present(options)
            self.chosen.emit(options)

    def present(self, options: Options) -> None:
        self._options, context = options, self.boxes["context"]
        context.removeItem(len(_CHOICES["context"]))
        if options.policy:
            context.addItem(Path(options.policy).name[:24], _POLICY)
            context.setItemData(context.count() - 1, tip(options.policy), Qt.ItemDataRole.ToolTipRole)
        for key, box in self.boxes.items():
            box.setCurrentIndex(
                box.findData(_POLICY if key == "context" and options.policy else getattr(options, key))
            )
        self.k.setValue(options.k)
        self.k.setVisible(options.context in ("kcfa", "callsite") and not options.policy)
        self.gc.setChecked(options.gc)
        self.boxes["solver"].setEnabled(options.stack == "pushdown")
