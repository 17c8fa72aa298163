"""Takes a relaxed limb through a wizard's drive, by PD."""

from collections.abc import Mapping

from myostation.calibration.context import Context
from myostation.control.controller import Controller, WearerState
from myostation.core.layout import Joint
from myostation.core.options import Settings


class Tracking(Controller):
    name = "tracking"
    title = "Passive motion"
    summary = "The robot moves the relaxed limb along a planned path."
    offered = False

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context, settings)
        self.begin()

    @classmethod
    def joints(cls, context: Context) -> tuple[Joint, ...]:
        driven = context.drive.joints if context.drive else {}
        return tuple(joint for joint in context.layout.joints if joint.name in driven)

    @classmethod
    def muscles(cls, context: Context) -> tuple[str, ...]:
        return ()

    @classmethod
    def needs(cls, context: Context, settings: Settings) -> tuple[str, ...]:
        return ()

    def begin(self) -> None:
        self._time_s = 0.0
        self._home_deg: dict[str, float] = {}

    def step(self, state: WearerState, dt_s: float) -> Mapping[str, float]:
        drive = self.context.drive
        if drive is None:
            return {}
        if not state.active:
            return dict.fromkeys(drive.joints, 0.0)
        self._time_s += dt_s
        wanted = {}
        for name, plan in drive.joints.items():
            joint = state.joints[name]
            home_deg = self._home_deg.setdefault(name, joint.angle_deg)
            now, soon = (self._target_deg(name, home_deg, self._time_s + t) for t in (0, 0.02))
            wanted[name] = plan.stiffness_nm_per_deg * (now - joint.angle_deg)
            wanted[name] += plan.damping_nm_s_per_deg * (
                (soon - now) / 0.02 - joint.velocity_deg_per_s
            )
        return wanted

    def _target_deg(self, joint: str, home_deg: float, time_s: float) -> float:
        drive = self.context.drive
        assert drive is not None
        x = min(max(min(time_s, drive.total_s - time_s) / drive.ease_s, 0.0), 1.0)
        share = x**3 * (10 - 15 * x + 6 * x**2)
        return home_deg + share * (
            drive.joints[joint].path_deg.at(time_s - drive.ease_s) - home_deg
        )
