"""Metabolic power from breath-by-breath gas exchange."""

from dataclasses import dataclass

import numpy as np

from myostation.core.channels import FloatArray
from myostation.core.errors import InputError

STEADY_S = 120.0
_FEWEST_BREATHS = 4
_LONGEST_BREATH = 3.0
"""Times the median. A longer interval is a gap, and gives its breath no more weight."""


@dataclass(frozen=True, slots=True)
class Breaths:
    name: str
    times_s: FloatArray
    """The end of each breath, rising."""
    vo2_ml_per_s: FloatArray
    vco2_ml_per_s: FloatArray
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SteadyState:
    vo2_ml_per_s: float
    vco2_ml_per_s: float
    power_w: float
    drift_percent: float
    """The power of the second half against that of the first."""

    @property
    def rer(self) -> float:
        """Above 1 the work is partly anaerobic, and gas exchange understates its cost."""
        return self.vco2_ml_per_s / self.vo2_ml_per_s


def power_w(vo2_ml_per_s: FloatArray, vco2_ml_per_s: FloatArray) -> FloatArray:
    """Brockway 1987, without the term for urinary nitrogen."""
    return 16.58 * vo2_ml_per_s + 4.51 * vco2_ml_per_s


def steady_state(breaths: Breaths) -> SteadyState:
    """The last two minutes. Each breath counts by its duration, as its gas does."""
    known = np.isfinite(breaths.times_s + breaths.vo2_ml_per_s + breaths.vco2_ml_per_s)
    known &= breaths.vo2_ml_per_s > 0
    times_s = breaths.times_s[known]
    usual_s = float(np.median(np.diff(np.unique(times_s)))) if len(set(times_s)) > 1 else 0.0
    if not usual_s or np.ptp(times_s) + 2 * usual_s < STEADY_S:
        raise InputError(f"{breaths.name} is shorter than 2 min. Export the whole condition.")
    lasts_s = np.minimum(np.diff(times_s, prepend=times_s[0] - usual_s), _LONGEST_BREATH * usual_s)
    weights = np.clip(times_s - (times_s[-1] - STEADY_S), 0, lasts_s)
    late = times_s > times_s[-1] - STEADY_S / 2
    if np.count_nonzero(weights) < _FEWEST_BREATHS or weights[~late].sum() < STEADY_S / 8:
        raise InputError(f"{breaths.name} has too few breaths in its last 2 min. Export them all.")
    vo2, vco2 = breaths.vo2_ml_per_s[known], breaths.vco2_ml_per_s[known]
    power = power_w(vo2, vco2)
    first, second = (np.average(power, weights=weights * half) for half in (~late, late))
    means = np.average([vo2, vco2, power], axis=1, weights=weights).tolist()
    return SteadyState(means[0], means[1], means[2], float(100 * (second / first - 1)))


def cost_w_per_kg(state: SteadyState, standing: SteadyState | None, mass_kg: float) -> float:
    """Net of standing; gross without it. The mass is the body's, without load or robot."""
    if not 5 <= mass_kg <= 400:
        raise InputError(f"The body mass must be between 5 and 400 kg, not {mass_kg:g}.")
    return (state.power_w - (standing.power_w if standing else 0.0)) / mass_kg
