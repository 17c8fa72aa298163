import json

import pytest

from myostation.cli.main import main


@pytest.fixture
def trial(tmp_path):
    path = tmp_path / "trial.csv"
    path.write_text("biceps (mV),hip (deg)\n3,1\n,1\n-4,1\n")
    return str(path)


def test_json_counts_real_samples_and_their_rms(trial, capsys):
    assert main(["info", trial, "--rate", "100", "--json"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert info["format"] == "delimited text"
    assert "lost samples" in info["warnings"][0]
    expected = {"name": "biceps", "kind": "emg", "unit": "mV", "rate_hz": 100, "samples": 2}
    assert info["channels"][0].items() >= expected.items()
    assert info["channels"][0]["rms"] == pytest.approx(12.5**0.5)


def test_text_is_an_aligned_table(trial, capsys):
    assert main(["info", trial, "--rate", "100"]) == 0
    assert capsys.readouterr().out.splitlines()[2:5] == [
        "Channel  Kind   Unit  Rate (Hz)  Samples    RMS",
        "biceps   emg    mV          100        2  3.536",
        "hip      angle  deg         100        3      1",
    ]


def test_a_missing_rate_is_one_line_on_standard_error(trial, capsys):
    assert main(["info", trial, "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert "--rate" in err
    assert err.count("\n") == 1
