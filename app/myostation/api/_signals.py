"""Envelopes, features and simulated EMG, one signal at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from types import MappingProxyType

from myostation.biomechanics.muscles import find_muscle
from myostation.core.channels import FloatArray, Kind
from myostation.core.errors import InputError
from myostation.core.recording import Recording, Signal
from myostation.signals import chains
from myostation.signals import envelope as envelopes
from myostation.signals.features import window_features
from myostation.simulation.semg import parameters, recording

PRESETS: Mapping[str, str] = MappingProxyType(
    {name: chain.describe() for name, chain in chains.PRESETS.items()}
)
"""What each envelope preset does, by its name."""


def _chain(preset: str, mains_hz: float) -> chains.Chain:
    parameters.MAINS_HZ.checked(mains_hz)
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose from: {', '.join(PRESETS)}.")
    return chains.PRESETS[preset]


def envelope(
    signal: Signal, preset: str = "control", *, mains_hz: float = 50.0, zero_phase: bool = False
) -> FloatArray:
    """One value for each sample, in the signal's unit. Causal, as in control, by default."""
    return envelopes.envelope(
        signal.values,
        signal.rate_hz,
        _chain(preset, mains_hz),
        kinds=[signal.channel.kind],
        mains_hz=mains_hz,
        zero_phase=zero_phase,
    )


def features(
    signal: Signal,
    preset: str | None = "control",
    *,
    window_s: float = 0.2,
    step_s: float | None = None,
    mains_hz: float = 50.0,
) -> dict[str, FloatArray]:
    """Columns with one value for each window, after the preset's zero-phase band-pass and notch.

    With no preset the values are taken as they are. With no step, windows are adjacent.
    """
    if not all(0 < length_s < float("inf") for length_s in (window_s, step_s or window_s)):
        raise InputError("The window and the step must each be a number of seconds above 0.")
    values = signal.values
    chain = None if preset is None else _chain(preset, mains_hz)
    if chain and signal.channel.kind is not Kind.ENVELOPE:
        values = envelopes.conditioned(values, signal.rate_hz, chain, mains_hz)
    found = window_features(values[:, None], signal.rate_hz, window_s, step_s)
    plain = (field.name for field in fields(found) if field.name not in ("times_s", "ar"))
    return {
        "time_s": signal.start_s + found.times_s,
        **{name: getattr(found, name)[:, 0] for name in plain},
        **{f"ar{order}": column for order, column in enumerate(found.ar[:, 0].T, 1)},
    }


def simulate(
    muscles: Sequence[str],
    seconds: float,
    *,
    model: str = "fibre",
    effort_percent: float = 50.0,
    seed: int = 0,
) -> Recording:
    """Simulated EMG of a steady effort, in mV at 2000 Hz. Channels keep the names given."""
    chosen = {}
    for name in [muscles] if isinstance(muscles, str) else muscles:
        if (muscle := find_muscle(name)) is None:
            raise InputError(f"There is no muscle {name!r}. Use a name from the muscle guide.")
        chosen[name] = parameters.preset(muscle.name, model=model)
    if not chosen:
        raise InputError("Name at least one muscle.")
    return recording.simulate(recording.Plan(chosen, seconds, seed, effort_percent))
