"""What every reader returns, and what every calibration is fitted on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from myostation.core.channels import Channel, FloatArray
from myostation.core.errors import InputError


@dataclass(frozen=True, slots=True)
class Event:
    time_s: float
    kind: str
    """`marker`, `step`, `gap`, `safety`, `setting` or `link`."""
    text: str
    details: Mapping[str, Any] = field(default_factory=dict)
    """JSON values only."""


@dataclass(frozen=True, slots=True)
class Signal:
    """One channel's values as stored, unfiltered. A lost sample is NaN."""

    channel: Channel
    rate_hz: float
    values: FloatArray
    start_s: float = 0.0
    uneven_times_s: FloatArray | None = None
    """Each sample's time, where the steps are uneven. `rate_hz` is then the mean rate."""

    @property
    def times_s(self) -> FloatArray:
        if self.uneven_times_s is not None:
            return self.uneven_times_s
        return self.start_s + np.arange(len(self.values), dtype=np.float64) / self.rate_hz

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz


@dataclass(frozen=True, slots=True)
class Recording:
    name: str
    """The file or trial that it came from, for messages."""
    format: str
    signals: tuple[Signal, ...]
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()

    def signal(self, name: str) -> Signal:
        """Find a channel by name, in any letter case."""
        exact = [s for s in self.signals if s.channel.name == name]
        wanted = name.strip().casefold()
        found = exact or [s for s in self.signals if s.channel.name.casefold() == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{self.name} has {len(found)} channels named '{name}'.")
        names = ", ".join(s.channel.name for s in self.signals)
        raise InputError(f"{self.name} has no channel '{name}'. Its channels are: {names}.")
