"""The simulation's time step, and the delays and lags built on it."""

import math
from collections import deque
from typing import Generic, TypeVar

TICK_S = 0.005
T = TypeVar("T")


class Delay(Generic[T]):
    """Gives back what went in `delay_s` ago. Push once a tick."""

    def __init__(self, delay_s: float, initial: T) -> None:
        self._line = deque([initial] * round(delay_s / TICK_S))

    def push(self, value: T) -> T:
        self._line.append(value)
        return self._line.popleft()


def lag_share(time_constant_s: float, dt_s: float = TICK_S) -> float:
    """The share of the remaining way that a first-order lag covers in one step."""
    return 1.0 - math.exp(-dt_s / time_constant_s)


def towards(value: float, target: float, most: float) -> float:
    """`value` moved towards `target` by no more than `most`."""
    return min(value + most, target) if target > value else max(value - most, target)
