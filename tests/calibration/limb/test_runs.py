from dataclasses import replace

import numpy as np
import pytest

from myostation.calibration.limb.activity import active
from myostation.calibration.limb.runs import run_from
from myostation.core.channels import Channel, Kind
from myostation.core.errors import CalibrationError, InputError
from myostation.core.recording import Recording, Signal
from tests.support.passive_runs import recording


def pair(angle_unit="deg", torque_unit="Nmm"):
    times = np.cumsum(np.random.default_rng(0).uniform(0.005, 0.015, 500))
    angle = Signal(Channel("q", Kind.ANGLE, angle_unit), 100, 10 * times, times[0], times)
    torque = 1000 * np.arange(2000) / 500
    torque[1000:1100] = torque[300] = np.nan
    torque = Signal(Channel("tau", Kind.TORQUE, torque_unit), 500, torque)
    return Recording("pair", "test", (angle, torque))


def test_uneven_steps_mixed_rates_and_units_meet_on_one_time_base():
    run = run_from(pair(), ["Q"], ["tau"], torque_signs=[-1])
    assert run.rate_hz == 500
    assert np.degrees(run.angles_rad) == pytest.approx(-10 * run.torques_nm)


def test_a_long_gap_is_unusable_and_one_lost_sample_is_bridged():
    run = run_from(pair(), ["q"], ["tau"])
    gap_s = run.torques_nm[~run.usable]
    assert (gap_s.min(), gap_s.max()) == pytest.approx((2.0, 2.2), abs=0.005)


@pytest.mark.parametrize(
    ("units", "words"),
    [(("", "Nm"), "no angle unit"), (("Nm", "deg"), "no angle"), (("deg", "V"), "no torque")],
)
def test_a_missing_or_wrong_unit_is_refused(units, words):
    with pytest.raises(InputError, match=words):
        run_from(pair(*units), ["q"], ["tau"])


@pytest.mark.parametrize("threshold", [None, 2.6 * 5])
def test_a_burst_is_left_out_until_its_force_has_faded(threshold):
    emg = recording("knee", True, seconds=20, bursts=[(5, 6)]).signal("vastus")
    marked = emg.times_s[active(emg, threshold)]
    assert 4.75 < marked.min() < 4.95
    assert 6.4 < marked.max() < 6.6


def test_steady_tension_shows_against_the_rest_baseline():
    emg = recording("knee", True, seconds=5, bursts=[(0, 5)]).signal("vastus")
    assert active(emg, 2.6 * 5).all()


def test_an_envelope_is_judged_as_it_is():
    values = 0.02 + np.random.default_rng(0).uniform(0, 0.005, 1000)
    values[400:500] = 0.2
    marked = np.flatnonzero(active(Signal(Channel("e", Kind.ENVELOPE), 100, values)))
    assert (marked.min(), marked.max()) == pytest.approx((390, 545), abs=3)


def test_a_dead_electrode_does_not_pass_for_a_relaxed_muscle():
    emg = recording("knee", True, seconds=5).signal("vastus")
    with pytest.raises(CalibrationError, match="vastus is flat"):
        active(replace(emg, values=emg.values * 0))
