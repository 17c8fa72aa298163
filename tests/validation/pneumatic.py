"""The pneumatic controller in closed loop with the virtual wearer, on the tasks of Jiang et al."""

import tempfile
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from myostation.calibration.emg import live_envelope
from myostation.core.cue import Action, Cue, Profile
from myostation.visit.capture import Capture
from tests.support.visits import calibrate, virtual_visit

TITLE = "Pneumatic assistance"
ORDER = 50
SEEDS = range(1, 6)
LOADS_KG = (4, 5)
SWING_DEG = 2.0
PUBLISHED = {"law": "published", "assist_percent": 50}


@dataclass(frozen=True)
class Task:
    points: tuple
    """Seconds and degrees, joined by minimum-jerk moves."""
    scored_s: tuple

    @property
    def profile(self):
        x = np.linspace(0, 1, 30)
        moves = [
            (t0 + (t1 - t0) * x, a0 + (a1 - a0) * x**3 * (10 - 15 * x + 6 * x**2))
            for (t0, a0), (t1, a1) in pairwise(self.points)
        ]
        return Profile(*(tuple(np.concatenate(part).tolist()) for part in zip(*moves, strict=True)))

    @property
    def stops(self):
        """When each pause after a lift begins and ends, and its angle."""
        return [(t0, t1, a0) for (t0, a0), (t1, a1) in pairwise(self.points) if a0 == a1 > 10]


TASKS = {
    "Static hold": Task(((0, 10), (2, 10), (5, 90), (15, 90), (18, 10)), (6.5, 13.5)),
    "Slow swing": Task(((0, 10), (2, 10), (12, 90), (14, 90), (17, 10)), (2, 17)),
    "Interrupted swing": Task(
        ((0, 10), (2, 10), (4, 50), (7, 50), (9, 90), (12, 90), (15, 10)), (2, 15)
    ),
    "Rapid swing": Task(((0, 10), (2, 10), (3, 90), (6, 90), (7, 10), (8, 10)), (2, 8)),
}


@dataclass(frozen=True)
class Score:
    peak_mv: float
    overshoot_deg: float
    turns: int
    """The most changes of direction after one stop. Coming back from an overshoot is one."""


def count_turns(angles_deg):
    direction, extreme, turns = 1, angles_deg[0], 0
    for angle in angles_deg:
        if direction * (angle - extreme) > 0:
            extreme = angle
        elif abs(angle - extreme) > SWING_DEG:
            direction, extreme, turns = -direction, angle, turns + 1
    return turns


def perform(visit, task, load_kg, settings=None):
    """Unassisted without `settings`. The wearer gets the same cue either way."""
    visit.notify(Cue(Action.RELAX))
    visit.wait(1.0)
    if settings is not None:
        visit.set_controller("pneumatic", settings)
        visit.arm()
        visit.start()
    capture = Capture(visit.engine.ring, visit.layout.streams, visit.status.time_s)
    visit.notify(Cue(Action.ANGLE, targets={"elbow": task.profile}, load_kg=load_kg))
    length_s = task.points[-1][0]
    for _ in range(length_s):
        visit.wait(1.0)
        capture.collect()
    assert not visit.status.fault, visit.status.fault
    visit.stop()
    recording = capture.recording("task", length_s)
    biceps, angle = recording.signal("biceps"), recording.signal("elbow angle")
    scored = slice(*np.searchsorted(biceps.times_s, task.scored_s))
    pauses = [
        angle.values[slice(*np.searchsorted(angle.times_s, (start_s, end_s)))] - target_deg
        for start_s, end_s, target_deg in task.stops
    ]
    return Score(
        live_envelope(biceps, visit.context)[scored].max(),
        max(0.0, *(pause.max() for pause in pauses)),
        max(map(count_turns, pauses)),
    )


def measure(seed):
    """Efficiency in per cent and the assisted score, by law, task and load."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        visit = virtual_visit(Path(folder) / "visit.h5", seed=seed)
        calibrate(visit, "exertion", "elbow", effort_s=2, rest_s=0)
        alone = {
            (name, load_kg): perform(visit, task, load_kg).peak_mv
            for load_kg in LOADS_KG
            for name, task in TASKS.items()
        }
        runs = [
            ("Default, first try", "Interrupted swing", 4, {}),
            *(("Default", name, load_kg, {}) for name, load_kg in alone),
            ("Published", "Slow swing", 4, PUBLISHED),
        ]
        for law, name, load_kg, settings in runs:
            helped = perform(visit, TASKS[name], load_kg, settings)
            found[law, name, load_kg] = 100 * (1 - helped.peak_mv / alone[name, load_kg]), helped
        visit.close()
    return found


def section(data):
    runs = defaultdict(list)
    for seed in SEEDS:
        for key, result in measure(seed).items():
            runs[key].append(result)
    lines = [
        "Simulated, five seeds, through the engine on `virtual-elbow` after the exertion wizard. "
        "The wearer follows the same cue from 10° to 90° unassisted and assisted, and the first "
        "try is its only practice. The hold lasts 10 s and its middle 7 s are scored. "
        "The slow swing rises in 10 s, the "
        "interrupted one in two moves of 2 s, and the rapid one in 1 s (the paper's 0.5 s would "
        f"break the speed limit). A turn is a change of direction of over {SWING_DEG:g}° after a "
        "stop; coming back from an overshoot is one, and more is oscillation. Wanted in every "
        "seed: the peak biceps envelope down by 60 % (the paper has 78.66 % at 4 kg and 76.93 % "
        "at 5 kg), overshoot under 5°, and one turn at most.",
        "",
        "| Law | Task | Load | Peak down, mean (range) | Worst overshoot | Most turns | Misses |",
        "|---|---|---|---|---|---|---|",
    ]
    for (law, task, load_kg), results in sorted(runs.items()):
        down = np.array([efficiency for efficiency, _ in results])
        overshoot = max(score.overshoot_deg for _, score in results)
        turns = max(score.turns for _, score in results)
        missed = {"EMG": down.min() < 60, "overshoot": overshoot >= 5, "oscillation": turns > 1}
        misses = ", ".join(what for what, miss in missed.items() if miss) or "none"
        lines.append(
            f"| {law} | {task} | {load_kg} kg | {down.mean():.1f} % ({down.min():.1f} to "
            f"{down.max():.1f}) | {overshoot:.1f}° | {turns} | {misses} |"
        )
    return "\n".join(lines)
