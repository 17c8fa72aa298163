"""Our own session files, as one recording."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from myostation.core.channels import Channel, FloatArray
from myostation.core.errors import FormatError
from myostation.core.recording import Event, Recording, Signal
from myostation.storage.formats import limits
from myostation.storage.formats.isolation import isolated
from myostation.storage.session_reader import (
    FORMAT,
    Session,
    TrialInfo,
    is_session,
    open_session,
    read_session,
    read_trial,
)

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SAME_RATE = 0.005
# The streams of a trial start and end up to a packet apart, which is no gap. A channel is padded
# only once it lags by more than this, and by more than two of its samples.
_SLACK_S = 0.05


def matches(path: Path, head: bytes) -> bool:
    return head.startswith(_HDF5) and isolated("HDF5", _is_session, path)


def _is_session(path: Path) -> bool:
    try:
        with h5py.File(path, "r") as file:
            return is_session(file)
    except (OSError, RuntimeError, KeyError, TypeError):
        return False


def read(path: Path, rate_hz: float | None) -> Recording:
    """All trials, end to end from time 0. A session states its rates, so `rate_hz` is unused."""
    return isolated("session", _read, path)


def _check_claims(path: Path) -> None:
    samples = 0

    def count(_: str, item: object) -> None:
        nonlocal samples
        samples += (item.size or 0) if isinstance(item, h5py.Dataset) else 0

    with open_session(path) as file:
        file.visititems(count)
    limits.check_samples(path.name, samples)
    limits.check_expansion(path.name, samples, path.stat().st_size)


def _read(path: Path) -> Recording:
    _check_claims(path)
    session = read_session(path)
    return joined(path.name, session, [(t, read_trial(path, t.id)) for t in session.trials])


def joined(name: str, session: Session, trials: list[tuple[TrialInfo, Recording]]) -> Recording:
    trials = [(info, trial) for info, trial in trials if trial.signals]
    if not trials:
        raise FormatError(f"{name} holds no samples. Open a session with a recorded trial.")
    warnings = [*session.warnings, *(line for _, trial in trials for line in trial.warnings)]
    if len(trials) > 1:
        warnings.append(
            f"The session's {len(trials)} trials were joined end to end. A marker names each."
        )
    tracks: dict[tuple[str, int, str, float], _Track] = {}
    events: list[Event] = []
    offset_s = 0.0
    longest_first = sorted((s for _, t in trials for s in t.signals), key=lambda s: -s.duration_s)
    for info, trial in trials:
        zero_s = min(signal.start_s for signal in trial.signals)
        if len(trials) > 1:
            label = info.attributes.get("label")
            text = f"Trial {info.id}: {label}" if label else f"Trial {info.id}"
            events.append(Event(offset_s, "marker", text, {"trial": info.id}))
        events += (replace(e, time_s=offset_s + max(e.time_s - zero_s, 0.0)) for e in trial.events)
        seen: Counter[str] = Counter()
        for signal in trial.signals:
            channel, start_s = signal.channel, offset_s + (signal.start_s - zero_s)
            seen[channel.name] += 1
            # A measured rate differs a little from trial to trial. The longest knows it best.
            rate_hz = next(
                other.rate_hz
                for other in longest_first
                if other.channel.name == channel.name
                and abs(other.rate_hz / signal.rate_hz - 1) < _SAME_RATE
            )
            key = (channel.name, seen[channel.name], channel.unit, rate_hz)
            if key not in tracks:
                if any(other[:2] == key[:2] for other in tracks):
                    warnings.append(f"{channel.name!r} changes rate or unit in trial {info.id!r}.")
                    channel = replace(channel, name=f"{channel.name} (trial {info.id})")
                tracks[key] = _Track(channel, rate_hz, start_s)
            tracks[key].add(signal.values, start_s)
        offset_s += max(s.start_s - zero_s + s.duration_s for s in trial.signals)
    signals = tuple(track.signal() for track in tracks.values())
    events.sort(key=lambda event: event.time_s)
    return Recording(name, FORMAT, signals, tuple(events), tuple(warnings))


class _Track:
    """One channel through the trials, with NaN where a trial in between lacks it."""

    def __init__(self, channel: Channel, rate_hz: float, start_s: float) -> None:
        self._channel = channel
        self._rate_hz = rate_hz
        self._start_s = start_s
        self._pieces: list[FloatArray] = []

    def add(self, values: FloatArray, start_s: float) -> None:
        behind = round((start_s - self._start_s) * self._rate_hz) - sum(map(len, self._pieces))
        if behind > max(_SLACK_S * self._rate_hz, 2):
            self._pieces.append(np.full(behind, np.nan))
        self._pieces.append(values)

    def signal(self) -> Signal:
        values = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        return Signal(self._channel, self._rate_hz, values, self._start_s)
