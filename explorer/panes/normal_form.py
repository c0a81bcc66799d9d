"""The program in A-normal form, which is what the machine runs."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot
from engine.syntax.printer import normal_form
from engine.syntax.source import Span
from engine.syntax.terms import Program, Term
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.pane import NOTHING_YET, Pane
from explorer.widgets.plain import column


class NormalFormPane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "A-normal form")
        self.editor = CodeEdit(model.appearance, "A-normal form")
        self.editor.setReadOnly(True)
        self.editor.setPlaceholderText(NOTHING_YET)
        self._program: Program | None = None
        self._lines: dict[Term, int] = {}
        self.setLayout(column(self.editor))
        self.setFocusProxy(self.editor)
        self.editor.clicked.connect(self._click)
        model.selection_changed.connect(self.invalidate)

    def empty(self) -> None:
        self._program, self._lines = None, {}
        self.editor.clear()

    def refresh(self, snapshot: Snapshot) -> None:
        def done(printed: tuple[str, dict[Term, int]]) -> None:
            self._program, self._lines = snapshot.program, printed[1]
            self.editor.load(printed[0])
            self.invalidate()

        if snapshot.program is not self._program:
            self.ask(lambda: normal_form(snapshot.program), done)
            return
        spans, index = [], self.editor.index
        for line in {self._lines.get(snapshot.term(state)) for state in self.model.selection.states[:100]}:
            if line is not None:
                block = self.editor.document().findBlockByNumber(line)
                end = index.offset(block.position() + block.length() - 1)
                spans.append((Span(end - len(block.text().lstrip()), end), "selection"))
        self.editor.annotate(spans)
        if spans:
            self.editor.reveal(min(spans)[0])

    def _click(self, offset: int) -> None:
        snapshot, line = self.model.snapshot, self.editor.cursor_at(offset).blockNumber()
        if snapshot:
            terms = (term for term, number in self._lines.items() if number == line)
            self.model.select(
                Selection(tuple(state for term in terms for state in snapshot.states_of.get(term, ())))
            )
