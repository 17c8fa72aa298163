"""A real LSL outlet. Its cases run only in the namespace of tests/support/lsl_isolation.py."""

from typing import ClassVar

from tests.support.emulators.lsl_sender import Sender
from tests.support.harness import Harness


class LslStream(Harness):
    not_applicable: ClassVar = {
        "add_noise": "liblsl frames the samples, over TCP",
        "block_writes": "the driver writes nothing",
        "wrap_counter": "samples carry time stamps, and no counter",
        "wrong_version": "liblsl agrees on the protocol's version itself",
    }
    extra, module = "lsl", "pylsl"
    known: ClassVar = {"Biceps": ("µV", 80), "Triceps": ("mV", 0.3), "Elbow": ("degrees", 40)}

    def __enter__(self):
        self.sender = Sender()
        self.source = f"lsl:{self.sender.name}"
        self.options = {"source_id": self.sender.name}
        return self

    def __exit__(self, *_):
        self.sender.quit()

    def split_bytes(self):
        self.sender.ragged = True

    def unplug(self):
        self.sender.quit()

    def fall_silent(self):
        self.sender.silent = True


HARNESS = LslStream
