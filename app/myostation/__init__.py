"""MyoStation: a workstation for controlling exoskeletons with surface EMG."""

__version__ = "0.1.0"
