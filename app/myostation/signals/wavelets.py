"""Wavelet denoising and scalograms of one channel. PyWavelets is loaded on first use."""

import math
from dataclasses import dataclass

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.core.errors import InputError

_FEWEST_SAMPLES = 32
_MAD_PER_SD = 0.6745
_MORLET = "cmor1.5-1.0"
"""Its centre frequency is 1, so a scale is a period in samples."""
_REACH_PERIODS = 4
_SCALOGRAM_SAMPLES = 240_000
_MOST_COLUMNS = 800
_ROWS = 48


@dataclass(frozen=True, slots=True)
class Denoised:
    values: FloatArray
    residual: FloatArray
    threshold: float
    level: int
    """Lower than was asked, if the signal is too short."""


def _filled(values: FloatArray) -> FloatArray:
    known = np.isfinite(values)
    if known.sum() < _FEWEST_SAMPLES:
        raise InputError(f"Wavelets need {_FEWEST_SAMPLES} samples. Select a longer region.")
    return np.where(known, values, values[known].mean())


def denoise(
    values: FloatArray, wavelet: str = "db3", level: int = 5, mode: str = "soft"
) -> Denoised:
    """The universal threshold, with the noise judged by the finest details (Donoho and Johnstone).

    Gaps stay NaN.
    """
    import pywt

    filled, known = _filled(values), np.isfinite(values)
    level = min(level, pywt.dwt_max_level(len(values), wavelet))
    coarse, *details = pywt.wavedec(filled, wavelet, level=level)
    finest = pywt.dwt(values[known], wavelet)[1]
    threshold = float(np.median(np.abs(finest))) / _MAD_PER_SD * math.sqrt(2 * np.log(known.sum()))
    if threshold > 0:
        details = [pywt.threshold(detail, threshold, mode) for detail in details]
    clean = np.where(known, pywt.waverec([coarse, *details], wavelet)[: len(values)], np.nan)
    return Denoised(clean, values - clean, threshold, level)


def autocorrelation(values: FloatArray, lags: int) -> FloatArray:
    """At lags 0 to `lags`, as a share of the first. A gap adds nothing."""
    centred = _filled(values)
    centred -= centred.mean()
    sums = scipy.signal.correlate(np.pad(centred, (0, lags)), centred, "valid")
    return sums / sums[0] if sums[0] > 0 else np.full(lags + 1, np.nan)


@dataclass(frozen=True, slots=True)
class Scalogram:
    times_s: FloatArray
    hz: FloatArray
    magnitude: FloatArray
    """(times, frequencies): the RMS of the coefficients in each column. NaN over a gap."""
    share_seen: float
    """Below 1 where each column was computed from its middle alone, to bound the cost."""


def scalogram(values: FloatArray, rate_hz: float, highest_hz: float = 500.0) -> Scalogram:
    """By a complex Morlet wavelet, at evenly spaced frequencies."""
    import pywt

    filled = _filled(values)
    filled -= filled.mean()
    hz = min(highest_hz, 0.45 * rate_hz) * np.arange(1, _ROWS + 1, dtype=np.float64) / _ROWS
    periods = rate_hz / hz
    width = math.ceil(len(values) / _MOST_COLUMNS)
    starts = np.arange(len(values) // width) * width
    seen = min(width, _SCALOGRAM_SAMPLES // _MOST_COLUMNS)
    magnitude = np.empty((len(starts), _ROWS))
    for row, period in enumerate(periods):
        reach = math.ceil(_REACH_PERIODS * period)
        # The transform is a convolution, so its answer to an impulse serves for every column.
        impulse = scipy.signal.unit_impulse(2 * reach + 1, reach)
        kernel = pywt.cwt(impulse, [period], _MORLET, method="fft")[0][0]
        if seen + 2 * reach >= width:
            whole = scipy.signal.oaconvolve(filled, kernel, "same")[: len(starts) * width]
            part = whole.reshape(-1, width)
        else:
            around = (starts + (width - seen) // 2 - reach)[:, None] + np.arange(seen + 2 * reach)
            part = scipy.signal.fftconvolve(filled[around], kernel[None], "valid", axes=1)
        magnitude[:, row] = np.sqrt(np.mean(np.abs(part) ** 2, axis=1))
    lost = ~np.isfinite(values[: len(starts) * width]).reshape(-1, width)
    magnitude[lost.mean(axis=1) > 0.5] = np.nan
    sampled = seen + 2 * math.ceil(_REACH_PERIODS * periods[-1]) < width
    return Scalogram((starts + width / 2) / rate_hz, hz, magnitude, seen / width if sampled else 1)
