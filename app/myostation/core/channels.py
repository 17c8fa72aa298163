"""Channels, and the streams that carry them. Arrays are always (samples, channels)."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]


class Kind(StrEnum):
    EMG = "emg"
    ENVELOPE = "envelope"
    """EMG that arrives rectified or smoothed, and so skips the band-pass."""
    ANGLE = "angle"
    VELOCITY = "velocity"
    TORQUE = "torque"
    FORCE = "force"
    PRESSURE = "pressure"
    COMMAND = "command"
    OTHER = "other"

    @property
    def is_muscle(self) -> bool:
        return self in (Kind.EMG, Kind.ENVELOPE)


@dataclass(frozen=True, slots=True)
class Channel:
    name: str
    kind: Kind
    unit: str = ""
    """As the source states it; empty when it does not."""
    rails: tuple[float, float] | None = None
    """The lowest and highest value that the converter can report, in `unit`."""
    source: str = ""
    """`device/channel` as the device names it. Renaming a channel keeps this."""
    scale: float = 1.0
    offset: float = 0.0
    """A value is `scale` times what the device reported, plus `offset`."""


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """Channels that are sampled together. Sample `i` was taken at `start_s + i / rate_hz`."""

    name: str
    rate_hz: float
    channels: tuple[Channel, ...]
    start_s: float = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples of one stream. A jump in `first` between blocks is a gap."""

    stream: str
    first: int
    samples: FloatArray
