"""The figures by which assistance is judged. Lost samples (NaN) are left out of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myostation.core.channels import FloatArray

OSCILLATION_DEG = 2.0
"""A smaller turn is a person's ordinary sway."""
_SWING_SHARES = (0.1, 0.9)


def _known(values: FloatArray | Sequence[float]) -> FloatArray:
    array = np.asarray(values, dtype=np.float64)
    return array[np.isfinite(array)]


def mean(values: FloatArray | Sequence[float]) -> float:
    known = _known(values)
    return float(known.mean()) if known.size else math.nan


def peak(values: FloatArray | Sequence[float]) -> float:
    known = _known(values)
    return float(known.max()) if known.size else math.nan


def rms(values: FloatArray) -> float:
    return math.sqrt(mean(np.square(values)))


def reduction_percent(unassisted: float, assisted: float) -> float:
    """Negative for a rise. Of a peak envelope, it is powered efficiency (Jiang et al. 2022)."""
    return 100 * (unassisted - assisted) / unassisted if unassisted > 0 else math.nan


def mean_rms_reduction_percent(unassisted: Sequence[float], assisted: Sequence[float]) -> float:
    """The fall in the mean of the working muscles' RMS (Gopura and Kiguchi)."""
    return reduction_percent(mean(unassisted), mean(assisted))


@dataclass(frozen=True, slots=True)
class Stability:
    mean: float
    sd: float
    """The sample's standard deviation; NaN for a single load."""


def stability(levels: Sequence[float]) -> Stability:
    """How little the mean envelope at each load varies with the load (Jiang et al. 2022)."""
    known = _known(levels)
    return Stability(mean(known), float(known.std(ddof=1)) if known.size > 1 else math.nan)


def tracking_rmse_deg(angles_deg: FloatArray, targets_deg: FloatArray) -> float:
    return rms(angles_deg - targets_deg)


def overshoot_deg(angles_deg: FloatArray, from_deg: float, to_deg: float) -> float:
    """How far a movement went beyond the angle at which it was to stop."""
    return float(np.maximum(peak(np.sign(to_deg - from_deg) * (angles_deg - to_deg)), 0.0))


def oscillations(angles_deg: FloatArray, least_deg: float = OSCILLATION_DEG) -> int:
    """The whole cycles to and fro after a stop. One overshoot and its return is none."""
    turns, direction = 0, 0
    low, high = math.inf, -math.inf
    for angle in _known(angles_deg).tolist():
        low, high = min(low, angle), max(high, angle)
        rose, fell = angle - low > least_deg, high - angle > least_deg
        if (rose and direction <= 0) or (fell and direction >= 0):
            turns += direction != 0
            direction, low, high = 1 if rose and direction <= 0 else -1, angle, angle
    return turns // 2


def swing_time_s(
    times_s: FloatArray, angles_deg: FloatArray, from_deg: float, to_deg: float
) -> float:
    """A rise or fall time, from 10 % to 90 % of the way. NaN if the joint never got that far."""
    if from_deg == to_deg:
        return math.nan
    progress = (angles_deg - from_deg) / (to_deg - from_deg)
    began, ended = (np.flatnonzero(progress >= share) for share in _SWING_SHARES)
    return float(times_s[ended[0]] - times_s[began[0]]) if ended.size else math.nan
