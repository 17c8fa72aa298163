import numpy as np
import pytest

from myostation.analysis.views import metabolic
from myostation.biomechanics.metabolic import Breaths, steady_state
from myostation.core.errors import InputError


def export(path, vo2, vco2, seconds=360):
    """The first two minutes are only half way up."""
    shares = {t: 0.5 if t < 120 else 1 for t in range(3, seconds + 1, 3)}
    rows = [f"{t // 60}:{t % 60:02},{vo2 * k},{vco2 * k}" for t, k in shares.items()]
    path.write_text("\n".join(["Time,VO2 (L/min),VCO2 (L/min)", *rows]))
    return path


def test_cost_is_brockways_steady_power_less_standing_per_kg(tmp_path):
    files = {"Load": export(tmp_path / "a", 1.0, 0.85), "Hard": export(tmp_path / "b", 2.0, 2.2)}
    result = metabolic(files, export(tmp_path / "s", 0.3, 0.255), 70)
    load, hard, _ = result.tables[0].rows
    assert float(load[4]) == pytest.approx(340.2, abs=0.05)
    assert float(load[5]) == pytest.approx(340.2 * 0.7 / 70, abs=0.001)
    assert not load[6]
    assert "RER is 1.10" in hard[6]


def test_breaths_count_by_their_duration():
    lasts_s = np.tile([2.0, 4.0], 40)
    flow = np.tile([30.0, 15.0], 40)
    assert steady_state(Breaths("", lasts_s.cumsum(), flow, flow)).vo2_ml_per_s == pytest.approx(20)


def test_a_short_test_is_refused_and_a_rising_one_flagged(tmp_path):
    with pytest.raises(InputError, match="shorter than 2 min"):
        metabolic({"a": export(tmp_path / "a", 1, 0.8, 90)}, None, 70)
    assert "not steady" in metabolic({"a": export(tmp_path / "a", 1, 0.8, 180)}, None, 70).summary
