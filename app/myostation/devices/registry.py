"""Which driver serves which `KIND:ADDRESS`."""

import pkgutil
from collections.abc import Callable, Mapping
from typing import Any

from myostation.core.clock import Clock
from myostation.core.errors import InputError
from myostation.devices.driver import Driver
from myostation.devices.forms import DeviceForm

DriverFactory = Callable[[str, Mapping[str, Any], Clock], Driver]
"""Takes the address, the rig's options for the device, and the clock. It does not connect."""

# Imported on use, so that no device's library is loaded for another's sake.
_FACTORIES = {
    "cubemars": "myostation.devices.cubemars:make_driver",
    "dynamixel": "myostation.devices.dynamixel:make_driver",
    "odrive": "myostation.devices.odrive:make_driver",
    "replay": "myostation.devices.replay:make_driver",
    "serial": "myostation.devices.serial_port:make_driver",
    "text": "myostation.devices.text.driver:make_driver",
    "trigno": "myostation.devices.trigno.driver:make_driver",
    "virtual": "myostation.devices.virtual:make_driver",
}


def split_source(source: str) -> tuple[str, str]:
    kind, _, address = source.partition(":")
    if kind.lower() not in _FACTORIES or not address:
        kinds = ", ".join(_FACTORIES)
        raise InputError(f"'{source}' is not a source. Write KIND:ADDRESS, with one of: {kinds}.")
    return kind.lower(), address


def form_of(kind: str) -> DeviceForm:
    module = _FACTORIES[kind].partition(":")[0]
    form: DeviceForm = pkgutil.resolve_name(f"{module}:FORM")
    return form


def make_driver(source: str, options: Mapping[str, Any], clock: Clock) -> Driver:
    kind, address = split_source(source)
    factory: DriverFactory = pkgutil.resolve_name(_FACTORIES[kind])
    return factory(address, options, clock)
