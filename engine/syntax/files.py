"""Text files as people save them: any common encoding and line end, kept on saving."""

from __future__ import annotations

import codecs
import errno
import io
import os
import re
import stat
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

    def reads_back(self, text: str) -> bool:
        """Whether a file saved so gives the same text again. Some Windows-1252 would pass for UTF-8."""
        try:
            return read_stream(io.BytesIO(self.encode(text)), "")[0] == re.sub("\r\n?", "\n", text)
        except (UnicodeEncodeError, PdcfaError):
            return False


def obstacle(text: str) -> tuple[int, str] | None:
    """Where and why a text would not open again, in whatever encoding it were saved."""
    found = _binary(text) or re.search("[\ud800-\udfff]", text)
    if found:
        return found.start(), f"the character U+{ord(found[0]):04X} cannot stand in a text file"
    return (0, TOO_LARGE) if len(text.encode()) > MAX_BYTES else None


def _binary(text: str) -> re.Match[str] | None:
    controls = list(_CONTROL.finditer(text, 0, 4096))
    return re.search("\0", text) or (controls[0] if len(controls) > 8 else None)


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
    if _binary(text):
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
    """Replaces a file in one step, so that a crash leaves the old content or the new.

    Where a new file could not stand for the old one, because that has hard links or another's
    ownership, or its folder is closed, the old one is written over instead.
    """
    try:
        target = Path(os.path.realpath(path))
        old = os.stat(path) if os.path.exists(path) else None
        if old and not (old.st_mode & 0o222 and os.access(path, os.W_OK)):
            raise OSError(errno.EACCES, "it is read-only")
        if old and not stat.S_ISREG(old.st_mode):
            path.write_bytes(data)
        elif (old and old.st_nlink > 1) or not _replaced(target, data, old):
            _overwrite(target, data)
    except OSError as error:
        raise PdcfaError(f"{path}: cannot write the file: {error.strerror}") from None


def _replaced(target: Path, data: bytes, old: os.stat_result | None) -> bool:
    scratch = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            if old:
                _inherit(scratch, target, old)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(scratch, target)
    except OSError as error:
        if old is None or error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY):
            raise
        return False
    finally:
        with suppress(OSError):
            scratch.unlink()
    return True


def _inherit(scratch: Path, target: Path, old: os.stat_result) -> None:
    """Gives a new file the owner, the mode and the extended attributes of an old one."""
    made = scratch.stat()
    if (made.st_uid, made.st_gid) != (old.st_uid, old.st_gid):
        os.chown(scratch, old.st_uid, old.st_gid)
    scratch.chmod(stat.S_IMODE(old.st_mode))
    try:
        for name in os.listxattr(target) if hasattr(os, "listxattr") else ():
            os.setxattr(scratch, name, os.getxattr(target, name))
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise


def _overwrite(target: Path, data: bytes) -> None:
    """The file grows first, so that a full disk is met before any of the old content is gone."""
    with open(target, "r+b", buffering=0) as stream:

        def write(piece: bytes) -> None:
            while piece:
                piece = piece[stream.write(piece) :]
            os.fsync(stream.fileno())

        size = stream.seek(0, os.SEEK_END)
        try:
            write(data[size:])
        except OSError:
            stream.truncate(size)
            raise
        stream.seek(0)
        write(data[:size])
        stream.truncate(len(data))
