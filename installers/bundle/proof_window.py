"""Watches the bundled demo on a private X screen. Linux only."""

import re
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from launcher.screen import xvfb
from PIL import ImageGrab

from bundle import WORK
from myostation.core.errors import InputError

_PATIENCE_S = 120
_LOOK_EVERY_S = 0.5
# A page that opens changes the picture once or twice, and a clock changes few pixels.
_MOVING_LOOKS = 6
_MOVING_PIXELS = 2000


def _rings(pid: int | str) -> set[str]:
    return set(re.findall(r"/dev/shm/psm_\w+", Path(f"/proc/{pid}/maps").read_text("utf-8")))


def _engine_of(window: int) -> Path | None:
    """The other process that holds the window's ring of samples."""
    rings = _rings(window)
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parent = (process / "stat").read_bytes().rpartition(b")")[2].split()[1]
            if int(parent) == window and rings & _rings(process.name):
                return process
    return None


def _await(window: subprocess.Popen[bytes], happened: Callable[[], object], what: str) -> None:
    give_up_s = time.monotonic() + _PATIENCE_S
    while not happened():
        if window.poll() is not None or time.monotonic() > give_up_s:
            raise InputError(f"the bundled demo {what}: see {WORK / 'demo.png'}")
        time.sleep(_LOOK_EVERY_S)


def prove_demo(program: Path, home: Path, env: Mapping[str, str]) -> None:
    pictures = []
    changes: list[int] = []

    def plots_move() -> bool:
        pictures.append(np.asarray(ImageGrab.grab(xdisplay=display).convert("L")))
        if len(pictures) == 2:
            changes.append(int(np.count_nonzero(pictures.pop(0) != pictures[0])))
        return len(changes) >= _MOVING_LOOKS and min(changes[-_MOVING_LOOKS:]) > _MOVING_PIXELS

    with (
        xvfb() as display,
        subprocess.Popen([program, "--demo"], cwd=home, env={**env, "DISPLAY": display}) as window,
    ):
        try:
            try:
                _await(window, lambda: _engine_of(window.pid), "started no engine")
                _await(window, plots_move, "draws no live data")
            finally:
                WORK.mkdir(parents=True, exist_ok=True)
                ImageGrab.grab(xdisplay=display).save(WORK / "demo.png")
            engine = _engine_of(window.pid)
            if not engine or (engine / "exe").resolve() != program.resolve():
                raise InputError("the bundled demo's engine is not the bundle's own program")
            window.terminate()
            if status := window.wait(_PATIENCE_S):
                raise InputError(f"the bundled demo closed with status {status}")
        finally:
            window.kill()
