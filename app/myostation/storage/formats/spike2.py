"""Spike2's export to MATLAB, as MAT v7.3 (HDF5): one struct for each channel."""

import math
from pathlib import Path

import h5py
import numpy as np

from myostation.core.channels import Channel, FloatArray, Kind
from myostation.core.errors import FormatError
from myostation.core.recording import Event, Recording, Signal
from myostation.storage.formats.kinds import describe_channel

_ADC_COUNTS = (-32768, 32767)


def matches(path: Path, head: bytes) -> bool:
    if not head.startswith(b"MATLAB") or not h5py.is_hdf5(path):
        return False
    try:
        with h5py.File(path, "r") as file:
            return any(map(_is_waveform, file.values()))
    except (KeyError, RuntimeError, ValueError) as error:
        raise _damaged(path) from error


def read(path: Path, rate_hz: float | None) -> Recording:
    signals, events, notes = [], [], []
    try:
        with h5py.File(path, "r") as file:
            for key, group in file.items():
                if not isinstance(group, h5py.Group) or "title" not in group:
                    continue
                name = _text(group, "title") or key
                if not _is_waveform(group):
                    events += _markers(name, group)
                elif signal := _signal(name, group):
                    signals.append(signal)
                else:
                    notes.append(f"'{name}' is not a waveform with samples, and is skipped.")
    except (KeyError, RuntimeError, TypeError, ValueError, AttributeError) as error:
        raise _damaged(path) from error
    if not signals:
        raise FormatError(f"{path.name} holds no samples. Export it with its waveform channels.")
    events.sort(key=lambda event: event.time_s)
    return Recording(path.name, "Spike2 MAT v7.3", tuple(signals), tuple(events), tuple(notes))


def _damaged(path: Path) -> FormatError:
    return FormatError(f"{path.name} is a damaged MAT file. Export it again from Spike2.")


def _is_waveform(group: object) -> bool:
    return isinstance(group, h5py.Group) and all(
        field in group for field in ("title", "values", "interval")
    )


def _array(group: h5py.Group, field: str) -> FloatArray:
    # MATLAB stores an empty array as its shape, with a flag.
    if field not in group or group[field].attrs.get("MATLAB_empty"):
        return np.empty(0)
    return np.asarray(group[field][()], dtype=np.float64).ravel()


def _number(group: h5py.Group, field: str, default: float) -> float:
    values = _array(group, field)
    return float(values[0]) if len(values) and math.isfinite(values[0]) else default


def _text(group: h5py.Group, field: str) -> str:
    text = _array(group, field).astype("<u2").tobytes().decode("utf-16-le", "replace")
    return "".join(filter(str.isprintable, text)).strip()


def _signal(name: str, group: h5py.Group) -> Signal | None:
    values, interval_s = _array(group, "values"), _number(group, "interval", 0.0)
    is_spike_shapes = sum(size > 1 for size in group["values"].shape) > 1
    if not len(values) or interval_s <= 0 or is_spike_shapes:
        return None
    scale, offset = _number(group, "scale", 0.0), _number(group, "offset", 0.0)
    if scale and group["values"].dtype.kind == "i":
        values = values * scale + offset
    low, high = sorted(count * scale + offset for count in _ADC_COUNTS)
    # A computed channel has a scale too, but no converter's range binds it.
    inside = scale and not ((values < low - abs(scale)) | (values > high + abs(scale))).any()
    channel = Channel(name, Kind.OTHER, _text(group, "units"), (low, high) if inside else None)
    rate_hz = float(f"{1 / interval_s:.12g}")
    start_s = _number(group, "start", 0.0)
    return Signal(describe_channel(channel, values, rate_hz), rate_hz, values, start_s)


def _markers(name: str, group: h5py.Group) -> list[Event]:
    """Marker channels have codes. Event channels, which are trains of pulses, have none."""
    times_s = _array(group, "times") if "codes" in group else np.empty(0)
    return [Event(float(time_s), "marker", name) for time_s in times_s[np.isfinite(times_s)]]
