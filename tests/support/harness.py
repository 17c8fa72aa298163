"""What the conformance suite needs to know of a driver and its emulator.

Each module tests/support/harnesses/NAME.py holds one subclass, named `HARNESS`.
"""

from typing import ClassVar


class Harness:
    """A context manager round one emulated device, on a real pty or loopback socket."""

    not_applicable: ClassVar[dict[str, str]] = {}
    """The methods below that this device cannot have, each with the reason."""
    extra = ""
    """The optional extra that the driver needs, and in `module` the module that it imports."""
    module = ""

    source: str
    """`KIND:ADDRESS`."""
    options: ClassVar[dict] = {}
    known: ClassVar[dict[str, tuple[str, float]]] = {}
    """By channel name: the unit, and the RMS that the emulator sends. No two are alike."""
    output = ""
    """An output's name, for an actuator."""

    def __enter__(self):
        raise NotImplementedError

    def __exit__(self, *_):
        raise NotImplementedError

    def split_bytes(self):
        """From now on, deliver in pieces of random length."""

    def add_noise(self):
        """Put a burst of junk into the stream, once."""

    def unplug(self):
        """Take the device away."""

    def fall_silent(self):
        """Stay connected, but send nothing."""

    def block_writes(self):
        """Stop reading, with every buffer on the way full."""

    def wrap_counter(self):
        """Called before `open`: the device's counter wraps within the first 0.2 s."""

    def wrong_version(self):
        """Called before `open`: the device has firmware that the driver must refuse."""

    def applied(self):
        """What `output` gives at the joint now, in its mode's unit; 0 when safe."""
