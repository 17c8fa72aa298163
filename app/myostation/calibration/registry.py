"""Every calibration, in the order of a visit."""

from myostation.calibration.context import Context
from myostation.calibration.exertion.protocol import Exertion
from myostation.calibration.fuzzy.adaptation import Adaptation
from myostation.calibration.fuzzy.armband import Armband
from myostation.calibration.limb.protocols import LimbDynamics, RobotDynamics
from myostation.calibration.mvc import Mvc
from myostation.calibration.protocol import Protocol
from myostation.calibration.rest import RestBaseline
from myostation.calibration.torque.dynamic_protocol import DynamicTorque
from myostation.calibration.torque.isometric_protocol import IsometricTorque
from myostation.calibration.valves import Valves

PROTOCOLS: dict[str, type[Protocol]] = {
    p.kind: p
    for p in (
        RestBaseline,
        Mvc,
        IsometricTorque,
        Exertion,
        Valves,
        RobotDynamics,
        LimbDynamics,
        DynamicTorque,
        Armband,
        Adaptation,
    )
}


def checklist(context: Context) -> list[Protocol]:
    """The calibrations that this rig allows, at their default settings."""
    return [kind(context, joint) for kind in PROTOCOLS.values() for joint in kind.joints(context)]


def title_of(key: str) -> str:
    kind, _, joint = key.partition(":")
    title = PROTOCOLS[kind].title if kind in PROTOCOLS else kind
    return f"{title}, {joint}" if joint else title
