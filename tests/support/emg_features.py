"""Window features straight from their definitions, one window at a time."""

import numpy as np
from scipy import signal


def burg_by_least_squares(x, order):
    """Each reflection coefficient is the least-squares solution over both prediction errors."""
    a = np.ones(1)
    for _ in range(order):
        a = np.append(a, 0.0)
        ahead, behind = np.convolve(x, a, "valid"), np.convolve(x, a[::-1], "valid")
        k = np.linalg.lstsq(np.r_[behind, ahead][:, None], -np.r_[ahead, behind])[0][0]
        a = a + k * a[::-1]
    return a[1:]


def features_of(x, rate_hz):
    hz, power = signal.periodogram(x, rate_hz)
    below = np.r_[0, np.cumsum(power)]
    return {
        "mav": np.mean(np.abs(x)),
        "rms": np.sqrt(np.mean(x**2)),
        "waveform_length": np.sum(np.abs(np.diff(x))),
        "zero_crossings": np.sum(np.abs(np.diff(np.sign(x))) == 2),
        "slope_sign_changes": len(signal.argrelmax(x)[0]) + len(signal.argrelmin(x)[0]),
        "median_hz": np.interp(below[-1] / 2, below, np.r_[hz, hz[-1] + hz[1]] - hz[1] / 2),
        "mean_hz": np.average(hz, weights=power),
        "ar": burg_by_least_squares(x, 4),
    }


def noise(seed, count, rate_hz=2000.0, band_hz=(20, 250)):
    """Gaussian, with an RMS of 1."""
    white = np.random.default_rng(seed).standard_normal(count)
    x = signal.sosfilt(signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos"), white)
    return x / x.std()
