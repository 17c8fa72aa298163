from typing import ClassVar

from tests.support.emulators.motor_harness import PtyMotorHarness, held_at
from tests.support.emulators.odrive import KNEE, ODrive


class ODriveHarness(PtyMotorHarness):
    kind = "odrive"
    options: ClassVar = {
        "watchdog_s": 0.25,
        "joints": [KNEE | {"sign": -1}, KNEE | {"name": "hip", "axis": 1, "gear_ratio": 20}],
    }
    known: ClassVar = {"knee angle": ("deg", 36.0), "hip angle": ("deg", 9.0)}
    output = "knee motor"

    def make_device(self):
        return ODrive([held_at(1.0), held_at(0.5)])

    def wrong_version(self):
        self.device.version = "0.5.2"

    def applied(self):
        self.wire.catch_up()
        return -10 * self.device.axes[0].motor_nm


HARNESS = ODriveHarness
