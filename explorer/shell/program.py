"""A tab for each file of the program, and for the forms that the machine makes of it."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.base.errors import SourceError
from engine.clients.places import variable_at
from engine.syntax.source import Span
from explorer.model.document import Document
from explorer.model.selection import Selection
from explorer.model.workspace import Notice, Workspace
from explorer.panes.expansions import ExpansionsPane
from explorer.panes.normal_form import NormalFormPane
from explorer.panes.source import SourcePane, lit_spans
from explorer.widgets.code_edit import CodeEdit
from explorer.widgets.find_bar import FindBar
from explorer.widgets.plain import column, menu_text, tip

_Tab = SourcePane | NormalFormPane | ExpansionsPane


class ProgramPane(QWidget):
    turned = Signal()
    """Another file is in front."""

    def __init__(self, model: Workspace) -> None:
        super().__init__()
        self._model = model
        self._stepped = 0
        self.tabs = QTabWidget(elideMode=Qt.TextElideMode.ElideMiddle)
        self.tabs.setAccessibleName("Program")
        self.find_bar = FindBar(lambda: self.editor)
        self.sources: dict[Document, SourcePane] = {}
        self.setLayout(column(self.tabs, self.find_bar))
        self._list()
        self.panes: dict[str, _Tab] = {
            "Source": self.sources[model.document],
            "A-normal form": NormalFormPane(model),
            "Expansions": ExpansionsPane(model),
        }
        self.tabs.addTab(self.panes["A-normal form"], "A-normal form")
        self.panes["Expansions"].setParent(self)
        self.panes["Expansions"].hide()
        self.tabs.currentChanged.connect(self._turned)
        documents = model.documents
        documents.listed.connect(self._list)
        for signal in (documents.edited, documents.saved, model.document.replaced):
            signal.connect(self._retitle)
        model.document.replaced.connect(lambda another: self.raise_pane("Source") if another else None)
        model.selection_changed.connect(self._follow_selection)
        model.run.arrived.connect(self._follow_step)
        model.run.restarted.connect(self._offer_expansions)

    @property
    def editor(self) -> CodeEdit:
        """The one in front."""
        pane = self.tabs.currentWidget()
        assert isinstance(pane, _Tab)
        return pane.editor

    def raise_pane(self, name: str) -> None:
        if name == "Expansions":
            self._offer_expansions(anyway=True)
        if name in self.panes:
            self.tabs.setCurrentWidget(self.panes[name])

    def _offer_expansions(self, anyway: bool = False) -> None:
        """That tab is there while the program uses a macro of its own."""
        snapshot, index = self._model.snapshot, self.tabs.indexOf(self.panes["Expansions"])
        wanted = anyway or (snapshot and snapshot.program.expansions)
        if wanted and index < 0:
            self.tabs.addTab(self.panes["Expansions"], "Expansions")
        elif not wanted and index >= 0:
            self.tabs.removeTab(index)

    def focus(self) -> None:
        self.tabs.setCurrentWidget(self.sources[self._model.documents.current])
        self.editor.setFocus()

    def _list(self) -> None:
        documents = self._model.documents.all
        for document in [each for each in self.sources if each not in documents]:
            pane = self.sources.pop(document)
            self.find_bar.forget(pane.editor)
            self.tabs.removeTab(self.tabs.indexOf(pane))
            pane.close_down()
        for index, document in enumerate(documents):
            if document not in self.sources:
                pane = self.sources[document] = SourcePane(self._model, document)
                pane.definition_wanted.connect(partial(self._follow, pane))
                pane.editor.edited.connect(self.find_bar.search)
                self.tabs.insertTab(index, pane, "")
        self._retitle()

    def _retitle(self) -> None:
        for document, pane in self.sources.items():
            index = self.tabs.indexOf(pane)
            self.tabs.setTabText(index, menu_text(f"{'• ' * document.modified}{document.name}"))
            self.tabs.setTabToolTip(index, tip(str(document.path or document.name)))

    def _turned(self) -> None:
        pane = self.tabs.currentWidget()
        if isinstance(pane, SourcePane) and pane.document in self._model.documents.all:
            self._model.documents.current = pane.document
            self.turned.emit()
        self.find_bar.search()

    def _holding(self, span: Span) -> tuple[SourcePane, Span] | None:
        """The tab that has a span of the analysed program, and the span within its text."""
        return next(((pane, own) for pane in self.sources.values() if (own := pane.own(span))), None)

    def _follow_step(self) -> None:
        """A new analysis may come of typing, which must not scroll the text away."""
        snapshot, before = self._model.snapshot, self._stepped
        self._stepped = id(snapshot and snapshot.system)
        if self._stepped == before and self._model.selection == Selection():
            self._follow_selection()

    def _follow_selection(self) -> None:
        selection, snapshot = self._model.selection, self._model.snapshot
        if snapshot is None or any(pane.clicking for pane in self.sources.values()):
            return
        lit = lit_spans(selection, snapshot)
        first = next((span for span, colour in lit if colour == "selection"), lit[0][0] if lit else None)
        if (span := selection.focus or first) and (found := self._holding(span)):
            if selection.focus or isinstance(self.tabs.currentWidget(), SourcePane):
                self.tabs.setCurrentWidget(found[0])
            found[0].editor.reveal(found[1])

    def _go(self, pane: SourcePane, span: Span) -> None:
        self.tabs.setCurrentWidget(pane)
        pane.editor.setFocus()
        pane.editor.select(span)

    def show_error(self, error: SourceError) -> None:
        if document := self._model.documents.of_error(error):
            offset = self.sources[document].editor.offset_of(error.line, error.column)
            self._go(self.sources[document], Span(offset, offset))

    def go_to_definition(self) -> None:
        if isinstance(pane := self.tabs.currentWidget(), SourcePane):
            self._follow(pane, pane.editor.selected().start)

    def _follow(self, pane: SourcePane, offset: int) -> None:
        """By the program's scopes where it has been read as it stands, and otherwise by its text."""
        word, snapshot, start = pane.editor.index.word_at(offset), self._model.snapshot, pane.start
        if word is None:
            return
        variable = snapshot and start is not None and variable_at(snapshot.program, start + word.start)
        if variable and (found := self._holding(variable.span)):
            self._go(*found)
            return
        name = pane.editor.index.text[slice(*word)]
        for other in (pane, *self.sources.values()):
            if span := other.editor.index.definition_of(name):
                self._go(other, span)
                return
        self._model.noticed.emit(Notice(f"The program has no definition of {name}."))
