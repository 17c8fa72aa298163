"""Collects a stretch of the live signals from the ring, however long it is."""

import numpy as np

from myostation.core.channels import FloatArray, StreamInfo
from myostation.core.recording import Recording, Signal
from myostation.engine.ring import Ring


class Capture:
    def __init__(self, ring: Ring, streams: tuple[StreamInfo, ...], start_s: float) -> None:
        self._tracks = [ring.tracks[stream.name] for stream in streams]
        self._start_s = start_s
        timed = [track.timed for track in self._tracks]
        self._firsts = [max(round((start_s - s.start_s) * s.rate_hz), 0) for s in timed]
        self._nexts = list(self._firsts)
        self._parts: list[list[FloatArray]] = [[] for _ in streams]

    def collect(self) -> None:
        for i, track in enumerate(self._tracks):
            first, rows = track.since(self._nexts[i])
            if first > self._nexts[i]:
                self._parts[i].append(np.full((first - self._nexts[i], rows.shape[1]), np.nan))
            self._parts[i].append(rows.copy())
            self._nexts[i] = max(first + len(rows), self._nexts[i])

    def recording(self, name: str, duration_s: float) -> Recording:
        """The first `duration_s`, with time counted from the start of the capture."""
        self.collect()
        signals = []
        for track, first, parts in zip(self._tracks, self._firsts, self._parts, strict=True):
            info = track.timed
            rows = np.concatenate(parts)[: round(duration_s * info.rate_hz)]
            start_s = info.start_s + first / info.rate_hz - self._start_s
            signals += [
                Signal(channel, info.rate_hz, rows[:, column].copy(), start_s)
                for column, channel in enumerate(info.channels)
            ]
        return Recording(name, "live", tuple(signals))
