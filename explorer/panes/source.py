"""The user's program, with the selection, the problems and the breakpoints drawn on it."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QTextCursor
from PySide6.QtWidgets import QToolTip

from engine.analysis.snapshot import Snapshot
from engine.base.errors import SourceError
from engine.clients.flows import problems
from engine.clients.places import states_at, variable_at
from engine.clients.why import ValueFact
from engine.syntax.printer import procedure_label
from engine.syntax.source import Source, Span
from engine.syntax.terms import Call, Lambda, Remark, Variable
from explorer.model.breakpoints import Breakpoint
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.pane import Pane
from explorer.widgets.plain import column, tip
from explorer.widgets.table import Choice, pop_up

_COLOURS = {"error": "warning", "warning": "warning", "unreached": "implied"}
_OFFERED = 8


class SourcePane(Pane):
    def __init__(self, model: Workspace) -> None:
        super().__init__(model, "Source")
        self.editor = editor = CodeEdit(model.appearance, "Source")
        self._problems: list[tuple[str, Remark]] = []
        self._clicking = False
        editor.setPlaceholderText("Type a Scheme program here.")
        editor.gutter.setToolTip("Click to stop when this line is first reached.")
        editor.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        editor.viewport().installEventFilter(self)
        self.setLayout(column(editor))
        editor.textChanged.connect(lambda: model.document.edit(editor.index.text))
        editor.clicked.connect(self._click)
        editor.gutter_clicked.connect(lambda line: model.run.toggle(Breakpoint("line", line)))
        editor.customContextMenuRequested.connect(self._menu)
        model.document.replaced.connect(self._replace)
        model.run.restarted.connect(self.empty)
        model.run.status_changed.connect(self._annotate)
        model.annotations_changed.connect(self._annotate)
        model.selection_changed.connect(self._selected)

    @property
    def _current(self) -> Snapshot | None:
        """The snapshot, while its positions are those of the text."""
        snapshot = self.model.snapshot
        return snapshot if snapshot and snapshot.source.text == self.model.document.text else None

    def _replace(self, another: bool) -> None:
        editor, text = self.editor, self.model.document.text
        if another:
            editor.setPlainText(text)
            return
        position, scrolled = editor.textCursor().position(), editor.verticalScrollBar().value()
        cursor = QTextCursor(editor.document())
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.insertText(text)  # Unlike setPlainText, this can be undone.
        editor.setTextCursor(editor.cursor_at(editor.index.offset(position)))
        editor.verticalScrollBar().setValue(scrolled)

    def refresh(self, snapshot: Snapshot) -> None:
        if not self.model.run.progress:
            self.ask(lambda: problems(snapshot), self._show_problems)

    def empty(self) -> None:
        self._show_problems([])

    def _show_problems(self, found: list[tuple[str, Remark]]) -> None:
        self._problems = found
        self._annotate()

    def _fault(self) -> Remark | None:
        error, text = self.model.run.error, self.model.document.text
        if not isinstance(error, SourceError) or error.file == self.model.run.options.policy:
            return None
        start = min(self.editor.offset_of(error.line, error.column), max(len(text) - 1, 0))
        return Remark(Span(start, start + error.length), error.message)

    def _lit(self, snapshot: Snapshot) -> list[tuple[Span, str]]:
        selection = self.model.selection
        terms = selection.terms or [snapshot.term(state) for state in selection.states[:100]]
        lit = [(term.span, "selection") for term in dict.fromkeys(terms) if selection.address is None]
        if walk := selection.walk:
            frames = walk.frames_at(selection.step)[:30]
            lit = [
                *((walk.snapshot.names.frame_span(frame), "added") for frame in frames),
                (walk.snapshot.term(walk.state_at(selection.step)).span, "selection"),
            ]
        return [*lit, *selection.spans]

    def _annotate(self) -> None:
        snapshot, fault = self._current, self._fault()
        self.editor.stops = {each.number for each in self.model.run.breakpoints if each.kind == "line"}
        spans = [(fault.span, "error")] if fault else []
        if snapshot is None:
            self.editor.annotate(spans)
            return
        text = snapshot.source.text
        for kind, (span, _) in self._problems:
            end = (
                span.end
                if kind == "unreached" or (line := text.find("\n", span.start, span.end)) < 0
                else line
            )
            spans.append((Span(span.start, end), _COLOURS[kind]))
        self.editor.annotate(
            [*self._lit(snapshot), *self.model.source_spans, *spans],
            self.model.selection.arrows or self.model.source_arrows,
        )

    def _selected(self) -> None:
        self._annotate()
        if (snapshot := self._current) and not self._clicking and (lit := self._lit(snapshot)):
            self.editor.reveal(next((span for span, colour in lit if colour == "selection"), lit[0][0]))

    def _click(self, offset: int) -> None:
        """A procedure's name selects its entry, a variable's its address, and all else the states there."""
        if (snapshot := self._current) is None:
            return
        variable = variable_at(snapshot.program, offset)
        bound = variable if variable and variable.span.holds(offset) else None
        self._clicking = True
        if bound and (code := _procedure_named(snapshot, bound)):
            self.model.select(Selection(tuple(snapshot.states_of.get(code.body, ()))))
        elif bound and (addresses := snapshot.addresses_of.get(bound)):
            self.model.select_address(addresses[0])
        else:
            self.model.select(Selection(tuple(states_at(snapshot, offset))))
        self._clicking = False

    def hover_text(self, offset: int) -> str:
        snapshot, fault = self._current, self._fault()
        remarks = [*([fault] if fault else []), *(remark for _, remark in self._problems if snapshot)]
        lines = [message for span, message in remarks if span.holds(offset)][-3:]
        if snapshot and (variable := variable_at(snapshot.program, offset)):
            values = snapshot.names.value_set(snapshot.flow(variable), 20).replace("  ", ", ")
            lines.insert(0, f"{variable.name} ∈ {{{values}}}{'' if snapshot.complete else ' so far'}")
        return "\n".join(lines)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            offset = self.editor.offset_at(QPointF(event.pos()))
            QToolTip.showText(
                event.globalPos(), tip("" if offset is None else self.hover_text(offset)), self.editor
            )
            return True
        return False

    def _menu(self, point: QPoint) -> None:
        snapshot, offset = self._current, self.editor.offset_at(QPointF(point))
        choices = (
            []
            if snapshot is None or offset is None
            else [*self._about_variable(snapshot, offset), *self._questions(snapshot, offset)]
        )
        pop_up(
            self, self.editor.viewport().mapToGlobal(point), choices, self.editor.createStandardContextMenu()
        )

    def _about_variable(self, snapshot: Snapshot, offset: int) -> list[Choice]:
        variable = variable_at(snapshot.program, offset)
        if variable is None:
            return []
        facts: dict[str, ValueFact] = {}
        for address in snapshot.addresses_of.get(variable, ())[:20]:
            for value in snapshot.names.in_order(snapshot.store[address])[:_OFFERED]:
                facts.setdefault(snapshot.names.value(value), ValueFact(address, value))
        whys = [
            (f"Why does {variable.name} hold {name[:40]}?", partial(self.model.ask_why, fact))
            for name, fact in facts.items()
        ]
        grows = Breakpoint("address", address=variable.name)
        return [*whys[:_OFFERED], (f"Stop when {grows}", partial(self.model.run.toggle, grows))]

    def _questions(self, snapshot: Snapshot, offset: int) -> list[Choice]:
        """About the call and the procedure under the pointer, and the λs that are likeliest to be meant."""
        source, ask = snapshot.source, self.model.ask_query
        lambdas = [code for code in snapshot.program.lambdas if code.procedure.written]
        around = [code for code in lambdas if code.span.holds(offset)][-1:]
        chosen = [span for span, _ in self._lit(snapshot)]
        others = sorted(
            lambdas,
            key=lambda code: (
                not any(code.span.holds(s.start) for s in chosen),
                abs(code.span.start - offset),
            ),
        )
        choices: list[Choice] = []
        for call in [c for c in snapshot.program.calls if isinstance(c, Call) and c.span.holds(offset)][-1:]:
            choices += [
                (
                    f"May {_name(code, source)} be called at {source.snippet(call.span, 20)}?",
                    partial(ask, f"call {source.at(call.span)} to {source.at(code.span)}"),
                )
                for code in others[:_OFFERED]
            ]
        for inner in around:
            choices += [
                (
                    f"Can {_name(code, source)} be on the stack when {_name(inner, source)} runs?",
                    partial(ask, f"enter {source.at(inner.span)} within {source.at(code.span)}"),
                )
                for code in others[: _OFFERED + 1]
                if code is not inner
            ]
        return choices


def _name(code: Lambda, source: Source) -> str:
    return procedure_label(code.procedure, source)


def _procedure_named(snapshot: Snapshot, variable: Variable) -> Lambda | None:
    """The λ in whose header a variable is bound, as `f` is in (define (f x) …)."""
    around = (code for code in snapshot.program.lambdas if code.span.holds(variable.span.start))
    return next((code for code in around if code.procedure.parent is variable.owner), None)
