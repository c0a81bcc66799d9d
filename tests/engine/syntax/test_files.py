import codecs
import os

import pytest

from engine import PdcfaError
from engine.syntax.files import read_file, write_atomically

TEXT = '; café\n(display "€")\n'
SAVED = {
    "plain": TEXT.encode(),
    "marked": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16 from Windows": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "windows-1252": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": TEXT.replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_as_the_clean_text_and_saves_as_it_was(tmp_path, name):
    (path := tmp_path / "a.scm").write_bytes(SAVED[name])
    text, found = read_file(path)
    assert text == TEXT
    assert found.encode(text) == SAVED[name]
    assert bool(found.note) == (name == "windows-1252")


def test_what_is_not_a_text_file_gets_one_line(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    (tmp_path / "other").write_bytes("; 、".encode("cp932"))
    (tmp_path / "huge").write_bytes(b" " * 10_000_001)
    for name, message in (
        ("binary", "binary"),
        ("other", "save it as UTF-8"),
        ("", "folder"),
        ("missing", "cannot read"),
        ("huge", "10 MB"),
    ):
        with pytest.raises(PdcfaError, match=message) as raised:
            read_file(tmp_path / name)
        assert "\n" not in str(raised.value)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.scm").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(PdcfaError, match="No space"):
        write_atomically(path, b"new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_links_and_permissions(tmp_path):
    (path := tmp_path / "a.scm").write_text("old")
    path.chmod(0o750)
    (link := tmp_path / "link.scm").symlink_to(path)
    write_atomically(link, b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o750)
