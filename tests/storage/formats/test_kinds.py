import numpy as np
import pytest

from myostation.storage.formats.kinds import infer_kind

NOISE = np.random.default_rng(1).normal(size=4000)
SLOW = np.sin(np.arange(4000) * 2 * np.pi / 1000)


@pytest.mark.parametrize(
    ("name", "unit", "values", "kind"),
    [
        ("ch1", "", NOISE, "emg"),
        ("ch1", "", SLOW, "other"),
        ("ch1", "uV", NOISE, "emg"),
        ("biceps", "mV", abs(NOISE), "envelope"),
        ("biceps", "", 1 + SLOW, "envelope"),
        ("biceps", "%MVC", SLOW, "envelope"),
        ("EMG1", "", 512 + 20 * NOISE, "emg"),
        ("EMG1", "mV", 0 * NOISE, "emg"),
        ("EMG sync", "V", NOISE, "other"),
        ("DAC1", "V", NOISE, "other"),
        ("acc_x", "", NOISE, "other"),
        ("ch1", "g", NOISE, "other"),
        ("torque", "V", NOISE, "other"),
        ("tau_meas1", "", NOISE, "torque"),
        ("hip", "rad/s", SLOW, "velocity"),
        ("hip", "N·m", SLOW, "torque"),
        ("cuff", "kPa", SLOW, "pressure"),
    ],
)
def test_kind_follows_unit_then_name_then_samples(name, unit, values, kind):
    assert infer_kind(name, unit, values, 1000) == kind
