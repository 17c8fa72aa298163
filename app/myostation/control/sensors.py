"""Tells when a joint's sensors cannot be believed."""

import math

from myostation.calibration.exertion.duty import IDLE_DUTY
from myostation.core.joint_state import JointState
from myostation.core.subject import Limits

RANGE_TOLERANCE_DEG = 10.0
IMPOSSIBLE_SPEED_DEG_PER_S = 1000.0
PERSISTENCE_S = 0.04
"""A doubt must last this long, and more than two samples, so that one stray reading passes."""


class Doubt:
    """Measures for how long a stream's readings have been unusable without a break."""

    def __init__(self, rate_hz: float) -> None:
        self._needed = max(3, round(PERSISTENCE_S * rate_hz))
        self._count = 0

    def update(self, unusable: list[bool]) -> None:
        for bad in unusable:
            self._count = self._count + 1 if bad else 0

    @property
    def lasting(self) -> bool:
        return self._count >= self._needed


class Frozen:
    """Tells when a torque sensor gives one reading for long, whatever the actuator is told."""

    AFTER_S = 0.15
    _SHARE = 0.05
    """Of the torque limit. A smaller command may be lost in the drive's friction."""
    _SLACK_NM = 1.0

    def __init__(self) -> None:
        self._reading_nm = math.nan
        self._since_s = 0.0

    def update(self, reading_nm: float, sent_nm: float, limits: Limits, dt_s: float) -> None:
        ignored = abs(sent_nm - reading_nm) > self._SHARE * limits.torque_nm
        self._count(reading_nm, ignored, dt_s)

    def update_valves(self, reading_nm: float, sent_duty: float, dt_s: float) -> None:
        """Air that passes a valve must show, unless the muscle is already slack."""
        venting = sent_duty <= -IDLE_DUTY and reading_nm > self._SLACK_NM
        self._count(reading_nm, venting or sent_duty > IDLE_DUTY, dt_s)

    def _count(self, reading_nm: float, ignored: bool, dt_s: float) -> None:
        same = reading_nm == self._reading_nm
        self._reading_nm = reading_nm
        self._since_s = self._since_s + dt_s * ignored if same else 0.0

    @property
    def lasting(self) -> bool:
        return self._since_s >= self.AFTER_S


def implausibility(name: str, joint: JointState, limits: Limits) -> str:
    """What is wrong with a joint's angle, from which single spikes are already removed."""
    low, high = limits.range_deg
    if math.isnan(joint.angle_deg):
        return f"The {name} angle is not being measured."
    if not low - RANGE_TOLERANCE_DEG <= joint.angle_deg <= high + RANGE_TOLERANCE_DEG:
        return (
            f"The {name} angle reads {joint.angle_deg:.0f}°, outside this wearer's range of "
            f"{low:g}° to {high:g}°. Check its sensor, or the subject's limits."
        )
    return ""
