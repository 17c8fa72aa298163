"""Autoregressive models, `s(n) = -Σ a_k s(n-k) + w(n)`. Some libraries return `-a_k` instead."""

from dataclasses import dataclass

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.core.errors import InputError

_SAMPLES_PER_ORDER = 4


@dataclass(frozen=True, slots=True)
class ArFit:
    coefficients: FloatArray
    """a_1 to a_p."""
    noise_variance: float

    @property
    def absolute_sum(self) -> float:
        return float(np.abs(self.coefficients).sum())

    def density(self, hz: FloatArray, rate_hz: float) -> FloatArray:
        """The model's one-sided power spectrum."""
        _, response = scipy.signal.freqz(1.0, [1.0, *self.coefficients], hz, fs=rate_hz)
        return 2 * self.noise_variance / rate_hz * np.abs(response) ** 2


def _centred(values: FloatArray, order: int) -> FloatArray:
    if order < 1:
        raise InputError(f"The order must be at least 1, not {order}.")
    known = np.isfinite(values)
    longest_run = np.diff(np.flatnonzero(np.r_[True, ~known, True])).max() - 1
    if longest_run < _SAMPLES_PER_ORDER * order:
        raise InputError(
            f"Order {order} needs {_SAMPLES_PER_ORDER * order} samples without a gap. "
            "Select a longer region, or lower the order."
        )
    if np.ptp(values[known]) == 0:
        raise InputError("The signal is flat, so no model fits it. Choose another channel.")
    return np.where(known, values - values[known].mean(), np.nan)


def yule_walker(values: FloatArray, order: int = 4) -> ArFit:
    """From the biased autocorrelation, which makes the model stable. A gap adds nothing to it."""
    centred = _centred(values, order)
    count, filled = np.isfinite(centred).sum(), np.nan_to_num(centred)
    lags = np.array([filled[k:] @ filled[: len(filled) - k] for k in range(order + 1)]) / count
    coefficients = scipy.linalg.solve_toeplitz(lags[:-1], -lags[1:])
    return ArFit(coefficients, float(lags[0] + coefficients @ lags[1:]))


def burg(values: FloatArray, order: int = 4) -> ArFit:
    """Least forward and backward error. No prediction is made across a gap."""
    forward = backward = _centred(values, order)
    polynomial, variance = np.ones(1), float(np.nanmean(forward**2))
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        known = np.isfinite(forward + backward)
        ahead, behind = forward[known], backward[known]
        energy = ahead @ ahead + behind @ behind
        reflection = float(-2 * (ahead @ behind) / energy) if energy > 0 else 0.0
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial = np.append(polynomial, 0.0)
        polynomial = polynomial + reflection * polynomial[::-1]
        variance *= max(0.0, 1 - reflection**2)
    return ArFit(polynomial[1:], variance)


def burg_of_windows(lags: FloatArray, heads: FloatArray, tails: FloatArray) -> FloatArray:
    """Burg's coefficients (order, windows) of many windows, with no pass over their samples.

    `lags[k]` is `Σ s(n) s(n-k)`, for k up to the order. `heads` holds each window's first
    `order` samples, and `tails` its last, last first. The errors' sums over a window padded with
    zeros follow from the lags; Burg's are those less the terms that overhang its ends.
    """
    order = len(heads)
    ends = np.stack([heads, tails], axis=1)
    polynomial = np.zeros_like(lags)
    polynomial[0] = 1.0
    for m in range(1, order + 1):
        a = polynomial[: m + 1]
        weighted = np.einsum("ijw,jw->iw", lags[scipy.linalg.toeplitz(np.arange(m + 1))], a)
        cross, energy = (weighted * a[::-1]).sum(axis=0), 2 * (weighted * a).sum(axis=0)
        for n in range(m):
            one = np.einsum("iw,iew->ew", a[: n + 1], ends[n::-1])
            other = np.einsum("iw,iew->ew", a[::-1][: n + 1], ends[n::-1])
            cross -= (one * other).sum(axis=0)
            energy -= (one**2 + other**2).sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            a += np.clip(-2 * cross / energy, -1, 1) * a[::-1]
    return polynomial[1:]
