"""How a kind of device is set up, so that the rig editor can ask for it."""

from dataclasses import dataclass

from myostation.core.options import Option


@dataclass(frozen=True, slots=True)
class Text:
    key: str
    title: str
    default: str = ""
    help: str = ""


@dataclass(frozen=True, slots=True)
class DeviceForm:
    """A driver's module holds one as `FORM`. Its keys are those of the device's options."""

    title: str
    summary: str
    address_title: str
    address_hint: str
    on_serial_port: bool = False
    options: tuple[Option | Text, ...] = ()
    """A number whose default is 0 is left out of the profile while it is 0."""
    joint_options: tuple[Option | Text, ...] = ()
    """Asked once for each motor, and stored as the list of tables `joints`."""
    caution: str = ""
