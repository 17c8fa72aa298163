"""A motion through which the robot takes a relaxed limb."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from myostation.core.cue import Profile

if TYPE_CHECKING:
    from myostation.calibration.limb.model import LimbModel


@dataclass(frozen=True, slots=True)
class JointDrive:
    path_deg: Profile
    """From 0 to the step's duration, beginning and ending at rest."""
    stiffness_nm_per_deg: float
    damping_nm_s_per_deg: float
    coupling: Mapping[str, float] = field(default_factory=dict)
    """The share of each other joint's feedback that this one adds, so as not to be dragged."""


@dataclass(frozen=True, slots=True)
class Drive:
    """The limb is eased from where it hangs to the path, and afterwards lowered to there again."""

    joints: Mapping[str, JointDrive]
    duration_s: float
    ease_s: float = 4.0
    model: "LimbModel | None" = None
    """A first guess at the limb, for feed-forward."""
    held_deg: Mapping[str, float] = field(default_factory=dict)
    """The joints that must stay locked meanwhile."""

    @property
    def total_s(self) -> float:
        return self.duration_s + 2 * self.ease_s
