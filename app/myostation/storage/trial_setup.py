"""The filter and the MVC that a stored trial was recorded with."""

import json
import math
from dataclasses import dataclass

from myostation.calibration.context import wiring_of
from myostation.core.calibration import Calibration
from myostation.core.channels import Channel
from myostation.signals.chains import DEFAULT_PRESET, PRESETS, Chain
from myostation.storage.session_reader import Session, TrialInfo


@dataclass(frozen=True, slots=True)
class TrialSetup:
    chain: Chain = PRESETS[DEFAULT_PRESET]
    mains_hz: float = 50.0
    states_chain: bool = False
    mvc: Calibration | None = None
    """Made with the electrodes where they lay in the trial."""

    def mvc_of(self, channel: Channel) -> float:
        """In the channel's unit. NaN if its wiring or the filter differs from the MVC's."""
        if self.mvc is None:
            return math.nan
        basis, parameters = self.mvc.basis, self.mvc.parameters
        if "muscles" in basis and wiring_of(channel) not in json.loads(basis["muscles"]):
            return math.nan
        if "chain" in basis and json.loads(basis["chain"]) != [self.chain.to_dict(), self.mains_hz]:
            return math.nan
        return parameters["mvc"].get(channel.name) or math.nan


def trial_setup(session: Session, trial: TrialInfo, *, or_next_mvc: bool = False) -> TrialSetup:
    """With the last MVC accepted before the trial. `or_next_mvc` makes do with the one after."""
    stored = dict(trial.attributes.get("processing") or {})
    mains_hz = float(stored.pop("mains_hz", session.rig.get("mains_hz", 50.0)))
    chain = Chain.from_dict(stored) if stored else PRESETS[DEFAULT_PRESET]
    before, after = _mvcs_around(session, trial.start_s)
    mvcs = before[-1:] or (after if or_next_mvc else [])
    return TrialSetup(chain, mains_hz, bool(stored), next(iter(mvcs), None))


def _mvcs_around(session: Session, time_s: float) -> tuple[list[Calibration], list[Calibration]]:
    """Those accepted before and after a moment, while the electrodes stayed where they were.

    The events give the order, since a calibration that is reused keeps its earlier date.
    """
    mvcs = {each.id: each for each in session.calibrations if each.kind == "mvc"}
    settings = [event for event in session.events if event.kind == "setting"]
    before: list[Calibration] = []
    after: list[Calibration] = []
    for event in settings:
        if "electrodes" in event.details:
            if event.time_s > time_s:
                return before, after
            before.clear()
        elif mvc := mvcs.get(event.details.get("calibration", "")):
            (before if event.time_s <= time_s else after).append(mvc)
    announced = {event.details.get("calibration") for event in settings}
    return before, after + [mvc for mvc in mvcs.values() if mvc.id not in announced]
