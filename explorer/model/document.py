"""One text of the user's, and the file that it belongs to."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal

from engine.base.errors import PdcfaError
from engine.syntax.files import FileFormat, obstacle, read_file, write_atomically
from engine.syntax.source import Source, Span


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


class Lookout(QObject):
    """Says when some files may have changed, appeared or gone."""

    stirred = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._watcher = QFileSystemWatcher(self)
        # Editors save in several steps, so a file is read a moment after the first.
        self._settle = QTimer(self, singleShot=True, interval=150)
        self._settle.timeout.connect(self.stirred)
        self._watcher.fileChanged.connect(lambda: self._settle.start())
        self._watcher.directoryChanged.connect(self._folder_changed)

    def _folder_changed(self) -> None:
        """A folder that is always busy must not put the reading off for ever."""
        if not self._settle.isActive():
            self._settle.start()

    def watch(self, paths: Iterable[Path]) -> None:
        """A file that is not there is awaited in the nearest folder that is."""
        if watched := self._watcher.files() + self._watcher.directories():
            self._watcher.removePaths(watched)
        wanted: set[str] = set()
        for path in paths:
            for form in (path, Path(os.path.realpath(path))):
                wanted.update([str(each) for each in (form, *form.parents) if os.path.exists(each)][:2])
        if wanted:
            self._watcher.addPaths(sorted(wanted))


class Document(QObject):
    replaced = Signal(bool)
    """The text changed from outside the editor; true if it is another document altogether."""
    edited = Signal()
    saved = Signal()
    """How the text stands to its file has changed."""
    conflicted = Signal()
    """The file changed on disk while there is unsaved text."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.text = ""
        self.name = "Untitled"
        self.path: Path | None = None
        self.format = FileFormat()
        self.conflict = False
        self._kept: str | None = ""
        """The text as it was read or saved. Edits are measured from it."""
        self.on_disk = ""
        """The digest of the file's text when it was last seen."""
        self._missing = False
        self._lookout = Lookout(self)
        self._lookout.stirred.connect(self.look)

    @property
    def modified(self) -> bool:
        """Whether the editor has the only copy of this text."""
        return self.text != self._kept or self._missing or self.conflict

    def replace(
        self,
        text: str,
        name: str,
        path: Path | None = None,
        saved: FileFormat | None = None,
        kept: bool = True,
        on_disk: str | None = None,
    ) -> None:
        """Text that is not `kept` was recovered, and `on_disk` says what its file held at the time."""
        self.text, self.name, self.path, self.format = text, name, path, saved or FileFormat()
        self._kept, self.on_disk = text if kept else None, on_disk or digest(text)
        self._missing = self.conflict = False
        self._watch()
        self.replaced.emit(True)

    def edit(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.edited.emit()

    def reload(self) -> None:
        if self.path:
            self._take(*read_file(self.path))

    def save(self, path: Path) -> None:
        data = self.encoded()
        write_atomically(path, data)
        if path.absolute() != self.path:
            self.path, self.name = path.absolute(), self._name_at(path)
        self._kept, self.on_disk = self.text, digest(self.text)
        self._missing = self.conflict = False
        self._watch()
        self.saved.emit()

    def _name_at(self, path: Path) -> str:
        """One of a program's other files keeps the name that the program knows it by."""
        return self.name if path.as_posix().endswith(f"/{self.name}") else path.name

    def encoded(self) -> bytes:
        """Raises `UnicodeError` if the text needs another encoding, and `SourceError` if none would do."""
        if found := obstacle(self.text):
            span = Span(found[0], found[0] + 1)
            raise Source(self.text, self.name).error(f"not saved, because {found[1]}", span)
        if not self.format.reads_back(self.text.removeprefix("\ufeff")):
            raise UnicodeError
        return self.format.encode(self.text.removeprefix("\ufeff"))

    def look(self) -> None:
        """Catches up with the file."""
        if self.path is None:
            return
        self._watch()
        before = self._missing, self.format, self.conflict, self._kept
        try:
            text, found = read_file(self.path)
        except PdcfaError:
            self._missing = True
            with suppress(OSError):
                # What cannot be read here may still be somebody's work.
                if (stamp := str(self.path.stat().st_mtime_ns)) != self.on_disk:
                    self.on_disk, self.conflict = stamp, True
                    self.conflicted.emit()
        else:
            self._missing, seen, self.on_disk = False, self.on_disk, digest(text)
            # A file of one line, or of plain ASCII, does not show all of its format.
            if not self.format.reads_back(text) or self.format.encode(text) != found.encode(text):
                self.format = found
            if text == self.text:
                self._kept, self.conflict = text, False
            elif self.text == self._kept:
                self._take(text, self.format)
            elif text == self._kept:
                self.conflict = False
            elif self.on_disk != seen:
                self.conflict = True
                self.conflicted.emit()
        if before != (self._missing, self.format, self.conflict, self._kept):
            self.saved.emit()

    def _take(self, text: str, found: FileFormat) -> None:
        self.text = self._kept = text
        self.format, self.on_disk = found, digest(text)
        self._missing = self.conflict = False
        self.replaced.emit(False)
        self.edited.emit()

    def _watch(self) -> None:
        self._lookout.watch([self.path] if self.path else [])
