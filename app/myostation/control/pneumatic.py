"""Valve duty from the efforts of a joint's two muscle groups (Jiang et al. 2022).

As published, effort sets the rate of pressure. That integrator fights a wearer who is learning
too, and overshoots. The default law closes it with the joint's torque sensor.
"""

import math
from collections.abc import Mapping
from typing import Any

from myostation.calibration.context import Context
from myostation.calibration.exertion.duty import IDLE_DUTY, MAX_NET_DUTY
from myostation.calibration.exertion.live import JointExertion
from myostation.control.controller import Controller, Eased, WearerState
from myostation.core.errors import SafetyError
from myostation.core.joint_state import JointState
from myostation.core.layout import Joint
from myostation.core.options import Choice, Number, Settings
from myostation.core.outputs import Mode

_DUTY_PER_NM = 5.0
_DUTY_PER_DEG_PER_S = 0.4
"""Feeds a part of the air that the motion itself takes. All of it would let the arm run on."""
_DUTY_PER_DEG_PER_S2 = 0.12
"""Force is the integral of duty, so it is acceleration that damps."""


def following_duty(net_duty: float, support_nm: float, joint: JointState) -> float:
    """The duty that brings the muscle's torque to the net duty's share of `support_nm`."""
    # A muscle only pulls: a negative reading is the wearer pressing on a lock or a stop.
    error_nm = net_duty / MAX_NET_DUTY * support_nm - max(joint.actuator_torque_nm, 0.0)
    duty = (
        _DUTY_PER_NM * error_nm
        + _DUTY_PER_DEG_PER_S * joint.velocity_deg_per_s
        - _DUTY_PER_DEG_PER_S2 * joint.acceleration_deg_per_s2
    )
    # The valves' dead zone keeps a hold quiet, but must not trap air that nobody asks for.
    return duty - IDLE_DUTY * (1 - min(max(net_duty / IDLE_DUTY, 0.0), 1.0))


class Pneumatic(Controller):
    name = "pneumatic"
    title = "Pneumatic muscle"
    summary = "The wearer's effort inflates and vents a pneumatic muscle, which takes the load."
    mode = Mode.DUTY
    options = (
        Number(
            "assist_percent",
            "Assist rate",
            80,
            0,
            85,
            "%",
            5,
            "Effort counts rate / (100 - rate) times: as calibrated at 50 %, fourfold at 80 %.",
        ),
        Choice(
            "law",
            "Law",
            {"following": "Effort sets the force", "published": "Effort sets the speed (Jiang)"},
            "The first needs a torque sensor. The second is as published at a rate of 50 %.",
        ),
        Number(
            "support_nm",
            "Most support",
            40,
            1,
            60,
            "Nm",
            1,
            "The torque asked for at a net duty of 80, where effort sets the force.",
        ),
    )

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context, settings)
        self._joints = self.joints(context)
        self._maps = {
            joint.name: JointExertion(context.calibrations[f"exertion:{joint.name}"].parameters)
            for joint in self._joints
        }
        self._net_duties: dict[str, float] = {}
        self.begin()

    @classmethod
    def joints(cls, context: Context) -> tuple[Joint, ...]:
        layout = context.layout
        paired = (joint for joint in layout.joints if joint.positive and joint.negative)
        return tuple(joint for joint in paired if layout.output(joint, Mode.DUTY))

    @classmethod
    def needs(cls, context: Context, settings: Settings) -> tuple[str, ...]:
        return tuple(f"exertion:{joint.name}" for joint in cls.joints(context))

    def begin(self) -> None:
        self._eased = [Eased(value) for value in self._set_values()]
        for exertion in self._maps.values():
            exertion.reset()

    def report(self) -> Mapping[str, Any]:
        return {"net_duty": dict(self._net_duties)}

    def step(self, state: WearerState, dt_s: float) -> Mapping[str, float]:
        gain, support_nm, following = (
            eased.towards(value, dt_s)
            for eased, value in zip(self._eased, self._set_values(), strict=True)
        )
        duties = {}
        for joint in self._joints:
            envelopes = {m: gain * state.envelopes[m] for m in joint.positive}
            # However low the rate, the wearer must be able to vent.
            envelopes |= {m: max(gain, 1.0) * state.envelopes[m] for m in joint.negative}
            duty = self._net_duties[joint.name] = self._maps[joint.name].net_duty(envelopes)
            closed = following_duty(duty, support_nm, state.joints[joint.name])
            if math.isfinite(closed):
                duty += following * (closed - duty)
            elif state.active and self.settings["law"] == "following":
                raise SafetyError(
                    f"The {joint.name} torque is not being measured. Give the joint its torque "
                    "sensor, or choose the law in which effort sets the speed."
                )
            duties[joint.name] = min(max(duty, -MAX_NET_DUTY), MAX_NET_DUTY)
        return duties

    def _set_values(self) -> tuple[float, float, float]:
        rate, following = (
            float(self.settings["assist_percent"]),
            self.settings["law"] == "following",
        )
        return rate / (100 - rate), float(self.settings["support_nm"]), float(following)
