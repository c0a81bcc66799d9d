"""A table whose rows are made only when they come into view, and can open to show more rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QPoint, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QMenu, QTableView

from engine.drawing.picture import FONT_SIZE
from explorer.model.appearance import Appearance
from explorer.painting import monospace
from explorer.widgets.plain import menu_text, tip

Index = QModelIndex | QPersistentModelIndex
Choice = tuple[str, Callable[[], object]]
_ROOT = QModelIndex()
_DISPLAY, _TIP = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.ToolTipRole.value
_FILL, _INK = Qt.ItemDataRole.BackgroundRole.value, Qt.ItemDataRole.ForegroundRole.value
_FONT = Qt.ItemDataRole.FontRole.value
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable


@dataclass(eq=False)
class Row:
    cells: tuple[str, ...]
    choose: Callable[[], object] | None = None
    menu: Sequence[Choice] = ()
    fill: str = ""
    ink: str = ""
    """`fill` and `ink` name colours of the theme."""
    opens: Callable[[Callable[[Sequence[Row]], None]], object] | None = None
    """Is given a function to call, now or later, with the rows inside."""
    copied: Callable[[], tuple[str, ...]] | None = None
    """The cells in full, where those shown are cut short."""
    heading: bool = False
    """It names the rows that follow, across all the columns."""
    depth: int = field(default=0, init=False)
    is_open: bool = field(default=False, init=False)


_LEAST_SHARE = 0.38
"""Of a table's width, what is kept for the column that stretches."""
_AMPLE = 60
"""Once that column has so many characters, the others of text grow too, to twice their width at most."""


class _Rows(QAbstractTableModel):
    def __init__(self, table: Table, headings: Sequence[str], appearance: Appearance) -> None:
        super().__init__(table)
        self.headings, self._appearance = list(headings), appearance
        self.items: list[Any] = []
        self.bold = QFont()
        self.whole_tips = False
        self.make: Callable[[Any], Row] = Row

    def row(self, number: int) -> Row:
        item = self.items[number]
        if not isinstance(item, Row):
            item = self.items[number] = self.make(item)
        return item

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        return (
            self.headings[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None
        )

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _FILL, _INK, _TIP, _FONT):
            return None
        row = self.row(index.row())
        if role == _FONT:
            return self.bold if row.heading else None
        if role in (_FILL, _INK):
            name = row.ink if role == _INK else "box" if row.heading else row.fill
            return QColor(self._appearance.colours[name]) if name else None
        text = "".join(row.cells[index.column() : index.column() + 1])
        if role == _TIP:
            return tip(text if not self.whole_tips else "\n".join(filter(None, row.cells)))
        if index.column() == 0 and (row.opens or row.depth):
            return "  " * row.depth + ("▾ " if row.is_open else "▸ " if row.opens else "  ") + text
        return text


