"""The random model: so many independent potentials that their sum is nearly Gaussian."""

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.simulation.semg.parameters import RATE_HZ
from myostation.simulation.semg.units import POTENTIAL_SAMPLES

DISTANCES_MM = (0.5, 2.0)
_FIBRE_MM = 10.0
_GAIN_MV_MM = 6.0
"""The formula has no scale. This gives 120 units about half a millivolt at full effort."""


def strength_per_mm(distance_mm: FloatArray) -> FloatArray:
    return 1.0 / np.hypot(distance_mm, _FIBRE_MM / 2)


def _band() -> FloatArray:
    return np.asarray(scipy.signal.butter(4, [20, 200], "bandpass", fs=RATE_HZ, output="sos"))


def band_gain(hz: FloatArray) -> FloatArray:
    return np.asarray(np.abs(scipy.signal.sosfreqz(_band(), hz, fs=RATE_HZ)[1]))


def unit_potentials_mv(count: int, rng: np.random.Generator) -> FloatArray:
    """(samples, units): an impulse of each unit's strength and sign, band-passed to 20-200 Hz."""
    shape = scipy.signal.sosfilt(_band(), scipy.signal.unit_impulse(POTENTIAL_SAMPLES))
    strengths = _GAIN_MV_MM * strength_per_mm(rng.uniform(*DISTANCES_MM, count))
    return np.outer(shape, strengths * (-1.0) ** np.arange(count))
