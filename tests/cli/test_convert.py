import json

import pandas as pd
import pytest

from myostation.cli.main import main
from tests.support.exported import session


def test_a_sessions_trials_are_joined_in_a_csv(tmp_path, capsys):
    assert main(["convert", str(session(tmp_path)), str(tmp_path / "a.csv"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert any("joined end to end" in text for text in result["warnings"])
    table, events = map(pd.read_csv, result["files"])
    wanted = [*range(2000, 2040), *range(2050, 2100), *range(5000, 5050)]
    assert table["biceps (mV)"].dropna().tolist() == wanted
    assert events[events.text == "Trial 002: Lift"]["time (s)"].tolist() == [0.1]


def test_a_bare_table_becomes_bids_once_it_has_a_rate(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("biceps (mV)\n" + "0.1\n-0.3\n" * 50)
    words = ["convert", str(tmp_path / "a.txt"), str(tmp_path / "out"), "--bids"]
    assert main(words) == 2
    assert "--rate" in capsys.readouterr().err
    assert main([*words, "--rate", "500", "--subject", "P7", "--mains", "60"]) == 0
    sidecar = json.loads((tmp_path / "out/sub-P7/emg/sub-P7_task-recording_emg.json").read_text())
    assert (sidecar["SamplingFrequency"], sidecar["PowerLineFrequency"]) == (500, 60)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a.docx"], "names no format"),
        (["nowhere/a.csv"], "Cannot write"),
        (["visit.h5", "--overwrite"], "the file to export"),
        (["a.edf", "--trials", "7"], "no trial '7'"),
        (["a.edf", "--task", "curl"], "need --bids"),
        ([".", "--bids", "--overwrite"], "holds the file to export"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(session(tmp_path).parent)
    before = set(tmp_path.iterdir())
    assert main(["convert", "visit.h5", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert set(tmp_path.iterdir()) == before
