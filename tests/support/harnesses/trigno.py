"""A Trigno base with an Avanti in slot 2, a Quattro in slot 3 and another Avanti in slot 4."""

from typing import ClassVar

from tests.support.emulators.trigno import Trigno
from tests.support.harness import Harness


class TrignoUtility(Harness):
    not_applicable: ClassVar = {
        "add_noise": "TCP delivers no junk, and the rows have no mark to find it by",
        "wrap_counter": "the rows carry no counter",
    }
    known: ClassVar = {"EMG 2": ("mV", 0.1), "EMG 3b": ("mV", 0.3), "EMG 4": ("mV", 0.6)}

    def __enter__(self):
        self.server = Trigno(sensors={2: "O", 3: "Q", 4: "O"}).serve()
        self.source, self.options = self.server.source, self.server.options
        return self

    def __exit__(self, *_):
        self.server.__exit__()

    def split_bytes(self):
        self.server.quirks.split = True

    def unplug(self):
        self.server.__exit__()

    def fall_silent(self):
        self.server.quirks.silent = True

    def block_writes(self):
        self.server.quirks.deaf = True

    def wrong_version(self):
        self.server.quirks.banner = "220 Some other server"


HARNESS = TrignoUtility
