import numpy as np
import pytest

from myostation.core.errors import InputError
from myostation.signals import gait
from tests.validation.analysis import walking, walking_figures, winter

CONTACTS_S = 0.3 + 1.1 * np.arange(6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("joint", ["hip", "knee", "ankle"])
def test_contacts_are_found_in_an_angle_of_either_sign(data, joint, sign):
    angle = winter(data)[joint]
    angle = 90 + sign * angle + 0.3 * np.random.default_rng(0).standard_normal(len(angle))
    assert gait.cycles_from_angle(angle, 200, joint).spans_s[:, 0] == pytest.approx(
        CONTACTS_S, abs=0.035
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_a_force_gives_contacts_and_toe_off(data, sign):
    found = gait.cycles_from_force(sign * 70 * winter(data)["force"] + 15, 200, start_s=10)
    assert found.spans_s[:, 0] == pytest.approx(10 + CONTACTS_S, abs=0.015)
    assert found.toe_off_percent == pytest.approx(62, abs=2.5)


def test_a_stride_with_a_gap_is_left_out(data):
    angle = winter(data)["knee"]
    angle[530:570] = np.nan
    found = gait.cycles_from_angle(angle, 200, "knee")
    assert (len(found.spans_s), found.left_out) == (5, 1)


def test_noise_has_no_strides():
    with pytest.raises(InputError, match="No whole stride"):
        gait.cycles_from_angle(np.random.default_rng(0).standard_normal(6000), 100, "knee")


def test_profiles_are_the_mean_and_sd_over_cycles_without_the_pause():
    cycles = gait.cycles_from_events(np.array([0.0, 1, 2, 6, 7]), np.array([0.7, 1.7]))
    found = gait.normalise(np.arange(8.0), np.arange(8.0), cycles)
    assert found.mean == pytest.approx(7 / 3 + gait.PERCENT / 100)
    assert found.sd == pytest.approx(np.std([0, 1, 6], ddof=1))
    phases = gait.phases(cycles.toe_off_percent)
    assert len(phases) == 7
    assert phases[4][:2] == ("Initial swing", pytest.approx(70))


def test_real_strides_are_counted_and_soleus_peaks_in_late_stance(data):
    recording = walking(data)
    for joint in gait.LANDMARKS:
        found, counted, peak = walking_figures(recording, joint)
        assert abs(found[0] - counted[0]) <= 1
        assert found[1] == pytest.approx(counted[1], abs=0.005)
        assert 30 <= peak <= 60
