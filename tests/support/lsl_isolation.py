"""Keeps pylsl, which multicasts by default, inside a network namespace that has only loopback.

Tests marked `lsl` are left out of an ordinary run. One test runs them all again in such a child.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

BLOCKER = str(Path(__file__).with_name("no_pylsl"))
ROOT = Path(__file__).resolve().parents[2]
_OUTER = "MYOSTATION_OUTER_NETWORK"
_ENTER = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def _namespace():
    return str(Path("/proc/self/ns/net").readlink())


def is_isolated():
    outer = os.environ.get(_OUTER)
    return bool(outer) and outer != _namespace() and Path(os.environ.get("LSLAPICFG", "")).is_file()


def guard():
    if not is_isolated():
        sys.path.insert(0, BLOCKER)
        os.environ["PYTHONPATH"] = os.pathsep.join([BLOCKER, *_other_paths()])


def _other_paths():
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return [path for path in paths if path and path != BLOCKER]


def select(config, items):
    for item in items:
        case = getattr(item, "callspec", None)
        if case and item.path.parent.name == "conformance" and case.params.get("kind") == "lsl":
            item.add_marker("lsl")
    if not is_isolated():
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("lsl")])
        items[:] = [item for item in items if not item.get_closest_marker("lsl")]


def unavailable(reason):
    (pytest.fail if os.environ.get("MYOSTATION_REQUIRE_DATA") else pytest.skip)(reason)


def run_isolated(settings, *arguments):
    """Run Python with these arguments in a new namespace, under these LSL settings."""
    env = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    env["PATH"] = os.pathsep.join([env.get("PATH", ""), "/usr/sbin", "/sbin"])
    try:
        subprocess.run([*_ENTER, "true"], env=env, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("no network namespace can be made: it takes Linux, root, unshare and ip")
    # Without its settings liblsl logs an error, and goes on with multicast.
    if not settings.is_file():
        unavailable(f"the settings that keep LSL on loopback are missing: {settings}")
    env |= {_OUTER: _namespace(), "LSLAPICFG": str(settings.resolve())}
    env["PYTHONPATH"] = os.pathsep.join(_other_paths())
    command = [*_ENTER, sys.executable, *arguments]
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, timeout=200)
