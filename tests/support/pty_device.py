"""An emulated device on a real pty, in a process of its own. Linux only."""

import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.bench_plant import BenchPlant

_REPLY_TIMEOUT_S = 30


class PtyDevice:
    """Times are `time.perf_counter()`, which all processes on a machine share."""

    def __init__(self, emg_channels=0, rate_hz=2000, frame_s=0.002, watchdog_s=0.1):
        self._settings = (emg_channels, rate_hz, frame_s, watchdog_s)
        self._lock = threading.Lock()
        self.plant = BenchPlant(emg_channels, rate_hz, frame_s)

    def __enter__(self):
        if sys.platform != "linux":
            pytest.skip("Windows has no ptys, and those of macOS refuse the drivers' baud rates")
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "tests.support.pty_server", str(theirs.fileno())],
                cwd=Path(__file__).resolve().parents[2],
                pass_fds=[theirs.fileno()],
            )
        self._pipe = Connection(ours.detach())
        self.pid = self._process.pid
        try:
            self.port = self._ask(self._settings)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._pipe.close()
        self._process.kill()
        self._process.wait()

    def emg_mv(self, first, count):
        """Exactly what is sent for these samples, counted from the host's latest `open`."""
        return self.plant.emg_mv(first, count)

    def state(self):
        """`enabled`, `tripped`, `streaming`, `torque_nm`, `samples_sent` (by stream name),
        `dropped_bytes`, and `safe_since_s` (when the outputs last went off, or None)."""
        return SimpleNamespace(**self._ask("state"))

    def commands(self):
        """Every COMMAND as (time, torque as sent), obeyed or not. No torque named counts as 0."""
        return self._ask("commands")

    def latencies_s(self):
        """From writing each lead frame to the arrival of the first command that had seen it."""
        return np.array(self._ask("latencies_s"))

    def unplug(self):
        """Close the pty. The firmware runs on, as if it had its own power."""
        self._ask("unplug")

    def _ask(self, request):
        with self._lock:
            self._pipe.send(request)
            if not self._pipe.poll(_REPLY_TIMEOUT_S):
                raise TimeoutError("The emulated device does not answer.")
            return self._pipe.recv()
