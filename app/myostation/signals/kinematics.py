"""Joint velocity and acceleration from a live angle."""

import numpy as np

from myostation.core.channels import FloatArray
from myostation.signals.filters import check_rate
from myostation.signals.streaming import CausalFilter, Hold, usable

_VELOCITY_LAG_S = 0.018
_POLES = 3
# The median lags one sample, and a backward difference half of one.
_FIXED_LAG_SAMPLES = 1.5


class MotionFilter:
    """Causal, and the same for any block size. `lag_s` is how late the velocity is.

    The angle is the median of the last three, so one stray sample never shows. A lost sample
    repeats the last angle, which is 0 until a channel has given one.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        check_rate(rate_hz)
        self._rate_hz = rate_hz
        lag = max(_VELOCITY_LAG_S * rate_hz - _FIXED_LAG_SAMPLES, 0.0)
        self.lag_s = (lag + _FIXED_LAG_SAMPLES) / rate_hz
        pole = lag / (lag + _POLES)
        self._smoother = CausalFilter(np.tile([1 - pole, 0, 0, 1, -pole, 0], (_POLES, 1)), channels)
        self._hold = Hold(channels)
        self._recent = np.zeros((3, channels))
        self._velocity = np.zeros((1, channels))
        self._seen = np.zeros(channels)
        self._missed = np.zeros(channels)
        self._span = np.ones(channels)
        self._steady = False

    def process(self, angles_deg: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Angles (°), velocities (°/s) and accelerations (°/s²), each (samples, channels)."""
        filled, origin = self._hold.process(angles_deg)
        if not filled.size:
            return filled.copy(), filled.copy(), filled.copy()
        recent = np.concatenate((self._recent, filled - origin))
        self._recent = recent[-3:]
        a, b, c = recent[:-2], recent[1:-1], recent[2:]
        median = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
        slopes = (median[1:] - median[:-1]) * self._rate_hz
        # `Hold` hands back the very array when nothing in it was lost.
        if not (self._steady and filled is angles_deg):
            slopes /= self._spans(angles_deg)
        velocities = np.concatenate((self._velocity, self._smoother.process(slopes)))
        self._velocity = velocities[-1:].copy()
        accelerations = (velocities[1:] - velocities[:-1]) * self._rate_hz
        return median[1:] + origin, velocities[1:], accelerations

    def _spans(self, angles_deg: FloatArray) -> FloatArray:
        """How many sample periods each step of the median took.

        The jump after a gap took the whole gap, and is no burst of speed. A channel's first steps
        count for nothing, as the median cannot yet tell whether its first sample was a stray.
        """
        spans = np.empty(np.shape(angles_deg))
        for row, good in enumerate(usable(angles_deg)):
            self._seen += good
            spans[row] = np.where(self._seen > 3, self._span, np.inf)
            self._span = np.where(good, self._missed + 1, 1.0)
            self._missed = np.where(good, 0.0, self._missed + 1)
        self._steady = bool(((self._seen > 3) & (self._span == 1) & (self._missed == 0)).all())
        return spans
