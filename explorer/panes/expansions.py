"""What each use of one of the program's macros expanded to."""

from __future__ import annotations

from bisect import bisect_right

from engine.analysis.snapshot import Snapshot
from engine.syntax.expansions import expansions_text
from engine.syntax.source import Span
from engine.syntax.terms import Program
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column


class ExpansionsPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Expansions")
        self.editor = CodeEdit(model.appearance, "Expansions")
        self.editor.setReadOnly(True)
        self.editor.setPlaceholderText("The program uses no macro of its own.")
        self._program: Program | None = None
        self._uses: list[tuple[int, Span]] = []
        """For each use, the line of this text on which it starts, and its place in the program."""
        self.setLayout(column(self.editor))
        self.setFocusProxy(self.editor)
        self.editor.clicked.connect(self._click)
        model.selection_changed.connect(self.invalidate)

    def empty(self) -> None:
        self._program, self._uses = None, []
        self.editor.load("")

    def refresh(self, snapshot: Snapshot) -> None:
        def done(printed: tuple[str, list[tuple[int, Span]]]) -> None:
            self._program, self._uses = snapshot.program, printed[1]
            self.editor.load(printed[0])
            self.invalidate()

        if snapshot.program is not self._program:
            self.ask(lambda: expansions_text(snapshot.program), done)
            return
        selection = self.model.selection
        places = [
            *(span for span, _ in selection.spans),
            *(snapshot.term(s).span for s in selection.states[:1]),
        ]
        lines = [line for line, use in self._uses if any(use.holds(place.start) for place in places[:1])]
        lit = [
            Span(self.editor.offset_of(line + 1, 1), self.editor.offset_of(line + 1, 1000)) for line in lines
        ]
        self.editor.annotate([(span, "selection") for span in lit])
        for line in lines[:1]:
            self.editor.verticalScrollBar().setValue(line)

    def _click(self, offset: int) -> None:
        """Selects the states of the use, which all show as its text."""
        snapshot, line = self.model.snapshot, self.editor.cursor_at(offset).blockNumber()
        if snapshot and snapshot.program is self._program and self._uses:
            use = self._uses[bisect_right(self._uses, line, key=lambda each: each[0]) - 1][1]
            states = (s for term, each in snapshot.states_of.items() if term.span == use for s in each)
            self.model.select(Selection(tuple(states), spans=((use, "selection"),)))
