import math
import statistics

import numpy as np
import pytest

from myostation.analysis import outcomes

TIMES_S = np.arange(0, 6, 0.001)


def step_response_deg(damping, hz=1.0):
    """A second-order system's answer to a step of 60°."""
    rate = 2 * np.pi * hz
    ringing = rate * math.sqrt(1 - damping**2)
    wave = np.cos(ringing * TIMES_S) + damping * rate / ringing * np.sin(ringing * TIMES_S)
    return 60 * (1 - np.exp(-damping * rate * TIMES_S) * wave)


@pytest.mark.parametrize(("off", "on", "percent"), [(262, 55.9, 78.66), (274, 63.2, 76.93)])
def test_powered_efficiency_is_jiangs(off, on, percent):
    found = outcomes.reduction_percent(outcomes.peak([3, off, np.nan]), outcomes.peak([on, 1]))
    assert found == pytest.approx(percent, abs=0.005)


def test_mean_rms_reduction_is_gopuras():
    found = outcomes.mean_rms_reduction_percent([4.17, 2.17], [3.0, 2.16])
    assert found == pytest.approx(18.61, abs=0.005)


def test_more_effort_is_a_negative_reduction_and_no_effort_has_none():
    assert outcomes.reduction_percent(2.0, 3.0) == -50
    assert math.isnan(outcomes.reduction_percent(0.0, 3.0))


def test_stability_is_the_mean_and_sd_over_loads():
    levels = [20.0, 24.0, 31.0, 45.0]
    found = outcomes.stability(levels)
    assert (found.mean, found.sd) == pytest.approx((30, statistics.stdev(levels)))
    assert math.isnan(outcomes.stability([20.0]).sd)


@pytest.mark.parametrize("way", [1, -1])
def test_overshoot_matches_the_second_order_formula(way):
    wanted = 60 * math.exp(-math.pi * 0.5 / math.sqrt(0.75))
    found = outcomes.overshoot_deg(way * step_response_deg(0.5), 0, way * 60)
    assert found == pytest.approx(wanted, abs=0.01)


def test_stopping_short_is_no_overshoot_and_lost_samples_are_no_figure():
    assert outcomes.overshoot_deg(np.linspace(0, 55, 9), 0, 60) == 0
    assert math.isnan(outcomes.overshoot_deg(np.full(9, np.nan), 0, 60))


def test_oscillations_are_whole_cycles_beyond_ordinary_sway():
    wave = np.sin(2 * np.pi * TIMES_S)
    assert outcomes.oscillations(3 * wave) == 6
    assert outcomes.oscillations(0.9 * wave) == 0
    assert outcomes.oscillations(step_response_deg(0.6)) == 0


def test_tracking_error_of_a_sine_is_its_amplitude_over_root_two():
    angles = 10 + 4 * np.sin(2 * np.pi * TIMES_S)
    angles[:1000] = np.nan
    found = outcomes.tracking_rmse_deg(angles, np.full_like(angles, 10))
    assert found == pytest.approx(4 / math.sqrt(2))


def test_a_first_order_swing_takes_ln_nine_time_constants():
    falling = 20 + 50 * np.exp(-TIMES_S / 0.5)
    assert outcomes.swing_time_s(TIMES_S, falling, 70, 20) == pytest.approx(math.log(9) / 2, 0.005)
    assert math.isnan(outcomes.swing_time_s(TIMES_S, falling, 70, 0))
