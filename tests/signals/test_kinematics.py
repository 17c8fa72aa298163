import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myostation.signals.kinematics import MotionFilter


@pytest.mark.parametrize("rate_hz", [100, 500, 2000, 10_000])
def test_a_parabola_gives_its_derivatives_15_to_20_ms_late(rate_hz):
    times_s = np.arange(rate_hz)[:, None] / rate_hz
    _, velocity, acceleration = MotionFilter(rate_hz, 1).process(30 + 50 * times_s**2)
    assert 0.015 <= times_s[-1, 0] - velocity[-1, 0] / 100 <= 0.020
    assert acceleration[-1, 0] == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("stray", [300.0, np.nan, np.inf])
@pytest.mark.parametrize("row", [0, 1, 2, 3, 50])
def test_one_stray_sample_gives_no_speed(stray, row):
    angles = np.full((100, 1), 70.0)
    angles[row] = stray
    angle, velocity, acceleration = MotionFilter(500, 1).process(angles)
    assert (angle[2:] == 70).all()
    assert not velocity.any()
    assert not acceleration.any()


def test_the_end_of_a_gap_is_no_burst_of_speed():
    angles = np.arange(500.0)[:, None] * 0.2
    angles[200:260] = np.nan
    assert MotionFilter(500, 1).process(angles)[1].max() == pytest.approx(100)


@given(sizes=st.lists(st.integers(0, 12), max_size=40), lost=st.sets(st.integers(0, 60)))
def test_block_size_changes_nothing(sizes, lost):
    angles = np.random.default_rng(0).normal(size=(150, 2)).cumsum(axis=0)
    angles[list(lost), 0] = np.nan
    live = MotionFilter(500, 2)
    parts = [np.hstack(live.process(block)) for block in np.split(angles, np.cumsum(sizes))]
    whole = np.hstack(MotionFilter(500, 2).process(angles))
    np.testing.assert_allclose(np.vstack(parts), whole, atol=1e-6, equal_nan=False)
