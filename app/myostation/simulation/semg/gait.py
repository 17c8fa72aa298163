"""The phases of level walking, and when three muscles of the shank work in them."""

import numpy as np

from myostation.core import scipy
from myostation.core.channels import FloatArray
from myostation.core.errors import InputError
from myostation.core.options import Number
from myostation.core.recording import Event

CYCLE = Number(
    "cycle_s", "Cycle time", 1.1, 0.6, 3.0, "s", 0.05, "From heel strike to heel strike."
)
HEEL_STRIKE = "Heel strike"
TOE_OFF_PERCENT = 60.0
PHASES = {
    "Loading response": 0.0,
    "Mid-stance": 10.0,
    "Terminal stance": 30.0,
    "Pre-swing": 50.0,
    "Initial swing": TOE_OFF_PERCENT,
    "Mid-swing": 73.0,
    "Terminal swing": 87.0,
}
"""Where each begins, in % of the cycle (Perry's divisions)."""

# (% of the cycle, share of MVC), from the textbook timing of adults' walking.
_KNOTS = {
    # Starts late in loading, peaks in the middle of terminal stance, ends as the other foot lands.
    "Gastrocnemius, medial": ((0, 0.02), (8, 0.03), (20, 0.2), (40, 0.6), (52, 0.04), (60, 0.02)),
    # Holds the shank back through mid-stance, and peaks and ends a little later.
    "Soleus": ((0, 0.03), (6, 0.06), (14, 0.2), (28, 0.27), (44, 0.65), (56, 0.04), (62, 0.02)),
    # Lowers the foot after heel strike, lifts it in early swing, and braces for the next strike.
    "Tibialis anterior": (
        *((0, 0.4), (3, 0.42), (13, 0.04), (30, 0.02), (55, 0.03)),
        *((70, 0.25), (84, 0.13), (95, 0.3)),
    ),
}
MUSCLES = tuple(_KNOTS)


def activation(muscle: str, percent: FloatArray) -> FloatArray:
    """At these places in the cycle. They may run on past 100."""
    if muscle not in _KNOTS:
        raise InputError(
            f"There is no gait profile of {muscle}. Choose from: {'; '.join(MUSCLES)}."
        )
    places, levels = np.array(_KNOTS[muscle]).T
    curve = scipy.interpolate.PchipInterpolator(
        np.r_[places - 100, places, places + 100], np.tile(levels, 3)
    )
    return np.asarray(curve(percent % 100.0))


def events(seconds: float, cycle_s: float) -> tuple[Event, ...]:
    """Heel strikes and toe-offs as markers, and the start of each sub-phase as a step."""
    found = []
    for cycle in range(int(seconds / cycle_s) + 1):
        for phase, percent in PHASES.items():
            time_s = round((cycle + percent / 100.0) * cycle_s, 6)
            period = "stance" if percent < TOE_OFF_PERCENT else "swing"
            details = {"cycle": cycle + 1, "period": period}
            if moment := {0.0: HEEL_STRIKE, TOE_OFF_PERCENT: "Toe off"}.get(percent):
                found.append(Event(time_s, "marker", moment, details))
            found.append(Event(time_s, "step", phase, details))
    return tuple(event for event in found if event.time_s < round(seconds, 6))
