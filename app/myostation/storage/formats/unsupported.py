"""Names the files that cannot be read, so that none is misread as plain delimited text."""

import re
from pathlib import Path

from myostation.core.errors import FormatError
from myostation.core.recording import Recording
from myostation.storage.formats.text import HEAD_BYTES, head_text

_BINARY = {
    "a MAT file that is not a Spike2 v7.3 export": rb"MATLAB \d",
    "an HDF5 file that is not a whole MyoStation session": rb"\x89HDF",
    "a spreadsheet or an archive": rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b",
    "a BDF file": rb"\xffBIOSEMI",
    "an EDF file": rb"(?s)0 {7}.{160}\d\d\.\d\d\.\d{4}\.",
    "an XDF file": rb"XDF:",
    "a C3D file": rb"[\x01-\x08]\x50",
}
_TEXT = {
    "a Vicon Nexus export that has lost its title rows": r"^\W*frame\W+sub frame\b",
    "a table of marker positions (TRC)": r"\A\W*pathfiletype",
    "JSON, XML or HTML": r'\A\s*(\{\s*"|\[\s*[\[{]|\[\s*$|<[?!a-z])',
}


def _identify(head: bytes) -> str:
    text = head_text(head)
    binary = (what for what, mark in _BINARY.items() if re.match(mark, head))
    vendor = (what for what, mark in _TEXT.items() if re.search(mark, text, re.I | re.M))
    return next(binary, "") or next(vendor, "")


def matches(path: Path, head: bytes) -> bool:
    return bool(_identify(head))


def read(path: Path, rate_hz: float | None) -> Recording:
    with path.open("rb") as file:
        what = _identify(file.read(HEAD_BYTES))
    raise FormatError(
        f"{path.name} is {what}, which MyoStation cannot read. "
        "Save the signals as CSV, with one row of names and one row for each sample."
    )
