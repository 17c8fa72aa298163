"""Removes mains hum without the ringing by which a notch lengthens a strong burst."""

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray

_LEVEL_S = 0.1
_STEADY_S = 0.5
_PASSES = 2


def without_hum(values: FloatArray, rate_hz: float, mains_hz: float, harmonics: int) -> FloatArray:
    """Subtract a slowly changing sine at each harmonic, fitted mostly where the muscle is quiet.

    `values` has no offset. Gaps stay NaN.
    """
    known = np.isfinite(values)
    filled = clean = np.where(known, values, 0.0)
    if not filled.any():
        return values

    def smooth(series: FloatArray, span_s: float) -> FloatArray:
        size = 2 * round(span_s * rate_hz / 2) + 1
        return scipy.ndimage.uniform_filter1d(scipy.ndimage.uniform_filter1d(series, size), size)

    turn = np.exp(2j * np.pi * mains_hz / rate_hz * np.arange(len(values)))
    for _ in range(_PASSES):
        level = smooth(clean**2, _LEVEL_S)
        weights = known / (level + 1e-6 * np.mean(filled**2))
        total = np.maximum(smooth(weights, _STEADY_S), 1e-12 * weights.max())
        clean, wave = filled, turn
        for _harmonic in range(min(harmonics, int(0.49 * rate_hz / mains_hz))):
            amplitude = smooth(weights * clean * wave.conj(), _STEADY_S) / total
            clean, wave = clean - 2 * (amplitude * wave).real, wave * turn
    return np.where(known, clean, np.nan)
