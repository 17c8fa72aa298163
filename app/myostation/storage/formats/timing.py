"""When each row of a table was sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myostation.core.channels import Channel, FloatArray
from myostation.core.errors import FormatError, MissingRateError
from myostation.core.recording import Signal
from myostation.storage.formats.kinds import describe_channel, with_count_rails

# Later than this, a time is a date: seconds since 1970.
_EPOCH_S = 1e8
_EVEN_WITHIN_STEPS = 1e-3


@dataclass(frozen=True, slots=True)
class Timing:
    rate_hz: float
    start_s: float = 0.0
    uneven_times_s: FloatArray | None = None
    warnings: tuple[str, ...] = ()


def given_timing(name: str, rate_hz: float | None, why: str = "states no sample rate") -> Timing:
    if rate_hz is None:
        raise MissingRateError(f"{name} {why}. Give the rate with --rate HZ.")
    return Timing(rate_hz)


def timing_from_column(name: str, times: FloatArray, unit_s: float) -> Timing:
    """Even steps give an exact rate, even if the times are rounded. Others give the mean rate."""
    steps = np.diff(times)
    if np.isnan(times).any():
        row = int(np.isnan(times).argmax()) + 1
        raise FormatError(f"{name} has no time for sample {row}. Fill it in, or delete that row.")
    if (steps < 0).any():
        at = int((steps < 0).argmax())
        raise FormatError(
            f"{name}: time goes back from {times[at]:g} to {times[at + 1]:g} at sample {at + 2}. "
            "Keep one recording in a file, in order of time."
        )
    span = float(times[-1] - times[0])
    if not 1e-9 < span * unit_s < _EPOCH_S:
        raise FormatError(f"{name}: its times give no rate. It needs two or more, which differ.")
    step = span / len(steps)
    rate_hz = float(f"{1 / (step * unit_s):.10g}")
    start_s = float(times[0] * unit_s) if abs(times[0] * unit_s) < _EPOCH_S else 0.0
    stray = float(np.abs(times - times[0] - step * np.arange(len(times))).max())
    rounding = _rounding(times, steps)
    if stray <= max(_EVEN_WITHIN_STEPS * step, rounding):
        whole = round(rate_hz)
        fits = whole > 0 and abs(rate_hz / whole - 1) * span <= max(rounding, 2 * stray)
        return Timing(float(whole) if fits else rate_hz, start_s)
    if (steps == 0).any():
        note = f"Times repeat, so the samples are spread evenly at their mean rate, {rate_hz:g} Hz."
        return Timing(rate_hz, start_s, warnings=(note,))
    low_ms, high_ms = steps.min() * unit_s * 1e3, steps.max() * unit_s * 1e3
    note = f"Time steps are uneven ({low_ms:.4g} to {high_ms:.4g} ms). The rate is their mean."
    return Timing(rate_hz, start_s, start_s + (times - times[0]) * unit_s, (note,))


def _rounding(times: FloatArray, steps: FloatArray) -> float:
    """How far the last printed digit can move a time, or 0 if rounding explains nothing."""
    for digits in range(10):
        scaled = times[:1000] * 10.0**digits
        if np.abs(scaled - np.rint(scaled)).max() < 1e-4:
            last_digit = 10.0**-digits
            # Where the last digit is one step, a longer step is a lost row.
            lost_rows = np.median(steps) < 1.5 * last_digit and steps.min() > 0
            return 0.0 if lost_rows else 1.001 * last_digit
    return 0.0


def column_signals(
    name: str, columns: Sequence[tuple[Channel, FloatArray]], timing: Timing
) -> tuple[tuple[Signal, ...], tuple[str, ...]]:
    """The columns' signals, and warnings. A column ends at its last value."""
    signals, notes = [], list(timing.warnings)
    for channel, values in columns:
        present = ~np.isnan(values)
        if not present.any():
            notes.append(f"'{channel.name}' has no values, and is skipped.")
            continue
        length = len(values) - int(present[::-1].argmax())
        if lost := length - int(present.sum()):
            notes.append(f"'{channel.name}' has empty cells, which count as lost samples: {lost}.")
        values = np.ascontiguousarray(values[:length])
        times_s = None if timing.uneven_times_s is None else timing.uneven_times_s[:length]
        described = describe_channel(channel, values, timing.rate_hz)
        signals.append(Signal(described, timing.rate_hz, values, timing.start_s, times_s))
    if not signals:
        raise FormatError(f"{name} holds no signal. It needs a column of samples besides time.")
    return with_count_rails(signals), tuple(notes)
