"""The calibrations that a visit has taken, and how an outcome becomes one."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from myostation.calibration.context import Context
from myostation.calibration.exhibits import exhibits_of
from myostation.calibration.outcome import Outcome
from myostation.calibration.protocol import Protocol
from myostation.core.calibration import Calibration, Grade
from myostation.core.errors import CalibrationError


def token() -> str:
    return uuid.uuid4().hex[:8]


def calibration_of(
    protocol: Protocol, outcome: Outcome, trials: Sequence[str], rig: str
) -> Calibration:
    if outcome.grade is Grade.FAILED:
        raise CalibrationError(f"This calibration cannot be used. {outcome.verdict}")
    if protocol.context.subject is None:
        raise CalibrationError("Pick a subject before you calibrate.")
    return Calibration(
        id=f"{protocol.kind}-{token()}",
        kind=protocol.kind,
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        subject=protocol.context.subject.code if protocol.personal else "",
        rig=rig,
        method=outcome.method,
        parameters=outcome.parameters,
        scores=outcome.scores,
        grade=outcome.grade,
        verdict=outcome.verdict,
        trials=tuple(trials),
        basis=protocol.context.basis(protocol.rests_on()),
        joint=protocol.joint,
        exhibits=exhibits_of(outcome),
    )


def provisional(protocol: Protocol, parameters: Mapping[str, Any], rig: str) -> Calibration:
    """Parameters that are still being tried. They are run on, and never stored."""
    outcome = Outcome("Provisional", parameters, {}, "On trial.", (), (), ())
    return calibration_of(protocol, outcome, (), rig)


def carried_over(calibration: Calibration, context: Context) -> Calibration:
    """One from an earlier visit, as if made with the present electrodes."""
    present = context.basis(aspect for aspect in calibration.basis if aspect == "electrodes")
    return replace(calibration, basis={**calibration.basis, **present}, trials=())
