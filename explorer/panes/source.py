"""One file of the program, with the selection, the problems and the breakpoints drawn on it."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QToolTip, QWidget

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.places import states_at, variable_at
from engine.syntax.source import Span
from engine.syntax.terms import Lambda, Remark, Variable
from explorer.model.breakpoints import Breakpoint
from explorer.model.document import Document
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.plain import column, tip
from explorer.widgets.questions import questions_at
from explorer.widgets.table import Choice, pop_up


def lit_spans(selection: Selection, snapshot: Snapshot) -> list[tuple[Span, str]]:
    terms = selection.terms or [snapshot.term(state) for state in selection.states[:100]]
    lit = [(term.span, "selection") for term in dict.fromkeys(terms) if selection.address is None]
    if walk := selection.walk:
        frames = walk.frames_at(selection.step)[:30]
        lit = [
            *((walk.snapshot.names.frame_span(frame), "added") for frame in frames),
            (walk.snapshot.term(walk.state_at(selection.step)).span, "selection"),
        ]
    return [*lit, *selection.spans] or _just_added(snapshot)


def _just_added(snapshot: Snapshot) -> list[tuple[Span, str]]:
    """While an analysis is stepped, the expressions of the states that the graph shows in yellow."""
    if snapshot.complete or not snapshot.history or not snapshot.iteration:
        return []
    first, last = (snapshot.history.before(snapshot.iteration - back).states for back in (1, 0))
    spans = dict.fromkeys(snapshot.term(state).span for state in range(first, last)[:30])
    heads = ((span.start, snapshot.source.slice(span).partition("\n")[0]) for span in spans)
    return [(Span(start, start + len(line)), "added") for start, line in heads]


class SourcePane(QWidget):
    definition_wanted = Signal(int)

    def __init__(self, model: Workspace, document: Document) -> None:
        super().__init__()
        self.model, self.document = model, document
        self.editor = editor = CodeEdit(model.appearance, "Source")
        self._marked: tuple[object, list[tuple[Span, str]]] = None, []
        self.clicking = False
        """The selection comes from a click here, so nothing needs to scroll to it."""
        editor.setPlaceholderText("Type a Scheme program here.")
        editor.gutter.setToolTip("Click to stop when this line is first reached.")
        editor.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        editor.viewport().installEventFilter(self)
        editor.load(document.text)
        self.setLayout(column(editor))
        self.setFocusProxy(editor)
        editor.edited.connect(lambda: document.edit(editor.index.text))
        editor.clicked.connect(self._click)
        editor.followed.connect(self.definition_wanted)
        editor.gutter_clicked.connect(
            lambda line: model.run.toggle(Breakpoint("line", line, file=self._file))
        )
        editor.customContextMenuRequested.connect(self._menu)
        document.replaced.connect(self._replace)
        self._signals = (
            model.run.status_changed,
            model.findings.changed,
            model.annotations_changed,
            model.selection_changed,
        )
        for signal in self._signals:
            signal.connect(self._annotate)

    def close_down(self) -> None:
        for signal in self._signals:
            signal.disconnect(self._annotate)
        self.deleteLater()

    @property
    def _file(self) -> str:
        """Its name in positions and breakpoints."""
        return next((name for name, each in self.model.documents.others.items() if each is self.document), "")

    @property
    def start(self) -> int | None:
        """Where its text starts in the analysed program, while that has this very text."""
        snapshot, name = self.model.snapshot, self._file
        for file in snapshot.source.files if snapshot else ():
            if file.name == name and file.start if name else not file.start:
                return file.start if file.text == self.document.text else None
        return None

    def own(self, span: Span, start: int | None = None) -> Span | None:
        """A span of the analysed program as one of this text, if it is in it."""
        start = self.start if start is None else start
        if start is None or not 0 <= span.start - start <= len(self.document.text):
            return None
        return Span(span.start - start, span.end - start)

    def _replace(self, another: bool) -> None:
        editor, text = self.editor, self.document.text
        if another:
            editor.load(text)
            return
        offset, scrolled = editor.selected().start, editor.verticalScrollBar().value()
        editor.replace([(Span(0, len(editor.index.text)), text)])  # Unlike loading, this can be undone.
        editor.setTextCursor(editor.cursor_at(offset))
        editor.verticalScrollBar().setValue(scrolled)

    def _fault(self) -> Remark | None:
        error = self.model.run.error
        if not isinstance(error, SourceError) or self.model.run.error_in is not self.document:
            return None
        start = min(self.editor.offset_of(error.line, error.column), max(len(self.document.text) - 1, 0))
        return Remark(Span(start, start + error.length), error.message)

    def _annotate(self) -> None:
        model, start, fault, name = self.model, self.start, self._fault(), self._file
        self.editor.mark_stops(
            {b.number for b in model.run.breakpoints if b.kind == "line" and b.file == name}
        )
        faults = [(fault.span, "error")] if fault else []
        if start is None or model.snapshot is None:
            self.editor.annotate(faults)
            return
        selection = model.selection
        lit = [*lit_spans(selection, model.snapshot), *model.source_spans]
        spans = [(own, colour) for span, colour in lit if (own := self.own(span, start))]
        arrows = []
        for source, target, colour in selection.arrows:
            ends = [own for span in (source, target) if (own := self.own(span, start))]
            if ends:  # An arrow to another file shows as a frame round its end in this one.
                arrows.append((ends[0], ends[-1], colour))
        self.editor.annotate([*spans, *self._problems(start), *faults], arrows)

    def _problems(self, start: int) -> list[tuple[Span, str]]:
        """What is never reached is greyed, and the first line of any other problem is underlined."""
        problems, text = self.model.findings.marks, self.document.text
        if problems is not self._marked[0]:
            spans = []
            for kind, remark in problems:
                if (own := self.own(remark.span, start)) and kind == "unreached":
                    spans.append((own, "implied"))
                elif own:
                    end = text.find("\n", *own)
                    spans.append((Span(own.start, own.end if end < 0 else end), "warning"))
            self._marked = problems, spans
        return self._marked[1]

    def _click(self, offset: int) -> None:
        """A procedure's name selects its entry, a variable's its address, and all else the states there."""
        snapshot, start = self.model.snapshot, self.start
        if snapshot is None or start is None:
            return
        variable = variable_at(snapshot.program, start + offset)
        bound = variable if variable and variable.span.holds(start + offset) else None
        self.clicking = True
        if bound and (code := _procedure_named(snapshot, bound)):
            self.model.select(Selection(tuple(snapshot.states_of.get(code.body, ()))))
        elif bound and (addresses := snapshot.addresses_of.get(bound)):
            self.model.select_address(addresses[0])
        else:
            self.model.select(Selection(tuple(states_at(snapshot, start + offset))))
        self.clicking = False

    def hover_text(self, offset: int) -> str:
        snapshot, start, fault = self.model.snapshot, self.start, self._fault()
        lines = [fault.message] if fault and fault.span.holds(offset) else []
        if snapshot is None or start is None:
            return "\n".join(lines)
        here = (remark for _, remark in self.model.findings.marks if remark.span.holds(start + offset))
        lines += (snapshot.names.labels.message(remark.message) for remark in here)
        if variable := variable_at(snapshot.program, start + offset):
            flow = 0
            for namesake in (each for each in snapshot.program.variables if each.span == variable.span):
                flow |= snapshot.flow(namesake)
            doubt = "" if snapshot.conclusive else ", before the gaps" if snapshot.complete else " so far"
            lines = [
                f"{variable.name} ∈ {{{snapshot.names.labels.value_set(flow, 240)}}}{doubt}",
                *lines[-3:],
            ]
        return "\n".join(lines[:4])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            offset = self.editor.offset_at(QPointF(event.pos()))
            QToolTip.showText(
                event.globalPos(), tip("" if offset is None else self.hover_text(offset)), self.editor
            )
            return True
        return False

    def _menu(self, point: QPoint) -> None:
        snapshot, start, offset = self.model.snapshot, self.start, self.editor.offset_at(QPointF(point))
        choices: list[Choice] = []
        if offset is not None and self.editor.index.word_at(offset):
            choices.append(("Go to definition", partial(self.definition_wanted.emit, offset)))
        if snapshot and start is not None and offset is not None:
            choices += questions_at(self.model, snapshot, start + offset)
        menu = self.editor.createStandardContextMenu()
        self.model.run.restarted.connect(menu.close)  # Its entries name facts of this analysis.
        pop_up(self, self.editor.viewport().mapToGlobal(point), choices, menu)


def _procedure_named(snapshot: Snapshot, variable: Variable) -> Lambda | None:
    """The λ in whose header a variable is bound, as `f` is in (define (f x) …)."""
    around = (code for code in snapshot.program.lambdas if code.span.holds(variable.span.start))
    return next((code for code in around if code.procedure.parent is variable.owner), None)
