"""Rigid-body dynamics of one or two joints in the sagittal plane (Hwang and Jeon 2015, eqs. 4-7).

The first angle is 0 hanging down and positive forwards. The second is relative to the first
segment, in the same sense: knee flexion is negative, and elbow flexion positive.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from myostation.core.channels import FloatArray

GRAVITY_M_PER_S2 = 9.81
NAMES = ("J1", "X1", "Y1", "J2", "X2", "Y2")
"""In the order of the regressor's columns. One joint has the first three."""


@dataclass(frozen=True, slots=True)
class LimbParameters:
    """Inertias J in kg m², and mass moments along (X) and across (Y) each segment in kg m.

    The parameters of a robot and its wearer add.
    """

    J1: float
    X1: float
    Y1: float
    J2: float = 0.0
    X2: float = 0.0
    Y2: float = 0.0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(self.to_array() + other.to_array()).tolist())

    def __sub__(self, other: Self) -> Self:
        return type(self)(*(self.to_array() - other.to_array()).tolist())

    def to_array(self, joints: int = 2) -> FloatArray:
        return np.array([getattr(self, name) for name in NAMES[: 3 * joints]], dtype=np.float64)

    def to_dict(self) -> dict[str, float]:
        return {name: float(getattr(self, name)) for name in NAMES}

    @classmethod
    def from_dict(cls, stored: Mapping[str, float | None]) -> Self:
        return cls(*(float(stored.get(name) or 0.0) for name in NAMES))


def regressor(
    angles_rad: FloatArray, velocities: FloatArray, accelerations: FloatArray, l1_m: float
) -> FloatArray:
    """The torque for one unit of each parameter, as (samples, joints, parameters).

    The inputs are (samples, joints). `l1_m` is the distance between two joints.
    """
    samples, joints = angles_rad.shape
    if joints not in (1, 2):
        raise ValueError(f"The model has one or two joints, not {joints}.")
    columns = np.zeros((samples, joints, 3 * joints))
    q1, v1, a1 = angles_rad[:, 0], velocities[:, 0], accelerations[:, 0]
    columns[:, 0, 0] = a1
    columns[:, 0, 1] = GRAVITY_M_PER_S2 * np.sin(q1)
    columns[:, 0, 2] = GRAVITY_M_PER_S2 * np.cos(q1)
    if joints == 1:
        return columns
    q2, v2, a2 = angles_rad[:, 1], velocities[:, 1], accelerations[:, 1]
    l_cos, l_sin = l1_m * np.cos(q2), l1_m * np.sin(q2)
    g_sin, g_cos = GRAVITY_M_PER_S2 * np.sin(q1 + q2), GRAVITY_M_PER_S2 * np.cos(q1 + q2)
    swing, spin = 2 * a1 + a2, v2 * (v2 + 2 * v1)
    columns[:, 0, 3] = a2
    columns[:, 0, 4] = l_cos * swing - l_sin * spin + g_sin
    columns[:, 0, 5] = -l_sin * swing - l_cos * spin + g_cos
    columns[:, 1, 3] = a1 + a2
    columns[:, 1, 4] = l_cos * a1 + l_sin * v1**2 + g_sin
    columns[:, 1, 5] = -l_sin * a1 + l_cos * v1**2 + g_cos
    return columns


def inverse_dynamics(
    parameters: LimbParameters,
    angles_rad: FloatArray,
    velocities: FloatArray,
    accelerations: FloatArray,
    l1_m: float,
) -> FloatArray:
    """The torques in Nm, (samples, joints), that a motion needs against inertia and gravity."""
    columns = regressor(angles_rad, velocities, accelerations, l1_m)
    return columns @ parameters.to_array(angles_rad.shape[1])


def joint_torques(
    parameters: LimbParameters,
    angles_rad: Sequence[float],
    velocities: Sequence[float],
    accelerations: Sequence[float],
    l1_m: float,
) -> tuple[float, ...]:
    """`inverse_dynamics` for one instant, quick enough for the control loop."""
    p = parameters
    q1, a1 = angles_rad[0], accelerations[0]
    first = p.J1 * a1 + GRAVITY_M_PER_S2 * (p.X1 * math.sin(q1) + p.Y1 * math.cos(q1))
    if len(angles_rad) == 1:
        return (first,)
    (_, q2), (v1, v2), a2 = angles_rad, velocities, accelerations[1]
    cos, sin = math.cos(q2), math.sin(q2)
    c, s = l1_m * (p.X2 * cos - p.Y2 * sin), l1_m * (p.X2 * sin + p.Y2 * cos)
    weight = GRAVITY_M_PER_S2 * (p.X2 * math.sin(q1 + q2) + p.Y2 * math.cos(q1 + q2))
    return (
        first + 2 * c * a1 + (p.J2 + c) * a2 - s * v2 * (v2 + 2 * v1) + weight,
        (p.J2 + c) * a1 + p.J2 * a2 + s * v1 * v1 + weight,
    )
