"""Live readings for setting a rig up. Channels go by their source, as names are being changed."""

import math
from collections.abc import Mapping

import numpy as np

from myostation.core.channels import FloatArray, Kind
from myostation.core.errors import InputError
from myostation.visit.visit import Visit

_RECENT_S = 0.4
_FLEXED_OVER_REST = 3.0
_AHEAD_OF_NEXT = 1.5
_APART_IN_NOISE = 5.0


def recent_raw(visit: Visit, source: str) -> FloatArray:
    """The newest values as the device reports them. Empty if the channel is off or silent."""
    for stream in visit.layout.streams:
        for column, channel in enumerate(stream.channels):
            track = visit.engine.ring.tracks[stream.name]
            if channel.source == source and track.end_s > visit.status.time_s - 1.0:
                values = track.latest(_RECENT_S)[1][:, column]
                return (values[np.isfinite(values)] - channel.offset) / channel.scale
    return np.empty(0)


def activity(raw: FloatArray, kind: Kind) -> float:
    if not len(raw):
        return math.nan
    return float(np.abs(raw).mean() if kind is Kind.ENVELOPE else raw.std())


def flexed(rest: Mapping[str, float], now: Mapping[str, float]) -> str | None:
    """The channel that has risen clearly above its rest, and clearly more than any other."""
    rises = sorted(
        ((now[key] / level, key) for key, level in rest.items() if level > 0 and now[key] > 0),
        reverse=True,
    )
    runner_up = rises[1][0] if len(rises) > 1 else 0.0
    if rises and rises[0][0] >= max(_FLEXED_OVER_REST, _AHEAD_OF_NEXT * runner_up):
        return rises[0][1]
    return None


def two_point_scale(
    first: tuple[FloatArray, float], second: tuple[FloatArray, float]
) -> tuple[float, float]:
    """Scale and offset, from the raw readings at two true values."""
    (raw_a, true_a), (raw_b, true_b) = first, second
    apart = float(raw_b.mean() - raw_a.mean())
    if true_a == true_b:
        raise InputError("Give the two points different true values.")
    if abs(apart) <= _APART_IN_NOISE * max(raw_a.std(), raw_b.std()):
        raise InputError("The two readings are too alike. Hold still, at points further apart.")
    scale = (true_b - true_a) / apart
    return scale, true_a - scale * float(raw_a.mean())
