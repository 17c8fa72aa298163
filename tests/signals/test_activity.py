import numpy as np
import pytest

from myostation.signals import activity
from tests.validation.analysis import false_bursts, onset_errors_ms


@pytest.mark.parametrize(("snr_db", "band_hz"), [(10, (20, 250)), (10, (20, 120)), (30, (20, 250))])
def test_bursts_are_timed_within_20_ms(snr_db, band_hz):
    assert (np.median(onset_errors_ms(12, snr_db, band_hz), axis=0) < 20).all()


def test_hum_hides_no_burst():
    assert (np.median(onset_errors_ms(10, hum=10.0), axis=0) < 20).all()


@pytest.mark.parametrize("band_hz", [(20, 450), (20, 120)])
def test_rest_has_no_bursts(band_hz):
    assert false_bursts(2, band_hz) == 0


def test_an_envelope_has_bursts_too_and_a_gap_is_none():
    level = 1 + 0.05 * np.random.default_rng(0).standard_normal(1000)
    level[300:450] += 5
    level[700:800] = np.nan
    found = activity.find_bursts(level, 100, is_envelope=True)
    assert found.spans_s == pytest.approx(np.array([[3, 4.5]]), abs=0.02)


def test_co_contraction_is_the_shared_area():
    ones, first = np.ones(4), np.array([1.0, 1, 0, 0])
    assert activity.co_contraction_percent(ones, ones) == 100
    assert activity.co_contraction_percent(first, 1 - first) == 0
    assert activity.co_contraction_percent(3 * ones, np.r_[np.nan, 1, 1, 1]) == 50
