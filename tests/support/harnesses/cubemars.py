import random
import time
from typing import ClassVar

from tests.support.emulators.cubemars import AK, ANKLE, CanBench
from tests.support.emulators.motor_harness import NO_COUNTER, held_at
from tests.support.harness import Harness


class CubeMarsHarness(Harness):
    not_applicable: ClassVar = NO_COUNTER | {"split_bytes": "CAN delivers whole frames."}
    extra = module = "can"
    options: ClassVar = {
        "watchdog_s": 0.25,
        "joints": [ANKLE | {"sign": -1}, ANKLE | {"name": "hip", "id": 2, "gear_ratio": 2}],
    }
    known: ClassVar = {"ankle angle": ("deg", 36.0), "hip angle": ("deg", 90.0)}
    output = "ankle motor"

    def __enter__(self):
        motors = {1: AK(held_at(0.1), 0.25), 2: AK(held_at(0.5), 0.25, long_replies=False)}
        self.bench = CanBench(motors, time.perf_counter)
        self.bench.start()
        self.source = self.bench.source
        return self

    def __exit__(self, *_):
        self.bench.close()

    def add_noise(self):
        chance = random.Random(1)
        for size in range(8):
            self.bench.send(0, b"\x09" + chance.randbytes(size))
            self.bench.send(0x2901, b"\x01" + chance.randbytes(size), is_extended_id=True)
            self.bench.send(0, b"\x01" + chance.randbytes(size), is_error_frame=True)

    def unplug(self):
        self.bench.pull_cable()

    block_writes = unplug

    def fall_silent(self):
        self.bench.silent = True

    def wrong_version(self):
        self.bench.extended_only = True

    def applied(self):
        self.bench.catch_up()
        return -self.bench.motors[1].motor_nm


HARNESS = CubeMarsHarness
