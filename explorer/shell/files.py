"""Opening and saving, with a prompt before any text is lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engine.base.errors import PdcfaError
from engine.base.options import Options
from engine.drawing.shapes import Panel
from engine.syntax.files import FileFormat, read_file
from explorer.export import export
from explorer.model import saved
from explorer.model.examples import FOLDER, Example, examples
from explorer.model.recovery import Recovery
from explorer.model.run import Goal
from explorer.model.workspace import Notice, Workspace

_RECENT = 10
_SCHEME = "Scheme (*.scm *.ss *.sch *.sld *.rkt)"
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
        views: Callable[[], Sequence[object]] = list,
    ) -> None:
        super().__init__(window)
        self._window, self._model, self._settings, self._tab = window, model, settings, tab
        self._document = model.document
        self.recovery = Recovery(model)
        model.document.conflicted.connect(self._conflict)

    def start(self, file: str | None, options: Options | None) -> None:
        """Text that a crash left comes first, unless a file was asked for."""
        if file:
            self.open(Path(file), options or Options())
        elif lost := self.recovery.adopt():
            self._document.replace(lost.source, lost.name, kept=False)
            saved.restore(self._model, replace(lost, iteration=0, tick=None))
            self._model.noticed.emit(
                Notice("This unsaved text was recovered from a window that did not close.", "warning")
            )
        else:
            self.open_example(examples()[0]._replace(options=options) if options else examples()[0])
        if file and self.recovery.available():
            self._model.noticed.emit(
                Notice(
                    "A window that did not close left unsaved text.",
                    "warning",
                    (("Recover it", self._recover),),
                )
            )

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

    def may_discard(self) -> bool:
        if not self._document.modified:
            return True
        answer = self._confirm(
            f"Save the changes to {self._document.name}?", _Button.Save | _Button.Discard | _Button.Cancel
        )
        return self.save() if answer == _Button.Save else answer == _Button.Discard

    def _conflict(self) -> None:
        choices = (("Reload it", self._reload),)
        self._model.noticed.emit(
            Notice(
                f"{self._document.name} changed on disk, and you have unsaved changes.", "warning", choices
            )
        )

    def _reload(self) -> None:
        try:
            self._document.reload()
        except PdcfaError as error:
            self._model.report(error)

    def new(self) -> None:
        if self.may_discard():
            self._document.replace("", "Untitled")
            self._model.start(Options())

    def ask_open(self) -> None:
        if path := self._choose(
            "Open", f"Programs and explorations (*.scm *.ss *.sch *.sld *.rkt *{saved.SUFFIX});;All files (*)"
        ):
            self.open(path)

    def open(self, path: Path, options: Options | None = None) -> None:
        """A program opens with the default options, since those of the last one may not suit it."""
        try:
            if saved.is_exploration(path):
                exploration = saved.read(path)
                if not self.may_discard():
                    return
                self._document.replace(exploration.source, exploration.name)
                saved.restore(self._model, exploration)
            else:
                text, found = read_file(path)
                if not self.may_discard():
                    return
                self._document.replace(text, path.name, path.absolute(), found)
                self._model.start(options or Options())
                if found.note:
                    self._model.noticed.emit(Notice(f"{path.name} is {found.note}.", "warning"))
            self._remember(path)
        except PdcfaError as error:
            self._model.report(error)

    def open_example(self, example: Example) -> None:
        if not self.may_discard():
            return
        self._document.replace(example.text, example.file)
        self._model.start(example.options, Goal() if example.finished else Goal(0))
        for pane in ("Source", "Dyck state graph", "This iteration", *example.panes):
            self._model.pane_wanted.emit(pane)
        if example.query:
            self._model.ask_query(example.query)

    def save(self) -> bool:
        return self._write(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        path = self._choose("Save the program", f"{_SCHEME};;All files (*)", Path(self._document.name).name)
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        try:
            self._document.save(path)
        except UnicodeError:
            question = "This text cannot be written in this file's encoding. Save it as UTF-8?"
            if (
                self._document.format.encoding == "utf-8"
                or self._confirm(question, _Button.Save | _Button.Cancel) != _Button.Save
            ):
                return False
            self._document.format = FileFormat(newline=self._document.format.newline)
            return self._write(path)
        except PdcfaError as error:
            self._model.report(error)
            return False
        self._remember(path)
        return True

    def save_exploration(self) -> None:
        if path := self._choose(
            "Save the exploration", _EXPLORATIONS, Path(self._document.name).stem + saved.SUFFIX
        ):
            path = path if saved.is_exploration(path) else path.with_name(path.name + saved.SUFFIX)
            try:
                saved.write(saved.capture(self._model, self._tab()), path)
            except PdcfaError as error:
                self._model.report(error)
                return
            self._remember(path)
            self._model.noticed.emit(Notice(f"Saved the exploration as {path.name}."))

    def export(self, panels: Sequence[Panel]) -> None:
        if not panels:
            self._model.noticed.emit(Notice("There is no graph to export yet.", "warning"))
        elif path := self._choose(
            "Export the figure", _FIGURES, Path(self._document.name).stem.replace(".", "-") or "graph"
        ):
            try:
                export(panels, path, self._model.appearance.colours)
                self._model.noticed.emit(Notice(f"Exported {path.name}."))
            except PdcfaError as error:
                self._model.report(error)

    def choose_policy(self) -> None:
        folder = self._document.path.parent if self._document.path else FOLDER
        if path := self._choose("Choose an allocator; it is run as Python", "Python (*.py)", folder=folder):
            run = self._model.run
            run.options = replace(run.options, policy=str(path))
            run.restart(Goal())
