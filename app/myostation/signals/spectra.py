"""Power spectra of one channel, and the fall of their frequencies that shows fatigue."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.core.errors import InputError

_FEWEST_SAMPLES = 16
_SAMPLES_AT_ONCE = 1 << 19
_FATIGUE_SEGMENT_S = 0.25
_EFFORT_PERCENTILE = 90


@dataclass(frozen=True, slots=True)
class Spectrum:
    hz: FloatArray
    density: FloatArray
    """The signal's unit squared, per Hz."""

    @property
    def mean_hz(self) -> float:
        total = self.density.sum()
        return float(self.density @ self.hz / total) if total > 0 else np.nan

    @property
    def median_hz(self) -> float:
        """Each bin's power is taken as spread evenly over its width."""
        below = np.concatenate([[0.0], np.cumsum(self.density)])
        edges_hz = (np.arange(len(below)) - 0.5) * self.hz[1]
        return float(np.interp(below[-1] / 2, below, edges_hz)) if below[-1] > 0 else np.nan


def welch(values: FloatArray, rate_hz: float, segment_s: float = 0.5) -> Spectrum:
    """Hann segments that overlap by half, each less its mean. One with a gap is left out."""
    size = min(len(values), max(round(segment_s * rate_hz), _FEWEST_SAMPLES))
    if size < _FEWEST_SAMPLES:
        raise InputError(f"A spectrum needs {_FEWEST_SAMPLES} samples. Select a longer region.")
    taper = scipy.signal.get_window("hann", size)
    segments = sliding_window_view(values, size)[:: size - size // 2]
    power, count, batch = np.zeros(size // 2 + 1), 0, max(1, _SAMPLES_AT_ONCE // size)
    for start in range(0, len(segments), batch):
        part = segments[start : start + batch]
        part = part[np.isfinite(part).all(axis=1)]
        power += (np.abs(scipy.fft.rfft((part - part.mean(axis=1)[:, None]) * taper)) ** 2).sum(
            axis=0
        )
        count += len(part)
    if not count:
        raise InputError("Every segment has lost samples. Shorten it, or select another region.")
    power[1 : (size + 1) // 2] *= 2
    return Spectrum(
        scipy.fft.rfftfreq(size, 1 / rate_hz), power / (count * rate_hz * (taper @ taper))
    )


@dataclass(frozen=True, slots=True)
class Trend:
    """A frequency in each window, and the least-squares line through them."""

    hz: FloatArray
    line_hz: FloatArray
    slope_hz_per_s: float
    margin_hz_per_s: float
    """Half of the slope's 95 % confidence interval."""


@dataclass(frozen=True, slots=True)
class Fatigue:
    times_s: FloatArray
    """The middles of the windows that count, from the first sample."""
    mean: Trend
    median: Trend


def fatigue(
    values: FloatArray, rate_hz: float, window_s: float = 1.0, least_effort: float = 0.25
) -> Fatigue:
    """Frequencies in adjacent windows.

    The spectrum of a pause is that of the noise, so a window counts only if its RMS reaches
    `least_effort` of the strong windows'. One with a gap does not count either.
    """
    size = max(round(window_s * rate_hz), _FEWEST_SAMPLES)
    windows = values[: len(values) // size * size].reshape(-1, size)
    levels = np.array([window.std() for window in windows])
    kept = np.flatnonzero(levels > 0)
    if len(kept):
        kept = kept[levels[kept] >= least_effort * np.percentile(levels[kept], _EFFORT_PERCENTILE)]
    if len(kept) < 3:
        raise InputError(
            f"A trend needs 3 whole windows of {size / rate_hz:.3g} s with activity. "
            "Select a longer region, or shorten the window."
        )
    spectra = [welch(windows[index], rate_hz, _FATIGUE_SEGMENT_S) for index in kept]
    times_s = (kept + 0.5) * size / rate_hz
    return Fatigue(
        times_s,
        _trend(times_s, np.array([spectrum.mean_hz for spectrum in spectra])),
        _trend(times_s, np.array([spectrum.median_hz for spectrum in spectra])),
    )


def _trend(times_s: FloatArray, hz: FloatArray) -> Trend:
    line = scipy.stats.linregress(times_s, hz)
    margin = scipy.stats.t.ppf(0.975, len(hz) - 2) * line.stderr
    return Trend(hz, line.intercept + line.slope * times_s, float(line.slope), float(margin))
