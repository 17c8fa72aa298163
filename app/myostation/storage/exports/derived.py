"""Envelopes and %MVC, as the window showed them while a trial was recorded."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from myostation.core.calibration import Calibration
from myostation.core.channels import Channel, Kind
from myostation.core.errors import MyoStationError
from myostation.core.recording import Recording, Signal
from myostation.signals.chains import DEFAULT_PRESET, PRESETS, Chain
from myostation.signals.envelope import envelope
from myostation.storage.session_reader import Session, TrialInfo

_DERIVED = "derived/"


def derived_signals(
    recording: Recording, session: Session | None, trial: TrialInfo | None, warnings: list[str]
) -> tuple[Signal, ...]:
    taken = {signal.channel.name for signal in recording.signals}
    muscles = [
        s
        for s in recording.signals
        if s.channel.kind.is_muscle
        and s.channel.unit != "%MVC"
        and not s.channel.name.endswith(" envelope")
        and f"{s.channel.name} envelope" not in taken
    ]
    if not muscles:
        warnings.append(f"{recording.name} has no EMG that lacks an envelope, so none is added.")
        return ()
    chain, mains_hz = _processing(trial, warnings)
    mvc = _mvc_in_force(session, trial) if session and trial else None
    envelopes, shares = [], []
    for signal in muscles:
        name, unit = signal.channel.name, signal.channel.unit
        try:
            kinds = [signal.channel.kind]
            level = envelope(signal.values, signal.rate_hz, chain, kinds=kinds, mains_hz=mains_hz)
        except MyoStationError as error:
            warnings.append(f"{name!r} gets no envelope. {error}")
            continue
        level[np.isnan(signal.values)] = np.nan
        channel = Channel(f"{name} envelope", Kind.ENVELOPE, unit, source=_DERIVED + name)
        envelopes.append(replace(signal, channel=channel, values=level))
        if mvc is None:
            continue
        if _holds_for(mvc, signal.channel, chain, mains_hz):
            channel = replace(channel, name=f"{name} %MVC", unit="%MVC")
            share = 100 * level / mvc.parameters["mvc"][name]
            shares.append(replace(signal, channel=channel, values=share))
        else:
            warnings.append(
                f"{name!r} gets no %MVC where its channel or filter differs from the MVC's."
            )
    if mvc is None:
        warnings.append("There is no MVC calibration, so envelopes are written without %MVC.")
    return (*envelopes, *shares)


def _processing(trial: TrialInfo | None, warnings: list[str]) -> tuple[Chain, float]:
    stored = dict(trial.attributes.get("processing") or {}) if trial else {}
    mains_hz = float(stored.pop("mains_hz", 50.0))
    if "name" in stored:
        return Chain.from_dict(stored), mains_hz
    chain = PRESETS[DEFAULT_PRESET]
    warnings.append(
        f"No filter is stored, so envelopes use the default, for {mains_hz:g} Hz mains. "
        + chain.describe()
    )
    return chain, mains_hz


def _mvc_in_force(session: Session, trial: TrialInfo) -> Calibration | None:
    """The newest at the trial's start. Trials before the first MVC take that one."""
    found = [c for c in session.calibrations if c.kind == "mvc"]
    if len(found) < 2:
        return found[0] if found else None
    started = datetime.fromisoformat(session.start_time) + timedelta(seconds=trial.start_s)
    earlier = [c for c in found if datetime.fromisoformat(c.created) <= started]
    return earlier[-1] if earlier else found[0]


def _holds_for(mvc: Calibration, channel: Channel, chain: Chain, mains_hz: float) -> bool:
    if not mvc.parameters.get("mvc", {}).get(channel.name, 0) > 0:
        return False
    if mvc.parameters.get("units", {}).get(channel.name, channel.unit) != channel.unit:
        return False
    if "chain" in mvc.basis and json.loads(mvc.basis["chain"]) != [chain.to_dict(), mains_hz]:
        return False
    then = [row for row in json.loads(mvc.basis.get("muscles", "[]")) if row[0] == channel.name]
    now = (channel.source, [channel.scale, channel.offset])
    return all((row[1], row[4:] or [1, 0]) == now for row in then)
