"""The description of a wearer's limb that all parts of a virtual rig share."""

import math
from dataclasses import dataclass

from myostation.simulation.muscles import Muscle


@dataclass(frozen=True, slots=True)
class JointSpec:
    name: str
    range_deg: tuple[float, float]
    """Where it can be locked, and where the wearer is willing to take it."""
    rest_deg: float
    """About where it hangs when relaxed."""
    swing_deg: tuple[float, float]
    """The ends of the movement that the wearer repeats when given no instruction."""

    def reachable_rad(self, angle_deg: float) -> float:
        return math.radians(max(self.range_deg[0], min(self.range_deg[1], angle_deg)))


@dataclass(frozen=True, slots=True)
class Anatomy:
    joints: tuple[JointSpec, ...]
    muscles: tuple[Muscle, ...]
    neighbours: tuple[tuple[str, str], ...] = ()
    """Pairs of muscles whose electrodes pick up a little of each other."""
