import io
import subprocess
import sys

import pytest

from myostation import __version__
from myostation.cli.main import main

_HELP_THEN_MODULES = """
import contextlib, sys
from myostation.cli.main import main
for command in ([], ["record"], ["recover"], ["info"]):
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
print(*{name.partition(".")[0] for name in sys.modules}, file=sys.stderr)
"""


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-c", _HELP_THEN_MODULES], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("usage: myostation") == 4
    loaded = set(done.stderr.split())
    assert "myostation" in loaded
    assert not loaded & {"PySide6", "numpy", "scipy", "pyqtgraph", "h5py"}


def test_help_fits_a_pipe_in_a_legacy_code_page(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp932", write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    with pytest.raises(SystemExit, match="0"):
        main(["simulate", "--help"])
    assert b"?V" in pipe.buffer.getvalue()


def test_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"myostation {__version__}\n"


@pytest.mark.parametrize("word", ["recrod", "--no-such-option"])
def test_an_unknown_word_is_named_in_one_line(word, capsys):
    assert main([word]) == 2
    out, err = capsys.readouterr()
    assert not out and word in err and len(err.splitlines()) == 1
