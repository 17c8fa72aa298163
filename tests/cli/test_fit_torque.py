import json

import numpy as np
import pytest

from myostation.cli.main import main
from tests.support.torque_trials import drives

MUSCLES = ["--positive", "UP", "--negative", "down", "--torque", "torque", "--envelopes"]


def write(path, seed, change=lambda table: None):
    efforts = drives(24, 100, 2, seed)
    table = np.column_stack((np.arange(2400) / 100, efforts, efforts @ [30, -20] - 5))
    change(table)
    np.savetxt(path, table, delimiter=",", header="time,up,down,torque (Nm)", comments="")
    return path


@pytest.fixture
def fit(tmp_path, capsys):
    def run(*words, test=None, train=None):
        train, test = train or write(tmp_path / "a.csv", 0), test or write(tmp_path / "b.csv", 1)
        status = main(list(map(str, ["fit", "torque", train, "--test", test, *words])))
        return status, *capsys.readouterr()

    return run


def test_gains_are_given_in_the_files_own_units(fit):
    status, out, _ = fit(*MUSCLES, "--model", "olney-winter", "--json")
    result = json.loads(out)
    assert (status, result["findings"]) == (0, [])
    assert result["alpha"] == pytest.approx({"up": 30, "down": 20})
    assert result["offset"] == pytest.approx(-5, abs=0.01)
    assert result["held_out"]["r2"] == pytest.approx(1)
    assert "Held out, negative: R2 1.000" in fit(*MUSCLES)[1]


def test_predictions_use_neither_the_test_torque_nor_later_emg(fit, tmp_path):
    def spoil(table):
        table[:, 3], table[1200:, 1:3] = 99, 0.5

    for name, test in (("p", None), ("q", write(tmp_path / "c.csv", 1, spoil))):
        assert fit(*MUSCLES, "--predictions", tmp_path / name, "--json", test=test)[0] == 0
    p, q = (np.genfromtxt(tmp_path / name, delimiter=",", names=True) for name in "pq")
    assert p["time_s"] == pytest.approx(np.arange(2400) / 100)
    assert np.array_equal(p["predicted"][:1200], q["predicted"][:1200])
    assert not np.array_equal(p["predicted"], q["predicted"])


def test_an_existing_file_is_never_overwritten(fit, tmp_path):
    (path := tmp_path / "p.csv").write_text("mine")
    status, _, error = fit(*MUSCLES, "--predictions", path)
    assert (status, path.read_text()) == (2, "mine")
    assert "already exists" in error


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--positive down --negative up --torque torque --envelopes", "flipped"),
        ("--positive up --negative UP --torque torque", "given twice"),
        ("--positive biceps --torque torque", "no channel 'biceps'"),
        ("--torque torque", "at least one muscle"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(fit, words, cause):
    status, out, error = fit(*words.split())
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error


def test_one_raw_muscle_is_enough(fit, data):
    train, test = (data / "ankle-dynamometer" / f"Ref_Long_0{n}.mat" for n in (1, 2))
    _, out, _ = fit("--positive", "emg_ta", "--torque", "Torque", "--json", train=train, test=test)
    assert json.loads(out)["held_out"]["r2"] > 0.97
