"""What the harnesses of motors on a serial port share."""

import random

from tests.support.emulators.motor_wires import PtyWire, Shaft
from tests.support.harness import Harness

NO_COUNTER = {
    "wrap_counter": "The motor has no sample counter; the host's clock numbers its polls."
}


def held_at(turns):
    """Held still, so that polls missed on a busy machine leave the RMS as it is."""
    return Shaft(held=lambda _: turns)


class PtyMotorHarness(Harness):
    not_applicable = NO_COUNTER
    kind = ""

    def make_device(self):
        raise NotImplementedError

    def __enter__(self):
        self.device = self.make_device()
        self.wire = PtyWire(self.device).__enter__()
        self.source = f"{self.kind}:{self.wire.port}"
        return self

    def __exit__(self, *_):
        self.wire.unplug()

    def split_bytes(self):
        self.wire.split = True

    def add_noise(self):
        self.wire.noise = random.Random(1).randbytes(200)

    def unplug(self):
        self.wire.unplug()

    def fall_silent(self):
        self.wire.silent = True

    def block_writes(self):
        self.wire.block_writes()
