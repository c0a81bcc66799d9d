"""Where a program's other files come from: the disk, or the texts that an exploration holds."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterable, Mapping

from engine.base.errors import PdcfaError
from engine.syntax.data import Datum
from engine.syntax.files import MAX_BYTES, read_file
from engine.syntax.reader import read
from engine.syntax.source import Source, SourceFile, Span

_ENDINGS = (".scm", ".ss", ".rkt", ".sld", ".sls")


class Disk:
    """Files on disk, under an editor's unsaved texts, which go by their paths."""

    def __init__(self, unsaved: Mapping[str, str] | None = None) -> None:
        self._unsaved = {os.path.realpath(path): text for path, text in (unsaved or {}).items()}
        self.found: dict[str, str] = {}
        """The absolute path of each file that was read, by its name in the program."""
        self.missing: list[str] = []
        """The absolute paths that were looked for in vain. Both outlast a failed reading."""

    def text(self, name: str, path: str) -> str | None:
        real = os.path.realpath(path)
        # A pipe or a device could keep its reader waiting for ever.
        if real not in self._unsaved and not os.path.isfile(real):
            self.missing.append(os.path.abspath(path))
            return None
        self.found[name] = os.path.abspath(path)
        return self._unsaved[real] if real in self._unsaved else read_file(path)[0]


Files = Mapping[str, str] | Disk | None
"""A mapping holds texts by their names relative to the main file's folder; nothing else is then read."""


class Folder:
    """Adds to a source the files that its program names."""

    def __init__(self, source: Source, files: Files) -> None:
        self._source = source
        self._files = Disk() if files is None else files
        self._known = {source.files[0].name: source.files[0]}
        self._data: dict[tuple[SourceFile, bool], list[Datum]] = {}
        self._named_in: dict[SourceFile, dict[SourceFile, None]] = {}

    def data(self, file: SourceFile, fold_case: bool = False) -> list[Datum]:
        if (file, fold_case) not in self._data:
            self._data[file, fold_case] = read(self._source, file, fold_case)
        return self._data[file, fold_case]

    def named(self, path: str, span: Span) -> SourceFile | None:
        """The file that the text at `span` names: beside its own file, or else beside the main one."""
        endings = ("",) if posixpath.splitext(path)[1] in _ENDINGS else ("", *_ENDINGS)
        names = [stem + ending for stem in (self.beside(span, path), path) for ending in endings]
        if path.endswith(".ss"):  # Racket's own rule for its old ending
            names.append(self.beside(span, path.removesuffix("ss") + "rkt"))
        return self.find(dict.fromkeys(names), span)

    def enter(self, file: SourceFile, span: Span) -> None:
        """Notes that the text at `span` brings in a file, which must not lead back to that text."""
        here = self._source.file_at(span.start)
        chains = {file: [file.name]}
        work = [file]
        for current in work:
            if current is here:
                cycle = " → ".join([here.name, *chains[current]])
                raise self._source.error(f"these files need each other in a cycle: {cycle}", span)
            for other in self._named_in.get(current, ()):
                if other not in chains:
                    chains[other] = [*chains[current], other.name]
                    work.append(other)
        self._named_in.setdefault(here, {})[file] = None

    def find(self, names: Iterable[str], span: Span, holding: str = "") -> SourceFile | None:
        """The first that exists of some names from the main file's folder, and that holds a pattern."""
        for name in map(self._shortest, names):
            if name not in self._known:
                path = os.path.normpath(os.path.join(os.path.dirname(self._source.name), name))
                if (text := self._text(name, path, span)) is None or not re.search(holding, text):
                    continue
                if sum(len(file.text) for file in self._source.files) + len(text) > MAX_BYTES:
                    message = f"with {name}, the program's files are larger than the limit of 10 MB"
                    raise self._source.error(message, span)
                self._known[name] = self._source.add(name, path, text)
            return self._known[name]
        return None

    def beside(self, span: Span, name: str) -> str:
        """The name of a file that the text at `span` mentions."""
        return posixpath.join(posixpath.dirname(self._source.file_at(span.start).name), name)

    def _shortest(self, name: str) -> str:
        """One file has one name, also when a path leaves the main file's folder and comes back."""
        name = posixpath.normpath(name.replace("\\", "/"))
        if not name.startswith("../"):
            return name
        if isinstance(self._files, Disk):
            home = os.path.dirname(os.path.abspath(self._source.name))
            return os.path.relpath(os.path.join(home, name), home).replace(os.sep, "/")
        # An exploration may have moved, so the folder's own name is no longer known.
        steps = name.split("/")
        ups = steps.count("..")
        shorter = ("/".join(steps[back:ups] + steps[ups + back :]) for back in range(ups + 1))
        return next((each for each in shorter if each in self._files), name)

    def _text(self, name: str, path: str, span: Span) -> str | None:
        if not isinstance(self._files, Disk):
            return self._files.get(name)
        try:
            return None if "\0" in path else self._files.text(name, path)
        except PdcfaError as error:
            raise self._source.error(str(error), span) from None
