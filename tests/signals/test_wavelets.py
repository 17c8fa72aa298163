import numpy as np
import pytest
import pywt

from myostation.signals import wavelets


def test_denoising_leaves_the_white_noise_as_its_residual():
    slow = np.sin(2 * np.pi * np.arange(8191) / 500)
    found = wavelets.denoise(slow + 0.2 * np.random.default_rng(0).standard_normal(8191))
    assert found.threshold == pytest.approx(0.2 * np.sqrt(2 * np.log(8191)), rel=0.05)
    assert (found.values - slow).std() < 0.05
    assert found.residual.std() == pytest.approx(0.2, rel=0.05)
    alike = wavelets.autocorrelation(found.residual, 20)
    assert alike[0] == 1
    assert np.abs(alike[1:]).max() < 0.08


def test_the_scalogram_is_the_magnitude_of_the_cwt():
    x = np.random.default_rng(0).standard_normal(700)
    found = wavelets.scalogram(x, 2000)
    wanted = np.abs(pywt.cwt(x - x.mean(), 2000 / found.hz, "cmor1.5-1.0", method="fft")[0]).T
    np.testing.assert_allclose(found.magnitude, wanted, atol=1e-3)


def test_a_long_scalogram_is_bounded_and_still_places_each_tone():
    times_s = np.arange(400_000) / 2000
    found = wavelets.scalogram(np.sin(2 * np.pi * np.where(times_s < 100, 80, 200) * times_s), 2000)
    assert found.magnitude.shape == (800, 48)
    assert found.share_seen < 1
    assert found.hz[found.magnitude[[390, 410]].argmax(axis=1)] == pytest.approx([80, 200], abs=8)
