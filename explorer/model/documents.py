"""The documents of a program: its main file, and the files that this names."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

from PySide6.QtCore import QObject, Signal

from engine.analysis.program import parse
from engine.base.errors import PdcfaError, SourceError
from engine.syntax.files import read_file
from engine.syntax.folder import Disk
from engine.syntax.terms import Program
from explorer.model.document import Document, Lookout
from explorer.model.saved import Exploration


class Documents(QObject):
    listed = Signal()
    """There are more documents, or fewer."""
    edited = Signal()
    """The program has changed: one of its texts, or where its files are."""
    saved = Signal()
    conflicted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._others: dict[str, Document] = {}
        self.main = self.current = self._made()
        self.sealed = False
        """The texts came out of an exploration, so no file is read until the main one has been saved."""
        self._disk = Disk()
        self._folder: Path | None = None
        self._awaited: list[Path] = []
        self._programs: WeakSet[Program] = WeakSet()
        self._outdated: WeakSet[Program] = WeakSet()
        self._lookout = Lookout(self)
        self._lookout.stirred.connect(self._look)
        self.main.replaced.connect(self._main_replaced)
        self.main.saved.connect(self._main_saved)

    @property
    def all(self) -> list[Document]:
        return [self.main, *self._others.values()]

    @property
    def others(self) -> Mapping[str, Document]:
        """By the names that the program's positions give them."""
        return self._others

    @property
    def modified(self) -> bool:
        return any(document.modified for document in self.all)

    def named(self, name: str) -> Document | None:
        return self._others.get(name) or (self.main if name in ("", Path(self.main.name).name) else None)

    def of_error(self, error: SourceError) -> Document | None:
        """None if the error is in no file of the program, as a policy's is."""
        self.follow(None)
        if error.file == self._name:
            return self.main
        return next((self._others[name] for name in self._others if self._path(name) == error.file), None)

    def unpack(self, saved: Exploration) -> None:
        """Takes an exploration's texts, which belong to no files, whatever it may say."""
        self.main.replace(saved.source, saved.name)
        self.sealed = True
        for name, text in saved.files.items():
            self._add(name).replace(text, name)
        self.listed.emit()

    def recover(self, lost: Exploration) -> None:
        """Takes the texts of a recovery copy, each with the file and the format that it had."""
        for name, text in {"": lost.source, **lost.files}.items():
            document, origin = self._add(name) if name else self.main, lost.origins.get(name)
            if origin is None:
                document.replace(text, name or lost.name, kept=False)
            else:
                path = Path(origin.path) if origin.path else None
                document.replace(
                    text, name or lost.name, path, origin.format, not origin.modified, origin.on_disk
                )
        self.sealed = self.main.path is None and any(each.path is None for each in self._others.values())
        self.listed.emit()

    def _add(self, name: str) -> Document:
        self._others[name] = self._made()
        return self._others[name]

    # Reading the program

    def reader(self, open: bool = False) -> Callable[[], Program]:
        """Reads the texts as they are now. The result may be called on any thread."""
        text, name = self.main.text, self._name
        texts = {known: document.text for known, document in self._others.items()}
        self._disk = Disk({self._path(known): text for known, text in texts.items()})
        sealed = self.sealed
        files = texts if sealed else self._disk
        return lambda: parse(text, name, files=files, open=open, missing_is_gap=sealed)

    def follow(self, program: Program | None) -> None:
        """Opens the files that the last reading met. After a good one, it closes those that it did not."""
        if self.sealed:
            return
        before = self.all
        found = [file.name for file in program.source.files[1:]] if program else list(self._disk.found)
        for name in found:
            if name not in self._others:
                with suppress(PdcfaError):
                    path = Path(self._path(name)).absolute()
                    text, form = read_file(path)
                    self._add(name).replace(text, name, path, form)
        if program:
            self._programs.add(program)
            unsaved = [name for name, document in self._others.items() if document.modified]
            self._keep([*found, *unsaved])
        unread = [path for name, path in self._disk.found.items() if name not in self._others]
        self._awaited = [Path(path) for path in (*self._disk.missing, *unread)]
        self._lookout.watch(self._awaited)
        if self.all != before:
            self.listed.emit()

    def matches(self, program: Program) -> bool:
        """Whether reading the present texts would give this program again."""
        main, *others = program.source.files
        return (
            program not in self._outdated
            and main.text == self.main.text.removeprefix("\ufeff")
            and all(file.text == self._others[file.name].text for file in others if file.name in self._others)
        )

    @property
    def _name(self) -> str:
        return str(self.main.path or self.main.name)

    def _path(self, name: str) -> str:
        return os.path.normpath(os.path.join(os.path.dirname(self._name), name))

    # Changes

    def _made(self) -> Document:
        document = Document(self)
        document.edited.connect(self.edited)
        document.saved.connect(self.saved)
        document.conflicted.connect(lambda: self.conflicted.emit(document))
        return document

    def _keep(self, names: Iterable[str]) -> None:
        old, self._others = self._others, {name: self._others[name] for name in names if name in self._others}
        for name, document in old.items():
            if name not in self._others:
                document.blockSignals(True)
                document.deleteLater()
        if self.current not in self.all:
            self.current = self.main

    def _main_replaced(self, another: bool) -> None:
        if another:
            self.sealed, self._disk, self._awaited = False, Disk(), []
            self._folder = self.main.path and self.main.path.parent
            self._outdated |= self._programs
            self._lookout.watch([])
            if self._others:
                self._keep([])
                self.listed.emit()

    def _main_saved(self) -> None:
        """In another folder, the program's names mean other files. Text that has no file stays."""
        if self.main.path and self.main.path.parent != self._folder:
            affected = self._others or self._awaited
            self.sealed, self._folder = False, self.main.path.parent
            if affected:
                self._keep([name for name, each in self._others.items() if each.modified or not each.path])
                self.listed.emit()
                self._read_again()

    def _look(self) -> None:
        self._lookout.watch(self._awaited)
        for path in self._awaited:
            with suppress(PdcfaError):
                if os.path.isfile(path) and read_file(path):
                    self._read_again()
                    return

    def _read_again(self) -> None:
        self._awaited = []
        self._outdated |= self._programs
        self.edited.emit()