class Table(QTableView):
    """Columns have widths in characters, which give way to the pane's. One without takes the rest."""

    def __init__(self, appearance: Appearance, name: str, columns: dict[str, int]) -> None:
        super().__init__()
        self._appearance, self._widths = appearance, list(columns.values())
        self._rows = _Rows(self, list(columns), appearance)
        self.placeholder = ""
        self.outdated = False
        """Until the next fill, the rows can be read and copied but do nothing."""
        self.setModel(self._rows)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(self._widths.index(0), QHeaderView.ResizeMode.Stretch)
        self.setMinimumHeight(44)
        self.clicked.connect(lambda index: self._activate(index.row(), toggle=True))
        self.customContextMenuRequested.connect(self._menu)
        appearance.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.setFont(monospace((FONT_SIZE - 1) * min(self._appearance.scale, 1.2)))
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self._rows.bold = QFont(self.font())
        self._rows.bold.setBold(True)
        self._size_columns()

    def _size_columns(self) -> None:
        wanted = [width and self.fontMetrics().horizontalAdvance("x" * width) + 10 for width in self._widths]
        narrow = sum(width for width, chars in zip(wanted, self._widths, strict=True) if chars <= 10)
        whole, text = self.viewport().width(), max(sum(wanted) - narrow, 1)
        spare = whole - narrow - self.fontMetrics().horizontalAdvance("x" * _AMPLE)
        shrink = min(max((whole * (1 - _LEAST_SHARE) - narrow) / text, 0.3), 1)
        scale = min(max(shrink, spare / text), 2)
        for number, width in enumerate(wanted):
            if width:
                self.setColumnWidth(number, round(width * (scale if self._widths[number] > 10 else 1)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._size_columns()
        super().resizeEvent(event)

    def __len__(self) -> int:
        return len(self._rows.items)

    def __bool__(self) -> bool:
        return True

    def row(self, number: int) -> Row:
        return self._rows.row(number)

    def fill(
        self, items: Sequence[Any], make: Callable[[Any], Row] | None = None, placeholder: str = ""
    ) -> None:
        """`items` are rows, or whatever `make` turns into rows."""
        position = self.verticalScrollBar().value()
        self._rows.beginResetModel()
        self._rows.items, self.placeholder = list(items), placeholder
        self._rows.make, self.outdated = make or Row, False
        self._rows.endResetModel()
        self.clearSpans()
        for number, item in enumerate(self._rows.items):
            if isinstance(item, Row) and item.heading and len(self._widths) > 1:
                self.setSpan(number, 0, 1, len(self._widths))
        self.doItemsLayout()  # Left to Qt's timer, it would cost a second painting.
        self.verticalScrollBar().setValue(position)

    def rename(self, headings: Sequence[str]) -> None:
        self._rows.headings = list(headings)
        self._rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(headings) - 1)

    def number_of(self, outermost: int) -> int:
        """Where the row of the given item stands, now that some rows above may be open."""
        numbers = (n for n, item in enumerate(self._rows.items) if not (isinstance(item, Row) and item.depth))
        return next(islice(numbers, outermost, None), 0)

    def point_at(self, number: int | None) -> None:
        """Marks a row as the selection without choosing it."""
        if number is None:
            self.clearSelection()
        else:
            self.selectRow(number)
            self.scrollTo(self._rows.index(number, 0))

    def scroll_to_top(self, number: int) -> None:
        self.scrollTo(self._rows.index(number, 0), QAbstractItemView.ScrollHint.PositionAtTop)

    def fit_rows(self, most: int) -> None:
        """Makes the table as tall as its rows, up to a number of them."""
        rows = min(len(self), most) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + 2)

    def show_first_column_only(self) -> None:
        """For rows that a delegate paints whole."""
        self._rows.whole_tips = True
        self.horizontalHeader().hide()
        for number in range(1, len(self._widths)):
            self.hideColumn(number)

    def set_open(self, number: int, opened: bool) -> None:
        row, items = self.row(number), self._rows.items
        if not row.opens or row.is_open == opened or self.outdated:
            return
        row.is_open = opened
        self._rows.dataChanged.emit(self._rows.index(number, 0), self._rows.index(number, 0))
        end = number + 1
        while end < len(items) and isinstance(items[end], Row) and items[end].depth > row.depth:
            end += 1
        if end > number + 1:
            self._rows.beginRemoveRows(_ROOT, number + 1, end - 1)
            del items[number + 1 : end]
            self._rows.endRemoveRows()
        if opened:
            row.opens(lambda inside: self._insert(row, inside))

    def _insert(self, parent: Row, inside: Sequence[Row]) -> None:
        items = self._rows.items
        start = next((number + 1 for number, item in enumerate(items) if item is parent), None)
        if start is None or not parent.is_open or not inside:
            return
        for row in inside:
            row.depth = parent.depth + 1
        self._rows.beginInsertRows(_ROOT, start, start + len(inside) - 1)
        items[start:start] = inside
        self._rows.endInsertRows()
        self.doItemsLayout()

    def _activate(self, number: int, toggle: bool = False) -> None:
        if 0 <= number < len(self) and not QGuiApplication.keyboardModifiers():
            if toggle:
                self.set_open(number, not self.row(number).is_open)
            self.choose(number)

    def choose(self, number: int) -> None:
        if not self.outdated and (choose := self.row(number).choose):
            choose()

    def text(self, numbers: Sequence[int]) -> str:
        """Rows as tab-separated text, under the headings."""
        rows = (
            "  " * row.depth + "\t".join(row.copied() if row.copied else row.cells)
            for row in map(self.row, numbers)
        )
        return "\n".join(["\t".join(self._rows.headings), *rows]) + "\n"

    def copy(self, everything: bool = False) -> None:
        ranges = [] if everything else self.selectionModel().selection().toList()
        numbers = sorted({n for each in ranges for n in range(each.top(), each.bottom() + 1)})
        QGuiApplication.clipboard().setText(self.text(numbers or range(len(self))))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right) and before >= 0:
            self.set_open(before, event.key() == Qt.Key.Key_Right)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._activate(before, toggle=True)
        else:
            super().keyPressEvent(event)
            if self.currentIndex().row() != before:
                self._activate(self.currentIndex().row())

    def _menu(self, point: QPoint) -> None:
        number = self.indexAt(point).row()
        own = self.row(number).menu if number >= 0 and not self.outdated else ()
        pop_up(
            self,
            self.viewport().mapToGlobal(point),
            [*own, ("Copy", self.copy), ("Copy the whole table", lambda: self.copy(True))],
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._rows.items:
            with QPainter(self.viewport()) as painter:
                painter.setFont(QGuiApplication.font())
                painter.setPen(QColor(self._appearance.colours["muted"]))
                flags = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
                painter.drawText(self.viewport().rect().adjusted(12, 2, -12, -2), flags, self.placeholder)


def pop_up(parent: Any, where: QPoint, choices: Sequence[Choice], menu: QMenu | None = None) -> None:
    """Shows the choices, above the entries of `menu` if one is given."""
    menu = menu or QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    standard = menu.actions()
    for text, act in choices:
        action = menu.addAction(menu_text(text))
        action.triggered.connect(lambda _=False, act=act: act())
        if standard:
            menu.insertAction(standard[0], action)
    if standard and choices:
        menu.insertSeparator(standard[0])
    menu.popup(where)
