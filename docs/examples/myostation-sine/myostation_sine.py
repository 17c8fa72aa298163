"""`sine:NAME`: a signal generator, as the smallest driver there is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from myostation.api import (
    Block,
    Channel,
    Clock,
    DeviceForm,
    DeviceInfo,
    Driver,
    Kind,
    Number,
    Origin,
    StreamInfo,
    given_values,
)

RATE_HZ = 1000.0
FORM = DeviceForm(
    "Sine generator",
    "An 80 Hz tone.",
    "Channel's name",
    "biceps",
    options=(Number("peak_mv", "Peak", 1, 0.01, 5, "mV", 0.1),),
)


class SineDriver(Driver):
    def __init__(self, name: str, peak_mv: float, clock: Clock) -> None:
        self._name, self._peak_mv, self._clock = name, peak_mv, clock

    def open(self) -> DeviceInfo:
        self._start_s, self._count = self._clock.now(), 0
        stream = StreamInfo("emg", RATE_HZ, (Channel(self._name, Kind.EMG, "mV"),))
        return DeviceInfo("Sine generator", Origin.SIMULATED, (stream,))

    def read(self, timeout_s: float) -> list[Block]:
        self._clock.sleep(timeout_s)
        first, self._count = self._count, int((self._clock.now() - self._start_s) * RATE_HZ)
        times_s = np.arange(first, self._count)[:, None] / RATE_HZ
        samples = self._peak_mv * np.sin(2 * np.pi * 80 * times_s)
        return [Block("emg", first, samples)] if len(samples) else []

    def close(self) -> None:
        pass


def make_driver(address: str, options: Mapping[str, Any], clock: Clock) -> Driver:
    return SineDriver(address, given_values(FORM, options).get("peak_mv", 1.0), clock)
