"""Who is wearing what, and which calibrations still hold for them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from myostation.biomechanics.anthropometry import segment_length_m
from myostation.calibration.drive import Drive
from myostation.calibration.fuzzy.rules import RuleBase
from myostation.core.calibration import Calibration
from myostation.core.channels import Channel
from myostation.core.layout import Layout
from myostation.core.subject import UNKNOWN_JOINT_LIMITS, Limits, Subject
from myostation.signals.chains import Chain

EMG_BASIS = ("rig", "side", "muscles", "electrodes", "chain")
"""What every calibration of EMG amplitude rests on."""

_CHANGES = {
    "rig": "it was made on another rig",
    "side": "it was made on the other side of the body",
    "muscles": "the EMG channels have changed",
    "joints": "the joints have other muscles now",
    "sensors": "the joints' sensors have changed",
    "link": "the robot's links must be set to other lengths",
    "electrodes": "the electrodes have been placed anew",
    "rules": "the fuzzy rules have changed",
    "chain": "the envelope filter has changed",
}


@dataclass(frozen=True, slots=True)
class Context:
    layout: Layout
    chain: Chain
    subject: Subject | None = None
    electrodes: str = ""
    """Names one placement of the electrodes."""
    calibrations: Mapping[str, Calibration] = field(default_factory=dict)
    """The accepted ones by key, stale or not."""
    drive: Drive | None = None
    """The passive motion that a wizard is about to run."""
    rules: RuleBase | None = None
    """The fuzzy rules that the user chose. None takes the built-in ones that fit the rig."""

    def limits(self, joint: str) -> Limits:
        return self.subject.limits_for(joint) if self.subject else UNKNOWN_JOINT_LIMITS

    def basis(self, aspects: Iterable[str]) -> dict[str, str]:
        """The present value of each aspect. One that names a calibration's key gives its id."""
        return {aspect: self._aspect(aspect) for aspect in aspects}

    def staleness(self, calibration: Calibration) -> str:
        """Why a calibration no longer holds; empty while it does."""
        if self.subject is None or calibration.subject not in ("", self.subject.code):
            return "it belongs to another subject"
        for aspect, value in calibration.basis.items():
            if self._aspect(aspect) != value:
                other = f"the {_title(aspect)} it rests on has changed"
                return _CHANGES.get(aspect.partition(":")[0], other)
        return ""

    def valid(self, key: str) -> Calibration | None:
        calibration = self.calibrations.get(key)
        return None if calibration is None or self.staleness(calibration) else calibration

    def valid_ids(self) -> set[str]:
        return {c.id for key, c in self.calibrations.items() if self.valid(key)}

    def _aspect(self, aspect: str) -> str:
        match aspect:
            case "rig":
                return f"{self.layout.rig} ({self.layout.origin})"
            case "side":
                return self.subject.side if self.subject else ""
            case "muscles":
                return json.dumps([wiring_of(muscle) for muscle in self.layout.muscles])
            case "joints":
                return json.dumps([(j.name, j.positive, j.negative) for j in self.layout.joints])
            case "sensors":
                layout = self.layout
                names = [name for j in layout.joints for name in (j.angle, j.torque) if name]
                pushes = [j.interaction for j in layout.joints if j.interaction]
                names += [name for name in pushes if _scaling(layout.channel(name))]
                channels = [(c.source, c.unit, *_scaling(c)) for c in map(layout.channel, names)]
                return json.dumps([channels, [(j.name, j.torque_reads) for j in layout.joints]])
            case _ if aspect.startswith("link:") and self.subject:
                return f"{segment_length_m(self.subject, aspect.removeprefix('link:')):.2f} m"
            case "rules":
                return self.rules.fingerprint if self.rules else "built-in"
            case "electrodes":
                return self.electrodes
            case "chain":
                return json.dumps([self.chain.to_dict(), self.layout.mains_hz], sort_keys=True)
        support = self.valid(aspect)
        return support.id if support else ""


def wiring_of(muscle: Channel) -> list[object]:
    """One entry of a calibration's `muscles` aspect."""
    return [muscle.name, muscle.source, muscle.kind, muscle.unit, *_scaling(muscle)]


def _scaling(channel: Channel) -> tuple[float, ...]:
    """Empty for an unscaled channel, as in the calibrations that are stored without one."""
    scaling = (channel.scale, channel.offset)
    return () if scaling == (1, 0) else scaling


def _title(key: str) -> str:
    kind = key.partition(":")[0]
    return "MVC" if kind == "mvc" else f"{kind} calibration"
