"""OpenSim storage and motion files (.sto, .mot)."""

import re
from pathlib import Path

import numpy as np

from myostation.core.channels import Channel, FloatArray, Kind
from myostation.core.errors import FormatError
from myostation.core.recording import Recording
from myostation.storage.formats.headings import read_headings
from myostation.storage.formats.table import parse_table
from myostation.storage.formats.text import head_text, load_text
from myostation.storage.formats.timing import column_signals, timing_from_column

_END = re.compile(r'^[ \t"]*endheader[ \t,;|"]*$', re.IGNORECASE | re.MULTILINE)
_ROWS = re.compile(r"\b(?:nrows|datarows)\W*(\d{1,12})")
_IN_DEGREES = re.compile(r"indegrees\W*(yes|no)|angles are in (degrees|radians)")
# The files give no unit for each column. These are OpenSim's naming conventions.
_UNIT_BY_NAME = (
    (re.compile(r"(_moment|(torque|moment)\w*_m?[xyz]|_m[xyz])$"), "Nm"),
    (re.compile(r"(_force|force\w*_v[xyz]|_f[xyz])$"), "N"),
    (re.compile(r"_t[xyz](_[lr])?(/speed|_u)$"), "m/s"),
    (re.compile(r"(_t[xyz](_[lr])?(/value)?|_p[xyz])$"), "m"),
    (re.compile(r"[./]activation$"), "normalised"),
)
_ROTATION = re.compile(r"angle|flex|exten|adduct|rotation|tilt|list|bending|pro_sup|dev|/value$")


def matches(path: Path, head: bytes) -> bool:
    return _END.search(head_text(head)) is not None


def read(path: Path, rate_hz: float | None) -> Recording:
    text = load_text(path)
    end = next((index for index, line in enumerate(text.lines) if _END.match(line)), 0)
    header = "\n".join(text.lines[:end]).casefold()
    table = parse_table(text, end + 1)
    headings = read_headings(table)
    if headings[0].name.casefold() != "time":
        raise FormatError(f"{path.name} needs a row of names, time first, below 'endheader'.")
    timing = timing_from_column(path.name, table.values[:, 0], 1.0)
    notes = list(table.warnings)
    stated = _ROWS.search(header)
    if stated and len(table.values) < int(stated[1]):
        notes.append(f"The file is cut short: it has {len(table.values)} of {stated[1]} rows.")
    columns: list[tuple[Channel, FloatArray]] = []
    for heading, values in zip(headings[1:], table.values.T[1:], strict=True):
        if heading.name or not np.isnan(values).all():
            name = heading.name or f"ch{len(columns) + 1}"
            columns.append((_channel(name, heading.unit, header), values))
    signals, more = column_signals(path.name, columns, timing)
    if any(s.channel.kind is Kind.ANGLE and not s.channel.unit for s in signals):
        notes.append("The header does not say whether angles are in degrees: add inDegrees=yes.")
    return Recording(path.name, "OpenSim storage", signals, warnings=(*notes, *more))


def _channel(name: str, unit: str, header: str) -> Channel:
    plain = name.casefold()
    unit = unit or next((u for pattern, u in _UNIT_BY_NAME if pattern.search(plain)), "")
    if unit:
        return Channel(name, Kind.ENVELOPE if plain.endswith("activation") else Kind.OTHER, unit)
    title = header.lstrip().partition("\n")[0]
    if re.search(r"envelope|activation|excitation|normali[sz]ed emg", title):
        return Channel(name, Kind.ENVELOPE, "normalised" if "normali" in title else "")
    if "emg" in title or re.search("force|power|length|accelerat", title + plain):
        return Channel(name, Kind.OTHER)
    stated = _IN_DEGREES.search(header)
    angle = "" if not stated else "deg" if stated[1] == "yes" or stated[2] == "degrees" else "rad"
    if plain.endswith(("/speed", "_u")) or re.search("speeds|velocit", title):
        return Channel(name, Kind.VELOCITY, angle and f"{angle}/s")
    if "coordinates" in title or _ROTATION.search(plain):
        return Channel(name, Kind.ANGLE, angle)
    return Channel(name, Kind.OTHER)
