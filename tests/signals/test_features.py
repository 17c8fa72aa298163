import numpy as np
import pytest
from scipy import linalg, signal

from myostation.core.errors import InputError
from myostation.signals import autoregression
from myostation.signals.features import window_features
from tests.support.emg_features import burg_by_least_squares, features_of, noise
from tests.validation.analysis import feature_error


@pytest.mark.parametrize(("window_s", "step_s"), [(0.2, 0.05), (0.0505, None), (0.02, 0.033)])
def test_features_match_their_definitions(window_s, step_s):
    assert feature_error(window_s, step_s, seconds=0.6) < 1e-4


def test_a_sine_has_its_closed_form_features():
    sine = 2 * np.sin(2 * np.pi * 50 * np.arange(4000) / 2000 + 0.1)
    found = window_features(sine[:, None], 2000)
    assert found.times_s == pytest.approx(0.1 + 0.2 * np.arange(10))
    assert found.rms == pytest.approx(2**0.5)
    assert found.mav == pytest.approx(4 / np.pi, rel=0.01)
    assert found.median_hz == pytest.approx(50)
    assert (found.slope_sign_changes == 20).all()
    assert not window_features(sine[:, None], 2000, dead_band=1).zero_crossings.any()


def test_the_last_chunk_of_a_long_recording_is_right():
    x = noise(3, 80_000)
    found = window_features(x[:, None], 2000, 0.2, 0.05)
    for name, wanted in features_of(x[-400:], 2000).items():
        assert getattr(found, name)[-1, 0] == pytest.approx(wanted, rel=1e-4)
    assert found.mav_slope[-2, 0] == pytest.approx(abs(x[-400:]).mean() - abs(x[-500:-100]).mean())


def test_a_gap_spoils_only_its_own_windows():
    samples = np.column_stack([noise(0, 2000), noise(1, 2000)])
    samples[0, 0], samples[900, 0] = np.nan, np.inf
    found = window_features(samples, 2000)
    for values in (found.zero_crossings, found.median_hz, found.ar[..., 3]):
        assert np.argwhere(np.isnan(values)).tolist() == [[0, 0], [2, 0]]


@pytest.mark.parametrize("fit", [autoregression.yule_walker, autoregression.burg])
def test_a_known_process_is_recovered_with_its_sign_across_a_gap(fit):
    x = 5 + signal.lfilter([2], [1, -0.9, 0.5], np.random.default_rng(0).standard_normal(40_000))
    x[1000:1500] = np.nan
    found = fit(x, 2)
    assert found.coefficients == pytest.approx([-0.9, 0.5], abs=0.015)
    assert found.absolute_sum == pytest.approx(1.4, abs=0.03)
    assert found.noise_variance == pytest.approx(4, rel=0.03)
    assert found.density(np.arange(500) + 0.5, 1000).sum() == pytest.approx(np.nanvar(x), rel=0.01)
    with pytest.raises(InputError, match="flat"):
        fit(np.ones(100))


def test_fits_agree_with_least_squares():
    x = noise(0, 300)
    x -= x.mean()
    lagged = linalg.convolution_matrix(x, 7)
    wanted = np.linalg.lstsq(lagged[:, 1:], -lagged[:, 0])[0]
    assert autoregression.yule_walker(x, 6).coefficients == pytest.approx(wanted)
    assert autoregression.burg(x, 6).coefficients == pytest.approx(burg_by_least_squares(x, 6))
