"""The minimum-jerk rise from 0 to 1 (Flash and Hogan 1985)."""

from typing import TypeVar

from myostation.core.channels import FloatArray

Motion = tuple[float, float, float]
"""A value, and its first two derivatives."""
PEAK_OVER_MEAN_SPEED = 1.875

_X = TypeVar("_X", float, FloatArray)


def minimum_jerk(x: _X) -> _X:
    """`x` is the share of the time that has passed, from 0 to 1."""
    return x**3 * (10.0 - 15.0 * x + 6.0 * x * x)


def blend(time_s: float, length_s: float) -> Motion:
    """The rise at `time_s`. It is level before 0 and after `length_s`."""
    x = min(max(time_s / length_s, 0.0), 1.0)
    return (
        minimum_jerk(x),
        30 * (x * (1 - x)) ** 2 / length_s,
        60 * x * (1 - x) * (1 - 2 * x) / length_s**2,
    )
