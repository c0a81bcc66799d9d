import codecs
import os

import pytest

from engine import PdcfaError
from engine.syntax.files import FileFormat, read_file, write_atomically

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


@pytest.mark.parametrize("text", [b"x", b"longer than it was"])
def test_writing_keeps_hard_links(tmp_path, text):
    (path := tmp_path / "a.scm").write_text("old")
    os.link(path, tmp_path / "b.scm")
    write_atomically(path, text)
    assert (tmp_path / "b.scm").read_bytes() == text


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="only Linux has these calls")
def test_writing_keeps_the_owner_and_extended_attributes(tmp_path):
    (path := tmp_path / "a.scm").write_text("old")
    try:
        os.setxattr(path, "user.origin", b"course")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    owner = (4321, 8765) if os.geteuid() == 0 else (os.geteuid(), os.getgroups()[-1])
    os.chown(path, *owner)
    write_atomically(path, b"new")
    assert (os.getxattr(path, "user.origin"), path.stat().st_uid, path.stat().st_gid) == (b"course", *owner)


def test_windows_1252_that_would_pass_for_utf_8_does_not_read_back():
    assert FileFormat("cp1252").reads_back("é") and not FileFormat("cp1252").reads_back("Ã©")
