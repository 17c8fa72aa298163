"""A scratch checkout whose pip, pytest, app and system programs only note how they were called."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# STATUS_<name> lists the exit status of each call in turn.
NOTE_THE_CALL = """
import json, os, signal, sys
name = __package__
log = os.path.join(os.environ["CALLS"], name)
with open(log, "a+") as file:
    file.seek(0)
    turn = len(file.readlines())
    call = {"args": sys.argv[1:], "cwd": os.getcwd(), "env": dict(os.environ)}
    print(json.dumps(call), file=file)
print("output of", name, flush=True)
if os.environ.get("HANG") == name:
    signal.pause()
statuses = os.environ.get("STATUS_" + name, "").split()
sys.exit(int(statuses[turn]) if turn < len(statuses) else 0)
"""


class Checkout:
    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "a checkout"
        self.bin = folder / "bin"
        self.log = folder / "calls"
        self.bin.mkdir()
        self.log.mkdir()
        for part in ("installers", "app/myostation/core"):
            shutil.copytree(ROOT / part, self.root / part)
        for part in ("__init__", "gui/__init__", "gui/display", "gui/system_libraries"):
            self.write(
                f"app/myostation/{part}.py", (ROOT / f"app/myostation/{part}.py").read_text()
            )
        self.write("app/myostation/cli/record.py", "")
        self.write("pyproject.toml", "")
        venv.create(self.root / ".venv", symlinks=True)
        base = {"base": str(self.root / ".venv")}
        self.packages = Path(sysconfig.get_path("purelib", "venv", base))
        for name in ("pytest", "myostation", "ruff", "mypy"):
            self.write(self.packages / name / "__main__.py", NOTE_THE_CALL)
        guarded = f"if __name__ == '__main__': exec({NOTE_THE_CALL!r})"
        self.write(self.packages / "pip/__main__.py", guarded)
        self.write(self.packages / "PySide6/Qt/lib/libQt6Widgets.so.6", "")
        self.program("fc-list", "echo DejaVuSans.ttf")

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)

    def program(self, name, script):
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def start(self, *args, **env):
        # -S: the launcher has to manage with the standard library.
        return subprocess.Popen(
            [sys.executable, "-S", self.root / "installers/launch.py", *args],
            env={"PATH": str(self.bin), "CALLS": str(self.log), **env},
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def launch(self, *args, **env):
        with self.start(*args, **env) as child:
            stdout, stderr = child.communicate()
        return subprocess.CompletedProcess(args, child.returncode, stdout, stderr)

    def calls(self, name):
        log = self.log / name
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    def installed(self):
        """The last word of each pip command: a file of pins, or the checkout."""
        return [Path(call["args"][-1]).name for call in self.calls("pip")]


@pytest.fixture
def checkout(tmp_path):
    if sys.platform != "linux":
        pytest.skip("the stand-ins are Linux programs")
    return Checkout(tmp_path)


@pytest.fixture
def as_user(checkout, monkeypatch):
    """Lets a test import the launcher, with the stand-ins on PATH and under a user id it picks."""
    monkeypatch.syspath_prepend(ROOT / "installers")
    monkeypatch.setenv("PATH", str(checkout.bin))
    monkeypatch.setenv("CALLS", str(checkout.log))
    monkeypatch.delenv("MYOSTATION_VENV", raising=False)
    return lambda uid: monkeypatch.setattr(os, "geteuid", lambda: uid)
