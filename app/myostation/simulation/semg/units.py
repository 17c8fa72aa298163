"""A muscle's motor units: their sizes, their places, and the band in which they are recorded."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.simulation.semg.parameters import RATE_HZ, Parameters

POTENTIAL_SAMPLES = 256
_MEAN_FIBRES = 600.0
_LARGEST_TO_SMALLEST = 20.0
_FIBRES_PER_MM2 = 20.0
_STAND_INS = 8
_HALF_WIDTH_MM, _THICKNESS_MM = 12.0, 10.0
_END_PLATE_SD_MM = 2.5
_DIAMETER_SPREAD = 0.1


@dataclass(frozen=True, slots=True)
class Units:
    """In the order of recruitment, from small to large. A few fibres stand for each unit's many."""

    fibres: FloatArray
    diameters_um: FloatArray
    distances_mm: FloatArray
    """(fibres, units), from the line of the electrodes."""
    end_plates_mm: FloatArray
    """(fibres, units), along the fibre from their mean."""


def velocity_m_per_s(diameter_um: float | FloatArray) -> FloatArray:
    """Linear in the diameter. A metre per second is a millimetre per millisecond."""
    return np.asarray(2.2 + 0.05 * (diameter_um - 25.0))


def place_units(parameters: Parameters, rng: np.random.Generator) -> Units:
    count = int(parameters.units)
    rank = (np.arange(count) + 0.5) / count
    sizes = _LARGEST_TO_SMALLEST**rank
    fibres = _MEAN_FIBRES * sizes / sizes.mean()
    radius_mm = np.sqrt(fibres / (math.pi * _FIBRES_PER_MM2))
    across_mm = rng.uniform(-_HALF_WIDTH_MM, _HALF_WIDTH_MM, count)
    down_mm = rng.uniform(0.0, _THICKNESS_MM, count)
    shape = (_STAND_INS, count)
    within_mm = radius_mm * np.sqrt(rng.random(shape)) * np.exp(1j * math.tau * rng.random(shape))
    # A territory that would reach out of the muscle is folded back into it.
    depths_mm = parameters.nearest_mm + np.abs(down_mm + within_mm.imag)
    return Units(
        fibres,
        parameters.diameter_um * (1.0 + _DIAMETER_SPREAD * (2.0 * rank - 1.0)),
        np.hypot(across_mm + within_mm.real, depths_mm),
        rng.normal(0.0, _END_PLATE_SD_MM, shape),
    )


@cache
def _amplifier() -> FloatArray:
    return np.asarray(scipy.signal.butter(2, [20, 450], "bandpass", fs=RATE_HZ, output="sos"))


def amplified(potentials_mv: FloatArray) -> FloatArray:
    """(samples, units) after the amplifier's 20-450 Hz band, with room for its ringing."""
    padded = np.pad(potentials_mv, ((0, POTENTIAL_SAMPLES - len(potentials_mv)), (0, 0)))
    return np.asarray(scipy.signal.sosfilt(_amplifier(), padded, axis=0))
