"""What is known of one joint at this moment."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class JointState:
    """NaN where the joint has no such sensor or calibration, or the sensor has not spoken yet."""

    angle_deg: float = math.nan
    velocity_deg_per_s: float = math.nan
    acceleration_deg_per_s2: float = math.nan
    actuator_torque_nm: float = math.nan
    interaction_nm: float = math.nan
    """The wearer's push on the cuff or handle, about the joint."""
    emg_torque_nm: float = math.nan
    """The wearer's own torque, from the EMG model."""
    muscular_torque_nm: float = math.nan
    """The same, as the limb's model less the torque sensor."""
