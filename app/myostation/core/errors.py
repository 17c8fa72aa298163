"""The errors a user can meet. Each message is one line that names the cause and the fix."""


class MyoStationError(Exception):
    """Base of every refusal. Anything else that is raised is a bug."""


class InputError(MyoStationError):
    """A value, name or setting that the user gave cannot be used."""


class FormatError(MyoStationError):
    """A file cannot be read."""


class MissingRateError(FormatError):
    """A file states no sample rate, and none was given."""


class StorageError(MyoStationError):
    """Something could not be stored."""


class DeviceError(MyoStationError):
    """A device cannot be reached, or stopped answering."""


class CalibrationError(MyoStationError):
    """The data cannot support a calibration."""


class SafetyError(MyoStationError):
    """The safety supervisor refused an action."""
