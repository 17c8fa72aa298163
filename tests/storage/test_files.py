import errno
import re

import pytest

from myostation.core.errors import StorageError
from myostation.storage.files import safe_name, write_atomically
from tests.support.journals import names_in


def test_names_are_safe_and_distinct_in_any_letter_case():
    texts = ["S01", "s01", "../x", "a/b", "a\\b", "a_b", "CON", "con", "NUL.txt", "", ".", "S01."]
    texts += ["筋", "肉", "é", "e\u0301", "\ud800", "X" * 300, "X" * 301, safe_name("s01")]
    names = [safe_name(text).casefold() for text in texts]
    assert len(set(names)) == len(texts)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9_~-]{0,63}", name) for name in names)
    assert "con" not in names


def test_names_stay_readable_and_never_change():
    # The fingerprint is the start of the SHA-256 of "abc" (FIPS 180-2, appendix B.1).
    assert [safe_name(text) for text in ("P-07_B", "abc")] == ["P-07_B", "abc~ba7816bf8f01"]


def test_a_failed_write_keeps_the_old_content(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "new" / "a"
    write_atomically(path, b"old")
    monkeypatch.setattr("myostation.storage.files.sync_file", full)
    with pytest.raises(StorageError, match="the disk is full"):
        write_atomically(path, b"new")
    assert (path.read_bytes(), names_in(path.parent)) == (b"old", ["a"])
