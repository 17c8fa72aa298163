"""Faults to splice into real EMG, and a way to watch the quality monitor judge them."""

import numpy as np

from myostation.core.channels import Channel, Kind
from myostation.signals.chains import DEFAULT_PRESET, PRESETS
from myostation.signals.envelope import envelope
from myostation.signals.quality import QualityMonitor
from myostation.storage.formats import read_recording

MYO = Channel("emg", Kind.EMG, rails=(-128.0, 127.0))


def real_emg(data, name):
    if name.startswith("wrist-myo"):
        return np.loadtxt(data / name, delimiter=",")[:5000, :8], MYO, 200.0
    signals = read_recording(data / name).signals
    emg = [s for s in signals if s.channel.kind is Kind.EMG]
    emg = [s for s in emg if "EMG_TA" in s.channel.name] or emg
    raw = np.column_stack([s.values for s in emg])
    return raw[np.isfinite(raw).all(axis=1)], emg[0].channel, emg[0].rate_hz


def _sine(hz, times_s):
    return np.sqrt(2) * np.sin(2 * np.pi * hz * times_s)


# Each takes the time since its onset, the EMG that it spoils, the MVC and the upper rail.
FAULTS = {
    "hum 49.7 Hz": lambda t, emg, mvc, rail: 0.3 * emg + 2 * mvc * _sine(49.7, t),
    "hum 60.3 Hz": lambda t, emg, mvc, rail: 0.3 * emg + 2 * mvc * _sine(60.3, t),
    "wander": lambda t, emg, mvc, rail: 0.3 * emg + 4 * mvc * _sine(3, t),
    "zero": lambda t, emg, mvc, rail: 0 * t,
    "stuck": lambda t, emg, mvc, rail: 0 * t + 0.37 * rail,
    "lost": lambda t, emg, mvc, rail: np.nan * t,
    "at the rail": lambda t, emg, mvc, rail: 0 * t + rail,
    "rail to rail": lambda t, emg, mvc, rail: np.where(_sine(31, t) > 0, rail, -rail),
}


def control_envelope(raw, rate_hz):
    return envelope(raw, rate_hz, PRESETS[DEFAULT_PRESET])


def watch(raw, channels, rate_hz, mvc=None, block_s=0.005):
    """The time at the end of each block, and whether each channel was unsafe then."""
    monitor = QualityMonitor(channels, rate_hz, 50.0)
    if mvc is not None:
        monitor.set_reference(mvc)
    envelopes, size = control_envelope(raw, rate_hz), round(block_s * rate_hz)
    unsafe = []
    for start in range(0, len(raw), size):
        monitor.update(raw[start : start + size], envelopes[start : start + size])
        unsafe.append([quality.problem.unsafe for quality in monitor.channels])
    return np.arange(1, len(unsafe) + 1) * size / rate_hz, np.array(unsafe)


def detection_times_s(emg, channel, rate_hz, onset_s, mvc, rail, *, tell_mvc=True):
    """Splice each fault into one channel's `emg`. Infinite where it is missed for a second."""
    onset, count = round(onset_s * rate_hz), round(rate_hz)
    raw = np.tile(emg[: onset + count, None], len(FAULTS)).astype(float)
    for column, fault in enumerate(FAULTS.values()):
        raw[onset:, column] = fault(np.arange(count) / rate_hz, raw[onset:, column], mvc, rail)
    references = [mvc if tell_mvc else None] * len(FAULTS)
    times_s, unsafe = watch(np.clip(raw, -rail, rail), [channel] * len(FAULTS), rate_hz, references)
    first_s = np.where(unsafe.any(axis=0), times_s[unsafe.argmax(axis=0)], np.inf)
    return dict(zip(FAULTS, first_s - onset / rate_hz, strict=True))
