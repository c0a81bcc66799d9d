"""The guided tour, the list of shortcuts, and the About box."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from engine.analysis.snapshot import Snapshot
from engine.clients.places import stack_path, stacks_of
from engine.clients.why import ValueFact
from explorer.model.examples import examples
from explorer.model.run import Goal
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Notice, Workspace
from explorer.shell.banner import Banner
from explorer.shell.files import Files
from explorer.widgets.plain import column
from explorer.widgets.table import Row, Table

_POINTER = (
    ("Drag, wheel, pinch", "Pan and zoom the graph"),
    ("Arrow keys", "Walk the graph: down and up along edges, sideways among siblings"),
    ("Double-click, Enter", "Unfold or fold a procedure"),
    ("Ctrl+click a state", "Select a second state, to see how the two differ"),
    ("Ctrl+click a name", "Go to its definition"),
    ("Tab", "Indent the line in the editor"),
    ("Ctrl+C", "Copy a table's rows as text"),
)


def show_shortcuts(window: QWidget, model: Workspace, actions: Iterable[QAction]) -> None:
    dialog = QDialog(window)
    dialog.setWindowTitle("Keyboard shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    table = Table(model.appearance, "Shortcuts", {"Keys": 20, "What they do": 0})
    listed = [
        (action.shortcut().toString(QKeySequence.SequenceFormat.NativeText), action.data())
        for action in actions
    ]
    table.fill([*_POINTER, *sorted(listed, key=lambda entry: entry[0].startswith("Ctrl+K,"))], Row)
    dialog.setLayout(column(table))
    dialog.resize(700, 560)
    dialog.show()


def show_about(window: QWidget) -> None:
    from importlib.metadata import PackageNotFoundError, version

    try:
        number = version("pdcfa-explorer")
    except PackageNotFoundError:
        number = "(from a checkout)"
    paper = "Earl, Might and Van Horn, “Pushdown Control-Flow Analysis of Higher-Order Programs”, 2010"
    QMessageBox.about(
        window,
        "About",
        f"pdcfa-explorer {number}\n\nAn explorer for the analysis of {paper}.\n\nMIT licence.",
    )


class Tour(QObject):
    """Each stop sets the whole scene, so the user can wander off between stops."""

    def __init__(self, model: Workspace, files: Files, banner: Banner) -> None:
        super().__init__(banner)
        self._model, self._files, self._banner = model, files, banner
        self._arriving: Callable[[Snapshot], None] | None = None
        self._stops: list[tuple[str, str, Goal, Callable[[Snapshot], None] | None]] = [
            (
                "The analysis starts with one state, the root. Its dashed outline says that it is pending.",
                "per-state",
                Goal(0),
                None,
            ),
            (
                "Three steps on, the call (id 3) has pushed a frame for a and entered id. "
                "Yellow marks what was just added.",
                "per-state",
                Goal(3),
                None,
            ),
            (
                "The return pops that same frame. This iteration names the rule that found the edge.",
                "per-state",
                Goal(4),
                None,
            ),
            (
                "At the fixed point, each call has its own state at x, because each has its own store. "
                "So a is just 3.",
                "per-state",
                Goal(),
                self._flows,
            ),
            (
                "With one global store there is one state at x. "
                "It has exactly two stacks, which State shows.",
                "global",
                Goal(),
                self._state,
            ),
            (
                "A stack is a path from the root. Walk it with the arrows under the graph, "
                "and watch the frames.",
                "global",
                Goal(),
                self._path,
            ),
            (
                "Returns are exact, yet a holds 4. Why shows the reason: both calls bind x at one address.",
                "global",
                Goal(),
                self._why,
            ),
            (
                "The classical analysis mixes up the returns as well, and sees a loop. Examples has more.",
                "global",
                Goal(),
                self._compare,
            ),
        ]
        model.run.arrived.connect(self._arrived)

    def start(self) -> None:
        self._visit(0)

    def _visit(self, number: int) -> None:
        model, example = self._model, examples()[0]
        text, store, goal, self._arriving = self._stops[number]
        if model.document.text != example.text:
            self._files.open_example(example)
        if model.document.text != example.text:
            self._arriving = None
            return
        model.run.options = replace(example.options, store=store)
        model.run.restart(goal)
        for pane in ("Step", "Source", "Dyck state graph", "This iteration"):
            model.pane_wanted.emit(pane)
        choices = [
            (word, partial(self._visit, n))
            for word, n in (("Back", number - 1), ("Next", number + 1))
            if 0 <= n < len(self._stops)
        ]
        self._banner.present(
            Notice(f"Tour, {number + 1} of {len(self._stops)}. {text}", "accent", tuple(choices))
        )

    def _arrived(self) -> None:
        act, self._arriving, snapshot = self._arriving, None, self._model.snapshot
        if act and snapshot and snapshot.complete and snapshot.source.text == examples()[0].text:
            act(snapshot)

    def _flows(self, _snapshot: Snapshot) -> None:
        self._model.pane_wanted.emit("Flows")

    def _compare(self, _snapshot: Snapshot) -> None:
        self._model.pane_wanted.emit("Compare")

    def _state(self, snapshot: Snapshot) -> None:
        self._model.select(Selection(tuple(snapshot.entries)))

    def _path(self, snapshot: Snapshot) -> None:
        states = list(snapshot.entries)
        word = stacks_of(snapshot, states, 2).shortest[-1]
        self._model.follow(
            Walk("Path to this stack", snapshot, tuple(stack_path(snapshot, states, word))),
            Selection(tuple(states), stack=word),
        )

    def _why(self, snapshot: Snapshot) -> None:
        variable = next(variable for variable in snapshot.program.variables if variable.name == "a")
        self._model.ask_why(
            ValueFact(snapshot.addresses_of[variable][0], snapshot.domain.find_exact(4).bit_length() - 1)
        )
