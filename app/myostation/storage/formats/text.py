"""Turns the bytes of a text file into lines, whatever program saved it."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

HEAD_BYTES = 16384
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


@dataclass(frozen=True, slots=True)
class Text:
    name: str
    lines: list[str]
    """The last is empty if the file ends with a line break."""
    warnings: tuple[str, ...] = ()


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"


def _tidy(text: str) -> str:
    # A crash leaves NULs at the end of a file, and DOS programs leave Ctrl-Z.
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\u2212", "-").replace("\xa0", " ")


def head_text(head: bytes) -> str:
    """The start of a file as text, or nothing if the file is binary."""
    text = _tidy(head.decode(_encoding(head), "replace"))
    return "" if len(_CONTROL.findall(text)) > len(text) / 100 else text


def load_text(path: Path) -> Text:
    raw = path.read_bytes()
    encoding = _encoding(raw[:400])
    warnings: tuple[str, ...] = ()
    try:
        # An incremental decoder leaves out a last character that was cut in two.
        errors = "strict" if encoding.startswith("utf-8") else "replace"
        text = codecs.getincrementaldecoder(encoding)(errors).decode(raw)
    except UnicodeDecodeError:
        text = raw.decode("utf-8-sig", "surrogateescape").translate(_WINDOWS_1252)
        warnings = ("Some text is not Unicode, and is read as Windows-1252: check the names.",)
    del raw
    return Text(path.name, _tidy(text).split("\n"), warnings)
