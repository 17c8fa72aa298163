"""Frame to command, frame rate and losses, with the real window plotting, assisting and recording.

The device is emulated on a pty, in a process of its own, and takes the times.
"""

import argparse
import os
import tempfile
import time

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

from myostation.core.clock import SystemClock
from myostation.devices import serial_port
from myostation.gui.main_window import MainWindow
from myostation.gui.workspace import Workspace
from myostation.storage.session import finish_session
from tests.support.armed_window import run_for, start_assisting
from tests.support.processes import RATE_HZ, stream_of
from tests.support.pty_device import PtyDevice

FILL_S = 10.0
"""The plots' default span: they are measured full."""
FLAT_OUT_S = 3.0


class Paints(QObject):
    def __init__(self, widget):
        super().__init__()
        self._count = 0
        widget.installEventFilter(self)

    def eventFilter(self, _, event):
        self._count += event.type() == QEvent.Type.Paint
        return False

    def per_second(self, seconds):
        self._count, start_s = 0, time.perf_counter()
        run_for(seconds)
        return self._count / (time.perf_counter() - start_s)


def show(what, latencies_s):
    median, p99, worst = np.percentile(latencies_s, [50, 99, 100]) * 1000
    print(
        f"{what}: median {median:.2f} ms, p99 {p99:.2f} ms, worst {worst:.1f} ms "
        f"({len(latencies_s)} frames)"
    )


def bare_echo(channels, seconds):
    with PtyDevice(channels, RATE_HZ) as device:
        driver = serial_port.make_driver(device.port, {}, SystemClock())
        driver.open()
        driver.enable()
        end_s = time.perf_counter() + seconds
        while time.perf_counter() < end_s:
            if driver.read(0.1):
                driver.command({"motor": 1.0})
        driver.close()
        show("Bare echo, no window", device.latencies_s())


def whole_path(channels, seconds):
    app = QApplication([])
    workspace = Workspace()
    window = MainWindow(workspace)
    window.setGeometry(0, 0, 1920, 1080)
    window.show()
    with PtyDevice(channels, RATE_HZ) as device:
        visit = start_assisting(window, device.port, channels)
        first = round(visit.status.trial.start_s * RATE_HZ)
        paints = Paints(window.pages["signals"].plot)
        run_for(FILL_S)
        fps = paints.per_second(seconds)
        flat_out_s, hurry = time.perf_counter(), QTimer(interval=0)
        hurry.timeout.connect(workspace.tick)
        hurry.start()
        reachable_fps = paints.per_second(FLAT_OUT_S)
        hurry.stop()
        status, flat_out_s = visit.status, time.perf_counter() - flat_out_s
        session = visit.close()
        workspace.visit = None
        # Fetched only now: a long answer would hold up the device.
        latencies_s, frames = device.latencies_s(), round(flat_out_s / device.plant.tick_s)
        finish_session(session)
        emg = stream_of(session, "emg")
        wrong = np.count_nonzero((emg != device.emg_mv(first, len(emg))).any(axis=1))
    if status.state != "active":
        show("Frame to command, until then", latencies_s)
        raise SystemExit(f"Assistance stopped during the run: {status.fault}")
    show("Frame to command", latencies_s[:-frames])
    show("The same, with the window drawing flat out", latencies_s[-frames:])
    print(
        f"Window of {window.width()}×{window.height()} on {app.platformName()}: "
        f"{fps:.1f} fps, {reachable_fps:.0f} flat out"
    )
    print(f"Samples: {len(emg)} stored, {status.trial.lost} lost, {wrong} unlike those sent")


def busy_cores():
    return psutil.cpu_percent(0.5) / 100 * psutil.cpu_count()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=20.0, help="after the plots have filled")
    args = parser.parse_args()
    print(
        f"{args.channels} channels at {RATE_HZ} Hz; other work keeps {busy_cores():.1f} cores busy"
    )
    with tempfile.TemporaryDirectory() as home:
        os.environ["MYOSTATION_HOME"] = home
        bare_echo(args.channels, min(args.seconds, 5.0))
        whole_path(args.channels, args.seconds)


if __name__ == "__main__":
    main()
