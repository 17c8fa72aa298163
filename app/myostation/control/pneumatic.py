"""Valve duty from the efforts of a joint's two muscle groups (Jiang et al. 2022)."""

from collections.abc import Mapping

from myostation.calibration.context import Context
from myostation.calibration.exertion.live import JointExertion
from myostation.control.controller import Controller, Eased, WearerState
from myostation.core.layout import Joint
from myostation.core.options import Number, Settings
from myostation.core.outputs import Mode


class Pneumatic(Controller):
    name = "pneumatic"
    title = "Pneumatic muscle"
    summary = "Flexing inflates the muscle, extending vents it, and it holds the load in between."
    mode = Mode.DUTY
    options = (Number("assist_percent", "Assist rate", 75, 0, 90, "%", 5),)

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context, settings)
        self._joints = self.joints(context)
        self._maps = {
            joint.name: JointExertion(context.calibrations[f"exertion:{joint.name}"].parameters)
            for joint in self._joints
        }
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
        self._eased = {key: Eased(float(value)) for key, value in self.settings.items()}
        for exertion in self._maps.values():
            exertion.reset()

    def step(self, state: WearerState, dt_s: float) -> Mapping[str, float]:
        now = {k: eased.towards(float(self.settings[k]), dt_s) for k, eased in self._eased.items()}
        gain = now["assist_percent"] / (100 - now["assist_percent"])
        duties = {}
        for joint in self._joints:
            envelopes = {m: gain * state.envelopes[m] for m in joint.positive}
            envelopes |= {m: max(gain, 1.0) * state.envelopes[m] for m in joint.negative}
            duties[joint.name] = self._maps[joint.name].net_duty(envelopes)
        return duties
