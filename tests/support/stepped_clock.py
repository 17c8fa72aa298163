"""A simulated clock that moves emulators along with it."""

from myostation.core.clock import SimulatedClock


class SteppedClock(SimulatedClock):
    def __init__(self, *pumps):
        super().__init__()
        self._pumps = pumps

    def sleep(self, seconds):
        super().sleep(seconds)
        for pump in self._pumps:
            pump(self.now())
