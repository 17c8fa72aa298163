import numpy as np
import pytest
from scipy import signal

from myostation.signals import spectra
from myostation.signals.chains import PRESETS
from myostation.signals.envelope import conditioned, envelope
from tests.support.emg_features import noise
from tests.validation.analysis import fatigue_hz


@pytest.mark.parametrize("size", [250, 333])
def test_welch_agrees_with_scipy_and_skips_gaps(size):
    x = 3 + noise(0, 5000)
    hz, density = signal.welch(x, 1000, nperseg=size)
    found = spectra.welch(np.r_[x, np.full(900, np.nan)], 1000, size / 1000)
    assert found.hz == pytest.approx(hz)
    assert found.density == pytest.approx(density)


def test_a_falling_tone_gives_its_slope_despite_a_noisy_pause():
    times_s = np.arange(30_000) / 1000
    x = signal.chirp(times_s, 120, 30, 60)
    x[24_000:28_000] = 0.01 * np.random.default_rng(0).standard_normal(4000)
    found = spectra.fatigue(x, 1000)
    assert found.median.slope_hz_per_s == pytest.approx(-2, abs=0.02)
    assert found.mean.line_hz[0] == pytest.approx(119, abs=0.3)


def test_the_median_frequency_of_a_tiring_biceps_falls(data):
    first, last, trend = fatigue_hz(data)
    assert (first, last) == pytest.approx((73, 57), abs=2.5)
    assert trend.slope_hz_per_s < -trend.margin_hz_per_s


def test_the_zero_phase_chain_agrees_with_scipy():
    samples = np.column_stack([noise(seed, 40_003) for seed in range(3)])
    band = signal.butter(4, (20, 450), "bandpass", fs=2000, output="sos")
    clean = signal.sosfiltfilt(band, samples, axis=0, padlen=2000)
    low = signal.butter(4, 2, fs=2000, output="sos")
    wanted = signal.sosfiltfilt(low, np.abs(clean), axis=0, padtype="even", padlen=2000)
    found = envelope(samples, 2000, PRESETS["hwang"], zero_phase=True)
    np.testing.assert_allclose(found, wanted, atol=1e-8)
    np.testing.assert_allclose(
        conditioned(samples[:, 0], 2000, PRESETS["hwang"]), clean[:, 0], atol=1e-8
    )
