"""Opening and saving, with a prompt before any text is lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engine.base.errors import PdcfaError, SourceError
from engine.base.options import Options
from engine.drawing.shapes import Panel
from engine.syntax.files import FileFormat, read_file, write_atomically
from explorer.model import exporting, saved
from explorer.model.document import Document
from explorer.model.examples import FOLDER, Example, examples
from explorer.model.recovery import Recovery
from explorer.model.run import QUICKLY, Goal
from explorer.model.saved.capture import capture
from explorer.model.saved.format_1 import adapted
from explorer.model.saved.names import MomentName
from explorer.model.saved.restoration import Restoration, Viewer
from explorer.model.workspace import Notice, Workspace
from explorer.shell.banner import Conflict

_RECENT = 10
_FOR_OWN_FILES = Options(precise=True)
_PROGRAMS = "*.scm *.ss *.sch *.sld *.sls *.rkt"
_SCHEME = f"Scheme ({_PROGRAMS})"
_EXPLORATIONS = f"Explorations (*{saved.SUFFIX})"
_FIGURES = ";;".join(
    f"{name} (*.{extension})"
    for name, extension in (
        ("SVG", "svg"),
        ("PDF", "pdf"),
        ("PNG", "png"),
        ("TikZ", "tex"),
        ("DOT", "dot"),
        ("GraphML", "graphml"),
        ("JSON", "json"),
    )
)
_Button = QMessageBox.StandardButton


class Files(QObject):
    def __init__(
        self,
        window: QWidget,
        model: Workspace,
        settings: QSettings,
        tab: Callable[[], str],
        views: Callable[[], Sequence[Viewer]],
    ) -> None:
        super().__init__(window)
        self._window, self._model, self._settings = window, model, settings
        self._tab, self._views = tab, views
        self._documents, self._document = model.documents, model.document
        self._restoration = Restoration(model, views)
        self.recovery = Recovery(model)
        model.documents.conflicted.connect(self._conflict)

    def start(self, file: str | None, options: Options | None) -> None:
        """Text that a crash left comes first, unless a file was asked for."""
        if file:
            problem = self.open(Path(file), options)
            if self.recovery.available():
                text = f"{problem}. " * bool(problem) + "A window that did not close left unsaved text."
                self._say(text, "error" if problem else "warning", ("Recover it", self._recover))
        elif lost := self.recovery.adopt():
            self._documents.recover(lost)
            self._restoration.begin(replace(lost, moment=MomentName(), numbers=None))
            self._say("This unsaved text was recovered from a window that did not close.", "warning")
            for document in self._documents.all:
                document.look()
        else:
            self.open_example(examples()[0]._replace(options=options) if options else examples()[0])

    def _say(self, text: str, severity: str = "accent", *choices: tuple[str, Callable[[], object]]) -> None:
        self._model.noticed.emit(Notice(text, severity, choices))

    def _recover(self) -> None:
        if self.may_discard():
            self.start(None, None)

    @property
    def recent(self) -> list[str]:
        return [str(path) for path in self._settings.value("recent", [], list)]  # type: ignore[attr-defined]

    def _remember(self, path: Path) -> None:
        self._settings.setValue("recent", list(dict.fromkeys([str(path.absolute()), *self.recent]))[:_RECENT])

    def _choose(
        self, title: str, filters: str, name: str | None = None, folder: Path | None = None
    ) -> Path | None:
        """A dialog for saving under a suggested name, or without one for opening."""
        folder = folder or (Path(self.recent[0]).parent if self.recent else Path.cwd())
        dialog = QFileDialog(self._window, title, str(folder / (name or "")), filters)
        if name:
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix(filters.partition("*.")[2].partition(")")[0].split()[0])
            dialog.filterSelected.connect(
                lambda chosen: dialog.setDefaultSuffix(
                    chosen.partition("*.")[2].rstrip(")").partition(" ")[0]
                )
            )
        else:
            dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def _confirm(self, text: str, buttons: QMessageBox.StandardButton) -> int:
        box = QMessageBox(QMessageBox.Icon.Question, "pdcfa-explorer", "", buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(text)
        answer = box.exec()
        box.deleteLater()
        return answer

    def _choose_name(self, title: str, filters: str, name: str, *suffixes: str) -> Path | None:
        """The dialog has asked about the name as typed, which is not the one that gets a suffix here."""
        path = self._choose(title, filters, name)
        if path is None or path.suffix.lower() in suffixes:
            return path
        path = path.with_name(path.name + suffixes[0])
        question = f"{path.name} already exists. Replace it?"
        return (
            None
            if path.exists() and self._confirm(question, _Button.Yes | _Button.No) != _Button.Yes
            else path
        )

    # Opening

    def may_discard(self) -> bool:
        names = [document.name for document in self._documents.all if document.modified]
        if not names:
            return True
        answer = self._confirm(
            f"Save the changes to {', '.join(names)}?", _Button.Save | _Button.Discard | _Button.Cancel
        )
        return self.save() if answer == _Button.Save else answer == _Button.Discard

    def _conflict(self, document: Document) -> None:
        text = f"{document.name} changed on disk, and you have unsaved changes. Saving replaces the file."
        self._model.noticed.emit(Conflict(text, "warning", (("Reload it", lambda: self._reload(document)),)))

    def _reload(self, document: Document) -> None:
        try:
            document.reload()
        except PdcfaError as error:
            self._model.report(error)

    def new(self) -> None:
        if self.may_discard():
            self._document.replace("", "Untitled")
            self._model.start(Options())

    def ask_open(self) -> None:
        if path := self._choose(
            "Open", f"Programs and explorations ({_PROGRAMS} *{saved.SUFFIX});;All files (*)"
        ):
            self.open(path)

    def open(self, path: Path, options: Options | None = None) -> str:
        """Returns what went wrong, if anything. The options of the last program may not suit this one."""
        try:
            if not (
                self._open_exploration(path)
                if saved.is_exploration(path)
                else self._open_program(path, options)
            ):
                return ""
        except PdcfaError as error:
            self._model.report(error)
            return str(error)
        self._remember(path)
        return ""

    def _open_exploration(self, path: Path) -> bool:
        exploration = adapted(saved.read(path))
        if not self.may_discard():
            return False
        self._documents.unpack(exploration)
        self._model.pane_wanted.emit(
            "Inspect" if exploration.moment.complete or exploration.numbers else "Step"
        )
        self._restoration.begin(exploration)
        return True

    def _open_program(self, path: Path, options: Options | None) -> bool:
        text, found = read_file(path)
        if self._documents.modified:
            if not self.may_discard():
                return False
            text, found = read_file(path)  # It may be the very file that was just saved.
        self._document.replace(text, path.name, path.absolute(), found)
        self._model.start(options or _FOR_OWN_FILES, QUICKLY)
        self._model.pane_wanted.emit("Inspect")
        if found.note:
            self._say(f"{path.name} is {found.note}.", "warning")
        return True

    def open_example(self, example: Example) -> None:
        if not self.may_discard():
            return
        self._document.replace(example.text, example.file)
        self._model.start(example.options, Goal() if example.finished else Goal(0))
        for pane in ("Inspect" if example.finished else "Step", *example.panes):
            self._model.pane_wanted.emit(pane)
        if example.query:
            self._model.ask_query(example.query)

    def choose_policy(self) -> None:
        folder = self._document.path.parent if self._document.path else FOLDER
        if path := self._choose("Choose an allocator; it is run as Python", "Python (*.py)", folder=folder):
            run = self._model.run
            store = "global" if run.options.store == "frames" else run.options.store
            context = "0cfa" if run.options.context in ("mcfa", "adaptive") else run.options.context
            run.options = replace(run.options, policy=str(path), precise=False, store=store, context=context)
            run.restart(Goal())

    # Saving

    def save(self) -> bool:
        """Saves every text that has changed or, if none has, the one in view."""
        changed = [document for document in self._documents.all if document.modified]
        return all(map(self._save, changed or [self._documents.current]))

    def _save(self, document: Document) -> bool:
        if document.path is None:
            return self._save_as(document)
        warned = document.on_disk
        document.look()
        # What has just appeared on disk is not replaced before the user has been told of it.
        return not (document.conflict and document.on_disk != warned) and self._write(document, document.path)

    def save_as(self) -> bool:
        return self._save_as(self._documents.current)

    def _save_as(self, document: Document, mark: str = "") -> bool:
        name = Path(document.name).stem + mark + Path(document.name).suffix
        path = self._choose("Save the program", f"{_SCHEME};;All files (*)", name or "program")
        return path is not None and self._write(document, path)

    def _write(self, document: Document, path: Path) -> bool:
        try:
            if document is self._document or document.path in (None, path):
                document.save(path)
            else:
                # The program goes on naming the old file, so that is the one that the document stays with.
                write_atomically(path, document.encoded())
                self._say(f"Saved a copy of {document.name} as {path.name}.")
        except UnicodeError:
            question = f"{document.name} has characters that its encoding cannot hold. Save it as UTF-8?"
            if self._confirm(question, _Button.Save | _Button.Cancel) != _Button.Save:
                return False
            document.format = FileFormat(newline=document.format.newline)
            return self._write(document, path)
        except SourceError as error:
            self._model.report(error)
            return False
        except PdcfaError as error:
            self._say(f"{error}.", "error", ("Save as…", lambda: self._save_as(document, "-copy")))
            return False
        if document is self._document:
            self._remember(path)
        return True

    def _captured(self) -> saved.Exploration:
        return capture(self._model, self._tab(), [(view.snapshot, view.camera()) for view in self._views()])

    def save_exploration(self) -> None:
        name = Path(self._document.name).stem + saved.SUFFIX
        if path := self._choose_name("Save the exploration", _EXPLORATIONS, name, saved.SUFFIX, ".json"):
            try:
                saved.write(self._captured(), path)
            except PdcfaError as error:
                self._model.report(error)
                return
            self._remember(path)
            self._say(f"Saved the exploration as {path.name}.")

    # Exporting

    @property
    def _figure_name(self) -> str:
        return Path(self._document.name).stem.replace(".", "-") or "graph"

    def export(self, panels: Sequence[Panel]) -> None:
        if not panels:
            self._say("There is no graph to export yet.", "warning")
        elif path := self._choose("Export the figure", _FIGURES, self._figure_name):
            theme = self._model.appearance.colours
            self._start_export(path, lambda: exporting.export_panels(panels, path, theme))

    def export_page(self) -> None:
        self._export_replay("Export a web page", "Web page (*.html)", (".html", ".htm"))

    def export_steps(self) -> None:
        filters = "PDF, a page for each iteration (*.pdf);;TikZ with Beamer overlays (*.tex)"
        self._export_replay("Export the steps", filters, (".pdf", ".tex", ".tikz"), "--steps")

    def _export_replay(self, title: str, filters: str, suffixes: tuple[str, ...], *flags: str) -> None:
        snapshot = self._model.snapshot
        if snapshot is None or self._model.run.stale:
            self._say("There is no graph of the present text to export yet.", "warning")
        elif path := self._choose_name(title, filters, self._figure_name, *suffixes):
            exploration, policy = self._captured(), snapshot.options.policy
            if policy or snapshot.tick == 0:
                exploration = replace(exploration, moment=MomentName(complete=True), policy=None)
            flags += ("--policy", policy) if policy else ()
            self._start_export(path, lambda: exporting.export_replay(exploration, path, flags))

    def _start_export(self, path: Path, work: Callable[[], exporting.Progress]) -> None:
        self._say(f"Exporting {path.name}…")
        self._model.worker.submit(
            path, work, lambda _: self._say(f"Exported {path.name}."), self._model.report, lasting=True
        )
