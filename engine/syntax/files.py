"""Text files as people save them: any common encoding and line end, kept on saving."""

from __future__ import annotations

import codecs
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from engine.base.errors import PdcfaError

MAX_BYTES = 10_000_000
TOO_LARGE = "the program is larger than the limit of 10 MB"

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x00-\x06\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class FileFormat:
    encoding: str = "utf-8"
    mark: bytes = b""
    newline: str = "\n"

    @property
    def note(self) -> str | None:
        """What to tell the user when the encoding was a guess."""
        return "not UTF-8, so read as Windows-1252" if self.encoding == "cp1252" else None

    def encode(self, text: str) -> bytes:
        return self.mark + text.replace("\n", self.newline).encode(self.encoding)


def read_file(path: str | os.PathLike[str]) -> tuple[str, FileFormat]:
    if os.path.isdir(path):
        raise PdcfaError(f"{path}: this is a folder, not a Scheme file")
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, str(path))
    except OSError as error:
        raise PdcfaError(f"{path}: cannot read the file: {error.strerror}") from None


def read_stream(stream: BinaryIO, name: str) -> tuple[str, FileFormat]:
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise PdcfaError(f"{name}: {TOO_LARGE}")
    mark, encodings = _candidates(data)
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            text = data[len(mark) :].decode(encoding)
            break
    else:
        text, encoding = data.decode("latin-1"), ""
    if "\0" in text or len(_CONTROL.findall(text[:4096])) > 8:
        raise PdcfaError(f"{name}: this is a binary file, not Scheme text")
    if not encoding:
        raise PdcfaError(f"{name}: the text is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
    windows = text.count("\r\n")
    counts = {"\n": text.count("\n") - windows, "\r\n": windows, "\r": text.count("\r") - windows}
    newline = max(counts, key=counts.__getitem__)
    return text.replace("\r\n", "\n").replace("\r", "\n"), FileFormat(encoding, mark, newline)


def _candidates(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return mark, (encoding,)
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) * 4 > len(zeros) * 3:
            return b"", (encoding,)
    return b"", ("utf-8", "cp1252")


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a crash leaves the old content or the new."""
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as error:
        if os.path.exists(scratch):
            scratch.unlink()
        raise PdcfaError(f"{path}: cannot write the file: {error.strerror}") from None
