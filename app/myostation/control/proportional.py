"""Torque in proportion to the difference in effort between a joint's two muscle groups."""

from collections.abc import Mapping

from myostation.calibration.context import Context
from myostation.control.controller import Controller, Eased, WearerState
from myostation.core.options import Number, Settings


class Proportional(Controller):
    name = "proportional"
    title = "Proportional EMG"
    summary = "The robot adds torque in proportion to the wearer's effort."
    options = (
        Number("assist_percent", "Assist rate", 30, 0, 100, "%", 5),
        Number(
            "strength_nm",
            "Torque at full effort",
            40,
            1,
            300,
            "Nm",
            1,
            "The wearer's own torque at 100 % MVC. The robot adds the assist rate's share of it.",
        ),
        Number(
            "dead_band_percent",
            "Dead band",
            2,
            0,
            30,
            "% MVC",
            0.5,
            "Effort below this is ignored, so that a resting limb is left alone.",
        ),
    )

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context, settings)
        self._joints = self.joints(context)
        self._mvc = context.calibrations["mvc"].parameters["mvc"]
        rest = context.valid("rest")
        floors = rest.parameters["envelope"] if rest else {}
        # A baseline taken after the MVC may be too near it to leave a usable span.
        self._rest = {m: min(floors.get(m, 0.0), 0.5 * mvc) for m, mvc in self._mvc.items()}
        self.begin()

    @classmethod
    def needs(cls, context: Context, settings: Settings) -> tuple[str, ...]:
        return ("mvc",)

    def begin(self) -> None:
        self._gain_nm = Eased(self._set_gain_nm())
        self._dead_band = Eased(self._set_dead_band())

    def step(self, state: WearerState, dt_s: float) -> Mapping[str, float]:
        gain_nm = self._gain_nm.towards(self._set_gain_nm(), dt_s)
        band = self._dead_band.towards(self._set_dead_band(), dt_s)
        return {
            joint.name: gain_nm
            * (
                self._effort(state, joint.positive, band)
                - self._effort(state, joint.negative, band)
            )
            for joint in self._joints
        }

    def _effort(self, state: WearerState, muscles: tuple[str, ...], dead_band: float) -> float:
        """A group's mean effort beyond the dead band, from 0 to 1."""
        if not muscles:
            return 0.0
        total = sum(
            (state.envelopes[m] - self._rest[m]) / (self._mvc[m] - self._rest[m]) for m in muscles
        )
        return min(max((total / len(muscles) - dead_band) / (1 - dead_band), 0.0), 1.0)

    def _set_gain_nm(self) -> float:
        return float(self.settings["assist_percent"]) / 100 * float(self.settings["strength_nm"])

    def _set_dead_band(self) -> float:
        return float(self.settings["dead_band_percent"]) / 100
