"""The statistics of every channel in a region."""

import math

import numpy as np

from myostation.analysis import outcomes
from myostation.analysis.views import channels
from myostation.analysis.views.display import table
from myostation.analysis.views.view import Processing, View, ViewResult
from myostation.core.options import Settings
from myostation.core.recording import Recording, Signal

_STORED = ("Channel", "Unit", "Samples", "Lost", "Mean", "SD", "RMS", "Minimum", "Maximum")
_PROCESSED = ("Filtered RMS", "Mean envelope", "Peak envelope")


def _row(signal: Signal, processing: Processing) -> tuple[str | float, ...]:
    known = signal.values[np.isfinite(signal.values)]
    stored, processed = [math.nan] * 5, [math.nan] * 3
    if len(known):
        stored = [known.mean(), known.std(), outcomes.rms(known), known.min(), known.max()]
    if len(known) and signal.channel.kind.is_muscle:
        envelope = channels.enveloped(signal, processing).values
        rms = outcomes.rms(channels.cleaned(signal, processing).values)
        processed = [rms, outcomes.mean(envelope), outcomes.peak(envelope)]
    counts = (len(signal.values), len(signal.values) - len(known))
    return (signal.channel.name, signal.channel.unit, *counts, *stored, *processed)


def _statistics(recording: Recording, settings: Settings, processing: Processing) -> ViewResult:
    duration_s = max((signal.duration_s for signal in recording.signals), default=0.0)
    rows = [_row(signal, processing) for signal in recording.signals]
    return ViewResult(
        f"{duration_s:.3f} s of {recording.name}. The last three columns are filtered; "
        "the others are of the values as stored.",
        (),
        (table("Statistics", _STORED + _PROCESSED, rows),),
    )


STATISTICS = View("Statistics", lambda recording: (), _statistics)
