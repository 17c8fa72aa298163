import json

import pytest

from myostation.cli.main import main
from tests.support.journals import VISIT, emg, names_in, trial, write_journal

RECORDS = [VISIT, trial(), emg(0, 1500)]


@pytest.mark.parametrize("name", ["a.h5", "a.h5.journal"])
def test_recover_finishes_the_session(tmp_path, capsys, name):
    write_journal(tmp_path / "a.h5", RECORDS)
    assert main(["recover", str(tmp_path / name), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["seconds"], result["interrupted"]) == (1.5, True)
    assert names_in(tmp_path) == ["a.h5"]


@pytest.mark.parametrize("out", ["disk", "disk/a.h5"])
def test_out_saves_elsewhere(tmp_path, capsys, out):
    write_journal(tmp_path / "a.h5", RECORDS)
    (tmp_path / "disk").mkdir()
    assert main(["recover", str(tmp_path / "a.h5"), "--out", str(tmp_path / out)]) == 0
    assert "1.50 s in 1 trial." in capsys.readouterr().out
    assert (names_in(tmp_path), names_in(tmp_path / "disk")) == (["disk"], ["a.h5"])


def test_nothing_to_recover_is_one_line(tmp_path, capsys):
    assert main(["recover", str(tmp_path / "a.h5"), "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "nothing to recover" in err
