"""The user's text, and the file that it belongs to."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal

from engine.base.errors import PdcfaError
from engine.syntax.files import FileFormat, read_file, write_atomically


class Document(QObject):
    replaced = Signal(bool)
    """The text changed from outside the editor; true if it is another document altogether."""
    edited = Signal()
    saved = Signal()
    conflicted = Signal()
    """The file changed on disk while there is unsaved text."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.text = ""
        self.name = "Untitled"
        self.path: Path | None = None
        self.format = FileFormat()
        self._kept: str | None = ""
        self._watcher = QFileSystemWatcher(self)
        # Editors save in several steps, so the file is read once they have stopped.
        self._settle = QTimer(self, singleShot=True, interval=150)
        self._settle.timeout.connect(self._file_changed)
        self._watcher.fileChanged.connect(lambda: self._settle.start())
        self._watcher.directoryChanged.connect(lambda: self._settle.start())

    @property
    def modified(self) -> bool:
        return self.text != self._kept

    def replace(
        self,
        text: str,
        name: str,
        path: Path | None = None,
        saved: FileFormat | None = None,
        kept: bool = True,
    ) -> None:
        self.text, self.name, self.path, self.format = text, name, path, saved or FileFormat()
        self._kept = text if kept else None
        self._watch()
        self.replaced.emit(True)

    def edit(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.edited.emit()

    def reload(self) -> None:
        if self.path:
            self.text, self.format = read_file(self.path)
            self._kept = self.text
            self.replaced.emit(False)
            self.edited.emit()

    def save(self, path: Path) -> None:
        """Raises `UnicodeEncodeError`, and writes nothing, if the text does not fit the encoding."""
        write_atomically(path, self.format.encode(self.text))
        self.path, self.name, self._kept = path.absolute(), path.name, self.text
        self._watch()
        self.saved.emit()

    def _watch(self) -> None:
        if watched := self._watcher.files() + self._watcher.directories():
            self._watcher.removePaths(watched)
        if self.path and self.path.exists():
            self._watcher.addPaths([str(self.path), str(self.path.parent)])

    def _file_changed(self) -> None:
        if self.path is None:
            return
        try:
            text, _ = read_file(self.path)
            self._watch()
            if text != self._kept and not self.modified:
                self.reload()
            elif text != self._kept and self._kept is not None:
                self._kept = None
                self.conflicted.emit()
        except PdcfaError:
            self._kept = None  # The editor now has the only copy.
            self.saved.emit()
