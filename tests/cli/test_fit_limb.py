import json
from pathlib import Path

import numpy as np
import pytest

from myostation.cli.main import main
from tests.support import passive_runs as made

CHANNELS = ["--angles", "hip", "knee", "--torques", "hip torque", "knee torque"]


def write(folder, moving, worn, sign=1, **settings):
    signals = made.recording(moving, worn, seconds=20, rate_hz=1000, **settings).signals
    signals = signals if worn else signals[:4]
    header = ",".join(["time (s)", *(f"{s.channel.name} ({s.channel.unit})" for s in signals)])
    columns = [s.values * (sign if s.channel.unit == "Nm" else 1) for s in signals]
    path = folder / f"{moving}-{worn}.csv"
    np.savetxt(path, np.c_[signals[0].times_s, *columns], "%.4f", ",", header=header, comments="")
    return str(path)


def test_the_wearer_is_fitted_and_a_part_is_held_out(tmp_path, capsys):
    worn = [write(tmp_path, joint, True, bursts=[(4, 5)]) for joint in ("knee", "hip")]
    robot = [write(tmp_path, joint, False) for joint in ("knee", "hip")]
    words = [*worn, "--robot", *robot, *CHANNELS, "--l1", "0.41", "--emg", "vastus", "--json"]
    assert main(["fit", "limb", *words]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["parameters"] == pytest.approx(
        made.parameters_of(made.WEARER).to_dict(), abs=0.05
    )
    assert min(result["held_out"]["r2"]) > 0.98
    assert result["findings"] == []


def test_one_joint_reports_three_parameters(data, capsys):
    folder = data / "pendulum-1link"
    words = ["fit", "limb", str(folder / "ddp_measured.csv"), "--angles", "position"]
    words += ["--torques", "torque", "--test", str(folder / "direct_collocation_measured.csv")]
    assert main(words) == 2
    assert "--angle-unit" in capsys.readouterr().err
    assert main([*words, "--angle-unit", "rad", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [k for k, value in result["parameters"].items() if value is None] == ["J2", "X2", "Y2"]
    assert result["held_out"]["r2"][0] >= 0.9


def test_a_readers_warning_and_a_test_that_was_fitted_are_reported(tmp_path, capsys):
    path = write(tmp_path, "both", True)
    Path(path).write_bytes(Path(path).read_bytes()[:-20])
    assert main(["fit", "limb", path, "--test", path, *CHANNELS, "--l1", "0.41"]) == 0
    out = capsys.readouterr().out
    assert "is cut short" in out and "[not-held-out]" in out


@pytest.mark.parametrize(("extra", "cause"), [([], "--l1"), (["--l1", "0.41"], "flipped")])
def test_a_refusal_is_one_line_that_names_the_cause(tmp_path, capsys, extra, cause):
    assert main(["fit", "limb", write(tmp_path, "both", True, -1), *CHANNELS, *extra]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
