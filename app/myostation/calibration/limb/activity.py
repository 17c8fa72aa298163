"""Finds when a muscle was not relaxed, so that those samples stay out of a passive fit."""

import numpy as np

from myostation.core.channels import BoolArray, Kind
from myostation.core.errors import CalibrationError
from myostation.core.recording import Signal
from myostation.signals.activity import quietest, rest_threshold, sustained
from myostation.signals.chains import Chain
from myostation.signals.filters import Conditioner

BEFORE_S = 0.1
"""A burst starts below the threshold."""
AFTER_S = 0.45
"""The electromechanical delay, then the time that the force takes to fade."""
_SLOWEST_RAW_HZ = 150.0
OWN_CHAIN = Chain("activity", "Activity", notch=True)


def active(
    signal: Signal, threshold: float | None = None, mains_hz: float = 50.0, chain: Chain = OWN_CHAIN
) -> BoolArray:
    """For each sample, whether the muscle may be pulling. Lost EMG counts as active.

    `threshold` is the rest baseline's, and holds only with the `chain` that it was measured with.
    Without one, the quietest part of `signal` stands in.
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
        band = Conditioner(chain, signal.rate_hz, 1, mains_hz)
        rectified = np.abs(band.process(centred[:, None])[:, 0])
    if threshold is None:
        threshold = rest_threshold(quietest(rectified[~lost], signal.rate_hz))
    bursts = sustained((rectified > threshold) | lost, signal.rate_hz, smooth)
    return widen(bursts, round(BEFORE_S * signal.rate_hz), round(AFTER_S * signal.rate_hz))


def widen(marked: BoolArray, before: int, after: int) -> BoolArray:
    """Also mark so many samples before and after each marked one."""
    counts = np.concatenate([[0], np.cumsum(marked)])
    index = np.arange(len(marked))
    wide: BoolArray = (
        counts[np.minimum(index + before + 1, len(marked))] > counts[np.maximum(index - after, 0)]
    )
    return wide
