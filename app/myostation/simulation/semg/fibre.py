"""The fibre model: a line source in an anisotropic conductor (Nandedkar et al. 1985).

Lengths are in mm. With conductivities in S/m and potentials in mV, currents come out in µA.
"""

import math

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.simulation.semg.parameters import RATE_HZ, SPACING_MM
from myostation.simulation.semg.units import Units, amplified, velocity_m_per_s

REST_MV, SCALE_MV, LAMBDA_PER_MM = -90.0, 96.0, 2.0
INSIDE_S_PER_M, RADIAL_S_PER_M, AXIAL_S_PER_M = 1.01, 0.063, 0.33
_ANISOTROPY = AXIAL_S_PER_M / RADIAL_S_PER_M
_WAVE_MM = 15.0
"""The wave has died away, to a millionth of its height, within this length."""
_STEP_MM = 0.02
_OVERSAMPLING = 12
_HALF_FIBRE_MM, _TAPER_MM = 70.0, 40.0
_SURFACE_GAIN = 2.0
"""Air insulates, so at the skin a source and its mirror image add up."""


def intracellular_mv(z_mm: FloatArray, derivative: int = 0) -> FloatArray:
    """Rosenfalck's potential, or its first or second derivative along the fibre."""
    x = LAMBDA_PER_MM * np.maximum(z_mm, 0.0)
    shape = (x**3, 3 * x**2 - x**3, 6 * x - 6 * x**2 + x**3)[derivative]
    wave = SCALE_MV * LAMBDA_PER_MM**derivative * shape * np.exp(-x)
    return np.asarray(wave if derivative else wave + REST_MV)


def _conductance(diameter_um: float | FloatArray) -> FloatArray:
    return np.asarray(INSIDE_S_PER_M * math.pi * (diameter_um / 1000.0) ** 2 / 4.0)


def current_ua_per_mm(z_mm: FloatArray, diameter_um: float) -> FloatArray:
    """What leaves the fibre through its membrane."""
    return _conductance(diameter_um) * intracellular_mv(z_mm, 2)


def weighting_kohm(z_mm: FloatArray, distance_mm: float | FloatArray) -> FloatArray:
    """The potential at an electrode for each unit of current that leaves the fibre at `z_mm`."""
    return 1.0 / (4 * math.pi * RADIAL_S_PER_M * np.sqrt(_ANISOTROPY * distance_mm**2 + z_mm**2))


def _weighting_slope(z_mm: FloatArray, distance_mm: float | FloatArray) -> FloatArray:
    squared = _ANISOTROPY * distance_mm**2 + z_mm**2
    return np.asarray(-z_mm / (4 * math.pi * RADIAL_S_PER_M * squared * np.sqrt(squared)))


def potential_by_current_mv(
    times_ms: FloatArray, diameter_um: float, distance_mm: float
) -> FloatArray:
    """One endless fibre at one electrode, which the wave's front passes at time zero."""
    edges_mm = np.arange(0.0, _WAVE_MM, _STEP_MM)
    # Each piece's current is integrated exactly. Far away, sources and sinks all but cancel,
    # and the least error in their sum would outweigh what is left.
    pieces_ua = _conductance(diameter_um) * np.diff(intracellular_mv(edges_mm, 1))
    places_mm = velocity_m_per_s(diameter_um) * times_ms[:, None] - edges_mm[:-1] - _STEP_MM / 2
    return weighting_kohm(places_mm, distance_mm) @ pieces_ua


def potential_by_gradient_mv(
    times_ms: FloatArray, diameter_um: float, distance_mm: float
) -> FloatArray:
    """The same, as the integral of ∂V/∂z · ∂(1/r)/∂z (Wang, De Stefano and Allen 2006)."""
    z_mm = np.arange(0.0, _WAVE_MM, _STEP_MM)
    places_mm = velocity_m_per_s(diameter_um) * times_ms[:, None] - z_mm
    integrand = intracellular_mv(z_mm, 1) * _weighting_slope(places_mm, distance_mm)
    return _conductance(diameter_um) * np.trapezoid(integrand, z_mm, axis=1)


def unit_potentials_mv(units: Units) -> FloatArray:
    """(samples, units): each unit's fibres, summed, between the two electrodes."""
    step_ms = 1000.0 / (RATE_HZ * _OVERSAMPLING)
    velocities = velocity_m_per_s(units.diameters_um)
    steps_mm = velocities * step_ms
    # The weighting is smooth, so it is summed on a coarse grid and then interpolated.
    coarse_mm = np.linspace(-_HALF_FIBRE_MM, _HALF_FIBRE_MM, 281)
    along_mm = coarse_mm[:, None, None] - units.end_plates_mm
    first, second = (
        _weighting_slope(along_mm + side * SPACING_MM / 2, units.distances_mm) for side in (1, -1)
    )
    # Fibres begin and end at scattered places, so the unit's wave fades in and out.
    fade = np.sin(math.pi / 2 * np.minimum((_HALF_FIBRE_MM - abs(coarse_mm)) / _TAPER_MM, 1.0)) ** 2
    slopes = (first - second).mean(axis=1) * fade[:, None]
    reach = math.ceil(_HALF_FIBRE_MM / steps_mm.min())
    places_mm = np.arange(-reach, reach + 1)[:, None] * steps_mm
    fine = np.column_stack(
        [np.interp(z, coarse_mm, slope) for z, slope in zip(places_mm.T, slopes.T, strict=True)]
    )
    wave = intracellular_mv(np.arange(math.ceil(_WAVE_MM / steps_mm.min()))[:, None] * steps_mm, 1)
    scale = _SURFACE_GAIN * units.fibres * _conductance(units.diameters_um) * steps_mm
    potentials = scale * scipy.signal.fftconvolve(fine, wave, axes=0)
    return amplified(scipy.signal.resample_poly(potentials, 1, _OVERSAMPLING, axis=0))
