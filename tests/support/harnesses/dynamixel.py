from typing import ClassVar

from tests.support.emulators.dynamixel import WRIST, Dynamixels, Servo
from tests.support.emulators.motor_harness import PtyMotorHarness, held_at


class DynamixelHarness(PtyMotorHarness):
    kind = "dynamixel"
    options: ClassVar = {
        "watchdog_s": 0.18,
        "joints": [WRIST | {"sign": -1}, WRIST | {"name": "forearm", "id": 7, "zero_deg": 10}],
    }
    known: ClassVar = {"wrist angle": ("deg", 45.0), "forearm angle": ("deg", 100.0)}
    output = "wrist motor"

    def make_device(self):
        return Dynamixels({1: Servo(held_at(0.25)), 7: Servo(held_at(0.5))})

    def wrong_version(self):
        self.device.servos[7].table[6] = 37

    def applied(self):
        self.wire.catch_up()
        return -2 * self.device.servos[1].motor_nm


HARNESS = DynamixelHarness
