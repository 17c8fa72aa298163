"""Uses a bundle as a person would who has no Python: an empty PATH, and a new home."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import scipy.io
from launcher.processes import say

from bundle import WINDOWED
from bundle.proof_window import prove_demo
from myostation.core.errors import InputError

_PATIENCE_S = 180


def _environment(home: Path) -> dict[str, str]:
    env = dict.fromkeys(("HOME", "USERPROFILE", "TEMP", "TMP"), str(home))
    env |= {"PATH": "", "LANG": "C.UTF-8", "MYOSTATION_HOME": str(home / "data")}
    if sys.platform == "win32":
        env["SYSTEMROOT"] = os.environ["SYSTEMROOT"]
    return env


def _expect(holds: object, what: str) -> None:
    if not holds:
        raise InputError(f"the bundle fails this check: {what}")
    say(f"checked: {what}")


def prove(program: Path) -> None:
    """Raise `InputError` unless the bundle whose console program this is works."""
    # On Windows, a child that is still ending keeps its folder from being removed.
    with tempfile.TemporaryDirectory(prefix="myostation é ", ignore_cleanup_errors=True) as scratch:
        home = Path(scratch)
        env = _environment(home)

        def run(*words: str, through: Path = program) -> Any:
            done = subprocess.run(
                [through, *words, "--json"],
                cwd=home,
                env=env,
                capture_output=True,
                timeout=_PATIENCE_S,
            )
            if done.returncode:
                said = done.stderr.decode(errors="replace")
                raise InputError(f"the bundle fails at '{' '.join(words)}':\n{said}")
            return json.loads(done.stdout)

        recorded = run("record", "--rig", "virtual-elbow", "--seconds", "2", "--out", "a.h5")
        samples = recorded["samples"]
        _expect(samples > 1000, f"the engine's process records ({samples} samples)")

        run("convert", "a.h5", "a.edf")
        emg = edfio.read_edf(home / "a.edf").signals[0].data
        _expect(len(emg) >= samples and emg.std() > 0, "the EDF export holds the recording")

        for ending in ("csv", "c3d"):
            run("convert", "a.h5", f"a.{ending}")
            _expect(run("info", f"a.{ending}"), f"a .{ending} export is read back")

        run("report", "a.h5", "a.pdf")
        _expect((home / "a.pdf").read_bytes().startswith(b"%PDF"), "a report is written")

        shutil.copy(home / "a.h5", home / "b.h5")
        batch = run("batch", ".", "--out", "table.csv", "--jobs", "2")
        _expect(batch["sessions"] == 2 and not batch["failed"], "a batch runs in its workers")

        noise = np.random.default_rng(0).normal(size=(4321, 1))
        scipy.io.savemat(home / "b.mat", {"biceps": noise, "fs": 1000.0})
        described = json.dumps(run("info", "b.mat"))
        _expect("4321" in described, "the readers' process reads a .mat file")

        if sys.platform == "linux":
            prove_demo(program, home, env)
            say("checked: the demo draws live data from its engine's process, and closes")
        else:
            # People start this one, and its children have no console either.
            windowed = program.with_stem(WINDOWED)
            again = ("record", "--source", "replay:b.mat", "--seconds", "2", "--out", "c.h5")
            samples = run(*again, through=windowed)["samples"]
            _expect(samples > 1000, "the windowed program starts its engine and its reader")
        log = home / "data" / "myostation.log"
        logged = log.read_text("utf-8") if log.exists() else ""
        _expect(not logged, f"the log is empty\n{logged}".strip())
