"""The breakpoints, and a way to add each kind."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QSpinBox, QWidget

from explorer.model.breakpoints import Breakpoint
from explorer.model.workspace import Workspace
from explorer.widgets.plain import column, label, row
from explorer.widgets.table import Row, Table

_KINDS = {
    "line": "a line is first reached",
    "address": "an address grows",
    "pop": "a pop edge is found",
    "summary": "a summary edge is found",
    "states": "a count of states is passed",
}


class BreakpointsPane(QWidget):
    def __init__(self, model: Workspace) -> None:
        super().__init__()
        self._model = model
        self._shown: object = None
        self.setAccessibleName("Breakpoints")
        self.kind, self.number = QComboBox(), QSpinBox(minimum=1, maximum=10**8)
        self.address, self.value = (
            QLineEdit(placeholderText="variable or address"),
            QLineEdit(placeholderText="value (optional)"),
        )
        self.add, self.remove = QPushButton("Add"), QPushButton("Remove")
        for widget, name in (
            (self.kind, "Kind"),
            (self.number, "Line or count"),
            (self.address, "Address"),
            (self.value, "Value"),
        ):
            widget.setAccessibleName(f"{name} of the breakpoint")
        for kind, text in _KINDS.items():
            self.kind.addItem(text, kind)
        self.table = Table(model.appearance, "Breakpoints", {"Run and Run to the end stop when": 0})
        self.setLayout(
            column(
                row(
                    label("Stop when"),
                    self.kind,
                    self.number,
                    self.address,
                    self.value,
                    self.add,
                    None,
                    self.remove,
                ),
                self.table,
            )
        )
        self.kind.currentIndexChanged.connect(self._offer)
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)
        model.run.status_changed.connect(self._refresh)
        self._offer()
        self._refresh()

    def _offer(self) -> None:
        kind = self.kind.currentData()
        self.number.setVisible(kind in ("line", "states"))
        for widget in (self.address, self.value):
            widget.setVisible(kind == "address")

    def _add(self) -> None:
        kind, run = self.kind.currentData(), self._model.run
        if kind != "address":
            run.set_breakpoints(
                (*run.breakpoints, Breakpoint(kind, self.number.value() * (kind in ("line", "states"))))
            )
        elif address := self.address.text().strip():
            run.set_breakpoints((*run.breakpoints, Breakpoint(kind, 0, address, self.value.text().strip())))

    def _remove(self) -> None:
        run = self._model.run
        if run.breakpoints:
            run.toggle(run.breakpoints[self.table.currentIndex().row()])

    def _refresh(self) -> None:
        run = self._model.run
        if self._shown != (run.breakpoints, run.hit):
            self._shown = run.breakpoints, run.hit
            rows = [
                Row((str(b),), menu=[("Remove", partial(run.toggle, b))], fill="added" * (b == run.hit))
                for b in run.breakpoints
            ]
            self.table.fill(
                rows,
                placeholder="Add one above, click a line number, or right-click a variable or an address.",
            )
            self.remove.setEnabled(bool(rows))
