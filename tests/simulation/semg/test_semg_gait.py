import numpy as np
import pytest

from myostation.simulation.semg import gait
from tests.validation.semg import measured_profiles, simulated_profiles


def test_each_cycle_has_a_heel_strike_a_toe_off_and_seven_sub_phases():
    events = gait.events(3 * 1.1, 1.1)
    assert [e.time_s for e in events if e.text == "Heel strike"] == pytest.approx([0, 1.1, 2.2])
    assert [e.time_s for e in events if e.text == "Toe off"] == pytest.approx([0.66, 1.76, 2.86])
    periods = [e.details["period"] for e in events if e.kind == "step"]
    assert periods == 3 * (4 * ["stance"] + 3 * ["swing"])


@pytest.mark.parametrize("muscle", gait.MUSCLES)
def test_activation_runs_smoothly_from_one_cycle_into_the_next(muscle):
    levels = gait.activation(muscle, np.linspace(-100, 200, 3001))
    assert np.abs(np.diff(levels)).max() < 0.01
    assert 0 < levels.min() < levels.max() < 1


def test_simulated_gait_resembles_measured_gait(data):
    simulated = simulated_profiles("fibre", cycles=30)
    for muscle, measured in measured_profiles(data)[0].items():
        assert np.corrcoef(simulated[muscle], measured)[0, 1] >= 0.8, muscle
