"""Repeats a realtime test that failed while the whole machine stood still.

A virtual machine's host may withhold a core for 100 ms, and the product then stops the robot, as
it should. A process that shares no code with the product is the witness. Without a pause, a
failure stands.
"""

import subprocess
import sys

import pytest

_LONG_PAUSE_S = 0.05
_WITNESS = """
import os, sys, threading, time

late_s = [0.0]

def watch(core):
    if core is not None:
        os.sched_setaffinity(0, {core})
    before_s = time.monotonic()
    while True:
        time.sleep(0.01)
        now_s = time.monotonic()
        late_s[0], before_s = max(late_s[0], now_s - before_s - 0.01), now_s

for core in os.sched_getaffinity(0) if sys.platform == "linux" else [None]:
    threading.Thread(target=watch, args=(core,), daemon=True).start()
for _ in sys.stdin:
    longest_s, late_s[0] = late_s[0], 0.0
    print(longest_s, flush=True)
"""


class MachinePaused(AssertionError):
    pass


class Witness(subprocess.Popen):
    def __init__(self):
        command = [sys.executable, "-I", "-S", "-c", _WITNESS]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def longest_pause_s(self):
        """On any core, since it was last asked."""
        print(file=self.stdin, flush=True)
        return float(self.stdout.readline())


@pytest.fixture(scope="session")
def witness():
    with Witness() as process:
        yield process


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("realtime"):
            item.fixturenames.append("witness")
            item.add_marker(pytest.mark.flaky(reruns=2, only_rerun=[MachinePaused]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not item.get_closest_marker("realtime"):
        return (yield)
    witness = item.funcargs["witness"]
    witness.longest_pause_s()
    try:
        return (yield)
    except Exception as error:
        if (pause_s := witness.longest_pause_s()) < _LONG_PAUSE_S:
            raise
        raise MachinePaused(f"The machine paused for {1000 * pause_s:.0f} ms.") from error
