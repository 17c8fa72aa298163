import json

import numpy as np
import pytest

from myostation.cli.main import main
from myostation.storage.formats import read_recording


def simulate(out, *words):
    return main(["simulate", "--model", "fibre", "--out", str(out), *words])


@pytest.mark.parametrize("ending", [".h5", ".csv", ".edf", ".mat"])
def test_the_file_holds_what_is_reported(tmp_path, capsys, ending):
    out = tmp_path / f"made{ending}"
    assert simulate(out, "--seconds", "1", "--muscle", "TA", "--json") == 0
    told, recording = json.loads(capsys.readouterr().out), read_recording(out)
    (stored,) = recording.signals
    assert told["simulated"]
    assert (stored.channel.name, stored.channel.unit) == ("Tibialis anterior", "mV")
    assert (stored.rate_hz, len(stored.values)) == (pytest.approx(2000), 2000)
    assert stored.values.std() == pytest.approx(told["channels"][0]["rms"], rel=1e-3)
    assert any(b"Simulated" in path.read_bytes() for path in tmp_path.glob("made*"))


def test_gait_has_three_muscles_and_its_heel_strikes(tmp_path):
    assert simulate(tmp_path / "a.h5", "--gait", "--cycles", "3", "--cycle-s", "1") == 0
    recording = read_recording(tmp_path / "a.h5")
    assert [signal.duration_s for signal in recording.signals] == [3, 3, 3]
    assert [e.time_s for e in recording.events if e.text == "Heel strike"] == [0, 1, 2]


def test_the_seed_decides_the_samples(tmp_path):
    def made(name, seed):
        simulate(tmp_path / name, "--seconds", "0.2", "--seed", seed)
        return read_recording(tmp_path / name).signals[0].values

    first = made("a.h5", "1")
    assert np.array_equal(first, made("b.h5", "1"))
    assert not np.array_equal(first, made("c.h5", "2"))


def test_a_file_is_never_overwritten(tmp_path, capsys):
    (out := tmp_path / "a.csv").write_text("mine")
    assert simulate(out, "--seconds", "1") == 2
    assert "exists" in capsys.readouterr().err
    assert out.read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--muscle wing", "no muscle 'wing'"),
        ("--muscle TA --muscle TA", "twice"),
        ("--gait --muscle biceps", "no gait profile"),
        ("--gait --effort 20", "--effort does nothing"),
        ("--model random --fat-mm 5", "--fat-mm does nothing"),
        ("--effort 101", "Effort must be"),
        ("--seed -1", "seed must be"),
        ("--seconds 1e9", "Length must be"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_no_file(tmp_path, capsys, words, cause):
    assert simulate(tmp_path / "a.h5", "--seconds", "1", *words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "a.h5").exists()
