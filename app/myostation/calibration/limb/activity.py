"""Finds when a muscle was not relaxed, so that those samples stay out of a passive fit."""

import numpy as np
from scipy import ndimage

from myostation.calibration.rest import THRESHOLD_SDS
from myostation.core.channels import BoolArray, FloatArray, Kind
from myostation.core.errors import CalibrationError
from myostation.core.recording import Signal
from myostation.signals.chains import Chain
from myostation.signals.filters import Conditioner

BEFORE_S = 0.1
"""A burst starts below the threshold."""
AFTER_S = 0.45
"""The electromechanical delay, then the time that the force takes to fade."""
_WINDOW_S = 0.1
_ACTIVE_SHARE = 0.15
"""Of a window's samples above the threshold. Noise has 1 %, and twice its amplitude 19 %."""
_ENVELOPE_SHARE = 0.5
_SLOWEST_RAW_HZ = 150.0
_QUIET_WINDOW_S = 0.25
_QUIET_PERCENTILE = 10
_QUIET_SWELL = 1.5
_CHAIN = Chain("activity", "Activity", notch=True)


def active(signal: Signal, threshold: float | None = None, mains_hz: float = 50.0) -> BoolArray:
    """For each sample, whether the muscle may be pulling. Lost EMG counts as active.

    `threshold` is the rest baseline's. Without one, the quietest part of `signal` stands in.
    """
    lost = ~np.isfinite(signal.values)
    known = signal.values[~lost]
    smooth = signal.channel.kind is Kind.ENVELOPE or (
        signal.rate_hz < _SLOWEST_RAW_HZ and bool((known >= 0).all())
    )
    if not len(known) or (not smooth and np.ptp(known) == 0):
        raise CalibrationError(
            f"{signal.channel.name} is flat, so it cannot show that the muscle was relaxed. "
            "Check its electrode, or leave it out."
        )
    if smooth:
        rectified = np.abs(np.where(lost, 0.0, signal.values))
    else:
        centred = np.where(lost, 0.0, signal.values - np.median(known))
        band = Conditioner(_CHAIN, signal.rate_hz, 1, mains_hz)
        rectified = np.abs(band.process(centred[:, None])[:, 0])
    if threshold is None:
        threshold = _own_threshold(rectified[~lost], signal.rate_hz)
    window = max(1, round(_WINDOW_S * signal.rate_hz))
    share = ndimage.uniform_filter1d(((rectified > threshold) | lost).astype(np.float64), window)
    bursts = share > (_ENVELOPE_SHARE if smooth else _ACTIVE_SHARE)
    return widen(bursts, round(BEFORE_S * signal.rate_hz), round(AFTER_S * signal.rate_hz))


def widen(marked: BoolArray, before: int, after: int) -> BoolArray:
    """Also mark so many samples before and after each marked one."""
    counts = np.concatenate([[0], np.cumsum(marked)])
    index = np.arange(len(marked))
    wide: BoolArray = (
        counts[np.minimum(index + before + 1, len(marked))] > counts[np.maximum(index - after, 0)]
    )
    return wide


def _own_threshold(rectified: FloatArray, rate_hz: float) -> float:
    size = min(len(rectified), max(1, round(_QUIET_WINDOW_S * rate_hz)))
    windows = rectified[: len(rectified) // size * size].reshape(-1, size)
    levels = windows.mean(axis=1)
    quiet = windows[levels <= _QUIET_SWELL * np.percentile(levels, _QUIET_PERCENTILE)]
    # The margin keeps a constant envelope from exceeding its own mean by rounding.
    return float(quiet.mean() + THRESHOLD_SDS * quiet.std()) * (1 + 1e-9)
