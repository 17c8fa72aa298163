"""Every controller, by the name that sessions and the command line use."""

from myostation.control.constant_duty import ConstantDuty
from myostation.control.controller import Controller
from myostation.control.fuzzy_neuro import FuzzyNeuro
from myostation.control.jog import Jog
from myostation.control.muscular_torque import MuscularTorque
from myostation.control.pneumatic import Pneumatic
from myostation.control.proportional import Proportional
from myostation.control.tracking import Tracking
from myostation.control.transparent import Transparent
from myostation.core.errors import InputError

CONTROLLERS: dict[str, type[Controller]] = {
    c.name: c
    for c in (
        Proportional,
        Pneumatic,
        MuscularTorque,
        FuzzyNeuro,
        Transparent,
        Jog,
        Tracking,
        ConstantDuty,
    )
}
DEFAULT_CONTROLLER = Proportional.name


def controller_named(name: str) -> type[Controller]:
    if name not in CONTROLLERS:
        raise InputError(f"There is no controller '{name}'. Choose from: {', '.join(CONTROLLERS)}.")
    return CONTROLLERS[name]
