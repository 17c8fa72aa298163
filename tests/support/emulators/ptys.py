"""The pty on which an emulated device is served."""

import os
import sys

import pytest


def open_pty():
    """Its two ends, raw and non-blocking, and the port's name. Skips the test except on Linux."""
    if sys.platform != "linux":
        pytest.skip("Windows has no ptys, and those of macOS refuse the drivers' baud rates")
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    os.set_blocking(slave, False)
    return master, slave, os.ttyname(slave)
