"""Keeps a copy of unsaved text, so that it survives a crash or a kill."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer

from engine.base.errors import PdcfaError
from explorer.model import saved
from explorer.model.document import Document
from explorer.model.saved.capture import outset
from explorer.model.saved.record import Origin
from explorer.model.workspace import Notice, Workspace

_DELAY = 400


class Recovery(QObject):
    """Each window locks its own copy. A copy whose lock has no living owner was left by a crash."""

    def __init__(self, model: Workspace) -> None:
        super().__init__(model)
        self._model = model
        self._folder = (
            Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))
            / "recovery"
        )
        self._path = self._folder / f"{uuid.uuid4().hex}{saved.SUFFIX}"
        self._lock = _lock_for(self._path)
        self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._keep)
        for signal in (model.documents.edited, model.documents.saved, model.document.replaced):
            signal.connect(self._schedule)

    def _schedule(self) -> None:
        """A timer that is running is left alone, or steady typing would never be kept."""
        if not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        try:
            if not self._model.documents.modified:
                self._path.unlink(missing_ok=True)
                return
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            documents = self._model.documents
            origins = {name: _origin(each) for name, each in {"": documents.main, **documents.others}.items()}
            saved.write(replace(outset(self._model), origins=origins), self._path)
        except (OSError, PdcfaError) as error:
            if not self._warned:
                self._model.noticed.emit(
                    Notice(f"Unsaved text cannot be kept safe from a crash: {error}", "warning")
                )
            self._warned = True

    def _orphans(self) -> Iterator[tuple[Path, saved.Exploration]]:
        """The readable copies that crashes left, newest first."""
        for path in sorted(self._folder.glob(f"*{saved.SUFFIX}"), key=_age):
            lock = _lock_for(path)
            if path != self._path and lock.tryLock(0):
                lock.unlock()
                with suppress(PdcfaError):
                    yield path, saved.read(path)

    def available(self) -> bool:
        return any(self._orphans())

    def adopt(self) -> saved.Exploration | None:
        """The newest such copy, which now becomes this window's own."""
        for path, exploration in self._orphans():
            self.close()
            self._path, self._lock = path, _lock_for(path)
            self._lock.tryLock(0)
            return exploration
        return None

    def close(self) -> None:
        self._timer.stop()
        with suppress(OSError):
            self._path.unlink()
        self._lock.unlock()


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)
    return lock


def _age(path: Path) -> float:
    """Another window may remove its copy at any moment."""
    with suppress(OSError):
        return -path.stat().st_mtime
    return 0


def _origin(document: Document) -> Origin:
    form, path = document.format, str(document.path) if document.path else None
    return Origin(path, form.encoding, form.mark.hex(), form.newline, document.on_disk, document.modified)
