"""C3D: analog channels, a model's joint angles and moments, and events. Markers are left out."""

import contextlib
import math
import shutil
import struct
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from myostation.core.channels import Channel, Kind
from myostation.core.recording import Event, Recording, Signal
from myostation.storage.formats import limits
from myostation.storage.formats.binary import CUT_SHORT, clean, make_recording, make_signal
from myostation.storage.formats.isolation import isolated
from myostation.storage.formats.kinds import infer_kind

_WINDOWS = sys.platform == "win32"
_BLOCK = 512
_INTEL, _DEC, _MIPS = 84, 85, 86
_MODEL_OUTPUTS = {"ANGLES": "ANGLE_UNITS", "MOMENTS": "MOMENT_UNITS"}


def matches(path: Path, head: bytes) -> bool:
    if len(head) < 2 or head[1] != 0x50 or head[0] < 2:
        return False
    processor = head[(head[0] - 1) * _BLOCK + 3 :][:1]
    return head[0] <= 8 or (b"\0" in head[:24] and processor in (b"T", b"U", b"V"))


def read(path: Path, rate_hz: float | None) -> Recording:
    return isolated("C3D", _read, path)


def _frames(path: Path) -> tuple[int, int]:
    """How many frames the header states, and how many the file has room for."""
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        file.seek((header[0] - 1) * _BLOCK + 3)
        order = {_INTEL: "<", _DEC: "<", _MIPS: ">"}[processor := file.read(1)[0]]
    points, analogs, first, last = struct.unpack_from(f"{order}4H", header, 2)
    data_block, per_frame = struct.unpack_from(f"{order}2H", header, 16)
    limits.check_channels(path.name, analogs // max(per_frame, 1))
    # A negative scale marks floats. Its sign is in another byte for each processor.
    is_float = header[{_INTEL: 15, _DEC: 13, _MIPS: 12}[processor]] & 0x80
    frame_bytes = (4 * points + analogs) * (4 if is_float else 2)
    room = (path.stat().st_size - (data_block - 1) * _BLOCK) // frame_bytes
    if room < 1:
        raise ValueError("no whole frame")
    limits.check_samples(path.name, room * (3 * points + analogs))
    return last - first + 1, room


def _load(path: Path) -> Any:
    import ezc3d

    if not _WINDOWS or str(path).isascii():
        return ezc3d.c3d(str(path))
    # On Windows, C++ takes a name in the system's code page, and is handed UTF-8. The scratch
    # folder's own path may hold the user's name, so the copy is opened from inside it.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return ezc3d.c3d(shutil.copyfile(path, "copy.c3d"))


def _read(path: Path) -> Recording:
    stated, room = _frames(path)
    file = _load(path)
    groups, header = file["parameters"], file["header"]
    frame_hz = float(header["points"]["frame_rate"])
    start_s = header["points"]["first_frame"] / frame_hz
    frames = file["data"]["points"].shape[2]
    if long_count := _long_count(groups):
        stated, room = long_count, min(room, long_count)
    notes = [CUT_SHORT] if room < stated else []
    if long_count and frames < room:
        notes.append(
            f"The header counts only {frames} of {stated} frames, and the rest is left out. "
            "Export the trial in shorter parts."
        )
    analogs = file["data"]["analogs"][0]
    if frames > room:
        analogs = analogs[:, : analogs.shape[1] // frames * room]
    labels, units = _texts(groups, "ANALOG", "LABELS"), _texts(groups, "ANALOG", "UNITS")
    descriptions = _texts(groups, "ANALOG", "DESCRIPTIONS")
    signals = []
    for index, values in enumerate(analogs if analogs.size else ()):
        name = _without_subject(groups, _at(labels, index)) or f"ch{index + 1}"
        rate_hz = _single(header["analogs"]["frame_rate"])
        # Labels are terse. The description may name the muscle.
        unit = _at(units, index)
        kind = infer_kind(f"{name} {_at(descriptions, index)}", unit, values, rate_hz)
        channel = Channel(name, kind if kind.is_muscle else Kind.OTHER, unit)
        signals.append(make_signal(channel, rate_hz, values, start_s))
    points = file["data"]["points"][:3, :, :room]
    outputs = _model_outputs(groups, points, _single(frame_hz), start_s)
    if left_out := points.shape[1] - len(outputs) // 3:
        notes.append(f"Marker positions and other points are left out: {left_out}.")
    return make_recording(path, "C3D", signals + outputs, _events(groups, header), notes)


def _long_count(groups: Any) -> int:
    """The frames of a trial that ends beyond the header's 16 bits, and otherwise 0."""
    fields = [np.ravel(_values(groups, "TRIAL", f"ACTUAL_{end}_FIELD")) for end in ("START", "END")]
    if any(len(words) != 2 for words in fields):
        return 0
    first, last = ((int(low) & 0xFFFF) + (int(high) << 16) for low, high in fields)
    return max(last - first + 1, 0) if last > 0xFFFF else 0


def _single(value: float) -> float:
    """The short decimal that a 32-bit float stands for."""
    return float(str(np.float32(value)))


def _values(groups: Any, group: str, name: str) -> Any:
    return groups[group][name]["value"] if group in groups and name in groups[group] else []


def _texts(groups: Any, group: str, name: str) -> list[str]:
    """A list of over 255 goes on in LABELS2, LABELS3 and so on."""
    texts = list(_values(groups, group, name))
    part = 2
    while len(more := _values(groups, group, f"{name}{part}")):
        texts += list(more)
        part += 1
    return [clean(text) if isinstance(text, str) else "" for text in texts]


def _at(texts: list[str], index: int) -> str:
    return texts[index] if index < len(texts) else ""


def _without_subject(groups: Any, label: str) -> str:
    """Vicon puts the subject's name before labels. Several subjects get numbers."""
    names = [name for name in _texts(groups, "SUBJECTS", "NAMES") if name]
    for number, name in enumerate(names, 1):
        if label.startswith(f"{name}:"):
            return (f"{number}:" if len(names) > 1 else "") + label.removeprefix(f"{name}:")
    return label


def _model_outputs(groups: Any, points: Any, rate_hz: float, start_s: float) -> list[Signal]:
    labels = _texts(groups, "POINT", "LABELS")[: points.shape[1]]
    signals = []
    for listing, unit_name in _MODEL_OUTPUTS.items():
        unit = _at(_texts(groups, "POINT", unit_name), 0)
        for label in _texts(groups, "POINT", listing):
            if label and label in labels and points.size:
                # Before a colon stands the subject's name, even if SUBJECTS does not list it.
                name = _without_subject(groups, label)
                name = label.rpartition(":")[2] if name == label else name
                for axis, values in zip("XYZ", points[:, labels.index(label)], strict=True):
                    channel = Channel(f"{name}.{axis}", Kind.OTHER, unit)
                    signals.append(make_signal(channel, rate_hz, values, start_s))
    return signals


def _events(groups: Any, header: Any) -> list[Event]:
    labels, contexts = _texts(groups, "EVENT", "LABELS"), _texts(groups, "EVENT", "CONTEXTS")
    # Each time is minutes, then seconds.
    times = np.asarray(_values(groups, "EVENT", "TIMES"), dtype=np.float64).ravel("F")
    pairs = times[: len(times) // 2 * 2].reshape(-1, 2)
    used = np.ravel(_values(groups, "EVENT", "USED"))
    events = []
    for index, (minutes, seconds) in enumerate(pairs[: int(used[0]) if len(used) else None]):
        side = _at(contexts, index)
        text = f"{'' if side == 'General' else side} {_at(labels, index)}".strip() or "event"
        events.append(Event(60 * float(minutes) + _single(seconds), "marker", text))
    # Old files keep up to 18 events in the header.
    old = header["events"]
    for time_s, label in zip(old["events_time"], old["events_label"], strict=False):
        if (text := clean(label)) and math.isfinite(time_s) and not len(pairs):
            events.append(Event(_single(time_s), "marker", text))
    return events
