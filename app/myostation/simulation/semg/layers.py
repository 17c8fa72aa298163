"""The three-layer model: muscle, fat and skin as a ladder of resistors and capacitors.

Each section of the ladder has a muscle node and, above it, a node under the skin:

    skin     ── R skin ──●── R skin ──       C fat and R leak to ground
                       R fat
    muscle               ●                   C muscle and R muscle to ground
                      R fibre
                 intracellular potential
"""

import math
from dataclasses import dataclass

import numpy as np

from myostation.core.channels import FloatArray
from myostation.simulation.semg.fibre import LAMBDA_PER_MM, SCALE_MV
from myostation.simulation.semg.parameters import RATE_HZ, SPACING_MM, Parameters
from myostation.simulation.semg.units import POTENTIAL_SAMPLES, Units, amplified, velocity_m_per_s

SECTIONS, SECTION_MM = 21, 2.5
LEAD_MS = 2.0
"""The wave reaches the first section after this time."""
_FIBRE_OHM, _AT_DIAMETER_UM = 8e6, 57.0
_MUSCLE_OHM, _MUSCLE_F = 500.0, 1.2e-6
_FAT_OHM_PER_MM, _DEPTH_OHM_PER_MM, _LEAST_OHM, _FAT_F = 400.0, 200.0, 200.0, 0.5e-6
_SKIN_OHM, _LEAK_OHM = 1000.0, 10_000.0
_FALL_OFF_MM = 5.0


@dataclass(frozen=True, slots=True)
class Circuit:
    """x' = A x + B u, in seconds. u is one fibre's departure from rest at each section."""

    a: FloatArray
    b: FloatArray
    c: FloatArray
    """Two rows: the voltage between the electrodes' places in the muscle, and across the skin."""


def circuit(parameters: Parameters) -> Circuit:
    fibre = (parameters.diameter_um / _AT_DIAMETER_UM) ** 2 / _FIBRE_OHM
    fat = 1.0 / (
        _LEAST_OHM + _FAT_OHM_PER_MM * parameters.fat_mm + _DEPTH_OHM_PER_MM * parameters.depth_mm
    )
    each = np.eye(SECTIONS)
    links = np.diff(each, axis=0)
    muscle = np.hstack([-(fibre + 1 / _MUSCLE_OHM + fat) * each, fat * each]) / _MUSCLE_F
    skin = np.hstack([fat * each, -(fat + 1 / _LEAK_OHM) * each - links.T @ links / _SKIN_OHM])
    middle, reach = SECTIONS // 2, round(SPACING_MM / 2 / SECTION_MM)
    return Circuit(
        np.vstack([muscle, skin / _FAT_F]),
        np.vstack([fibre / _MUSCLE_F * each, 0.0 * each]),
        np.kron(np.eye(2), each[middle - reach] - each[middle + reach]),
    )


def responses_mv(
    network: Circuit, diameters_um: FloatArray, row: int = 1, rate_hz: float = RATE_HZ
) -> FloatArray:
    """(samples, fibres): one output while a wave runs down a fibre of each diameter.

    Solved by frequency, where the source has a closed form and nothing can alias.
    """
    samples = round(POTENTIAL_SAMPLES * rate_hz / RATE_HZ)
    s = 1j * math.tau * np.fft.rfftfreq(samples, 1 / rate_hz)[:, None]
    poles, modes = np.linalg.eig(network.a)
    gains = (network.c[row] @ modes / (s - poles)) @ np.linalg.solve(modes, network.b)
    mm_per_s = 1000.0 * velocity_m_per_s(diameters_um)
    decay = LAMBDA_PER_MM * mm_per_s
    source = 6.0 * SCALE_MV / decay / (1.0 + s / decay) ** 4 * np.exp(-s * LEAD_MS / 1000.0)
    one_section_later = np.exp(-s * SECTION_MM / mm_per_s)
    total = np.polynomial.polynomial.polyval(one_section_later, gains.T[:, :, None], tensor=False)
    return rate_hz * np.fft.irfft(total * source, samples, axis=0)


def unit_potentials_mv(parameters: Parameters, units: Units) -> FloatArray:
    """(samples, units). The ladder has no width, so units further in are weighted down."""
    further_mm = units.distances_mm - parameters.nearest_mm
    weights = units.fibres * np.mean((1.0 + further_mm / _FALL_OFF_MM) ** -2, axis=0)
    return amplified(weights * responses_mv(circuit(parameters), units.diameters_um))
