"""What the subject is shown of their own effort while a step runs."""

from dataclasses import dataclass

import numpy as np

from myostation.calibration.emg import amount
from myostation.calibration.protocol import Step
from myostation.core.cue import Action
from myostation.engine.pipeline import envelope_track
from myostation.visit.visit import Visit

_SMOOTHING_S = 0.3


def recent_mean(visit: Visit, track: str, channel: str, seconds: float) -> float:
    """NaN if the ring has nothing that recent."""
    found = visit.engine.ring.tracks[track]
    values = found.latest(seconds)[1][:, found.info.names.index(channel)]
    values = values[np.isfinite(values)]
    return float(values.mean()) if len(values) else float("nan")


def envelope_level(visit: Visit, muscle: str) -> float:
    track = envelope_track(visit.layout.locate(muscle)[0].name)
    return recent_mean(visit, track, muscle, _SMOOTHING_S)


@dataclass(frozen=True, slots=True)
class Level:
    value: float
    maximum: float
    target: float | None
    text: str


class EffortGauge:
    """Remembers each step's best level, so that the next effort has a mark to beat."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._best: dict[tuple[str, ...], dict[str, float]] = {}

    def read(self, step: Step, measuring: bool) -> Level | None:
        if not step.muscles:
            return None
        visit = self._visit
        levels = np.nan_to_num([envelope_level(visit, muscle) for muscle in step.muscles])
        mvc = visit.context.valid("mvc")
        if mvc and step.cue.effort < 1:
            shares = 100 * levels / [mvc.parameters["mvc"][muscle] for muscle in step.muscles]
            if step.cue.action is Action.EFFORT:
                mean = float(shares.mean())
                return Level(mean, 110, 100 * step.cue.effort, f"Effort {mean:.0f} % of MVC")
            top = int(shares.argmax())
            return Level(shares[top], 20, None, f"{step.muscles[top]} {shares[top]:.0f} % of MVC")
        top = int(levels.argmax())
        muscle, value = step.muscles[top], float(levels[top])
        text = f"{muscle} {amount(value, visit.layout.channel(muscle).unit)}"
        best = self._best.setdefault(step.muscles, {})
        if measuring:
            best[step.key] = max(best.get(step.key, 0.0), value)
        if step.cue.action is not Action.EFFORT:
            quiet = visit.status.quality[muscle].rest_rms
            return Level(value, max(10 * quiet, value, 1e-12), None, text)
        mark = max((level for key, level in best.items() if key != step.key), default=None)
        maximum = 1.25 * max(best.values()) if best else 40 * visit.status.quality[muscle].rest_rms
        return Level(value, max(maximum, value, 1e-12), mark, text)
