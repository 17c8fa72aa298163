import json

import pytest

from myostation.cli.main import main

BICEPS = "fit exertion --points 11.9 21.3 33.0 44.1 79.1"


def test_it_prints_one_duty_for_each_level(capsys):
    assert main(f"{BICEPS} --at 5 16 60 200 --json".split()) == 0
    duty = json.loads(capsys.readouterr().out)["duty"]
    assert duty == pytest.approx([15, 29.193, 93.145, 100], abs=5e-4)


def test_the_quartic_comes_with_its_warning(capsys):
    assert main(f"{BICEPS} --method quartic --at 68.7".split()) == 0
    assert "turns back at 68.7" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fit exertion --points 1 2 3 2.5 5 --at 2", "Repeat 'strong'"),
        ("fit exertion --points 1 2 3 --at 2", "expected 5"),
        (f"{BICEPS} --at nan", "finite"),
    ],
)
def test_bad_input_is_refused_in_one_line(capsys, command, cause):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
