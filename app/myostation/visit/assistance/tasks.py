"""The tasks of the assistance test, and their target angles for one wearer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator

from myostation.analysis.trials import Move, Script
from myostation.calibration.context import Context
from myostation.core.cue import Profile
from myostation.core.subject import DEFAULT_LIMITS, UNKNOWN_JOINT_LIMITS, Limits
from myostation.core.units import degrees_per

HOLD_S, HOLD_SCORED_S = 10.0, 7.0
LEG_JOINTS = frozenset({"hip", "knee", "ankle"})
_SETTLE_S = 2.0
"""The load is taken up and the assistance ramps in before the limb leaves its low pose."""
_TRAVEL_S = 2.0
_END_S = 1.0
_MARGIN_DEG = 5.0
_SPEED_SHARE = 0.7
_PEAK_OVER_MEAN_SPEED = 1.5
_STEP_S = 0.05

Pose = Mapping[str, float]

# By joint: the angle when the limb is low, then the two ends of a swing.
_ANGLES_DEG = {
    "shoulder": (5.0, 10.0, 60.0),
    "horizontal": (0.0, 0.0, 25.0),
    "elbow": (15.0, 15.0, 90.0),
    "forearm": (0.0, -35.0, 35.0),
    "wrist": (0.0, -25.0, 30.0),
    "deviation": (-4.0, -15.0, 8.0),
    "hip": (5.0, 5.0, 40.0),
    "knee": (-10.0, -10.0, -60.0),
    "ankle": (-15.0, -15.0, 10.0),
}
_SEATED_KNEE_DEG = (-85.0, -85.0, -25.0)
_MAIN_JOINTS = ("elbow", "wrist", "hip")


@dataclass(frozen=True, slots=True)
class Stage:
    pose: Pose
    """Joints that it leaves out stay low."""
    move_s: float
    pause_s: float = 0.0


@dataclass(frozen=True, slots=True)
class Task:
    title: str
    instruction: str
    cycle: tuple[Stage, ...]
    """It starts from its own last pose."""
    cycles: int = 2
    practice: tuple[Stage, ...] = field(default=())
    """The lead-in's cycle, where it differs."""
    held: bool = False
    """Only the middle of the first pause is scored."""


_WRIST_MOTIONS = Task(
    "Wrist and forearm motions",
    "Turn and bend your wrist to follow the line",
    (
        Stage({"forearm": 30, "wrist": 25, "deviation": 8}, 2.0),
        Stage({"forearm": -20, "wrist": -20, "deviation": -12}, 2.0),
    ),
)
_ARM = ("shoulder", "horizontal", "elbow", "forearm", "wrist", "deviation")


def _arm(*angles_deg: float) -> Pose:
    return dict(zip(_ARM, angles_deg, strict=True))


_ARM_MOTIONS = Task(
    "Motion of the whole arm",
    "Raise and lower your arm to follow the line",
    (Stage(_arm(45, 20, 100, 20, 15, 5), 2.0), Stage(_arm(10, 0, 50, -10, -10, -8), 2.0)),
)
_DRINKING = Task(
    "Drinking",
    "Bring the cup to your mouth, tip it, and put it back",
    (
        Stage(_arm(40, 25, 115, 0, -10, 5), 2.0),
        Stage(_arm(50, 25, 115, -30, -10, 5), 1.0, 1.0),
        Stage(_arm(20, 0, 60, 0, -10, -5), 2.0, 1.0),
    ),
    cycles=1,
)
_REACHING = Task(
    "Reaching to a shelf",
    "Lift the load to the shelf, and bring it back",
    (Stage(_arm(65, 10, 45, 0, -10, -8), 2.0, 1.0), Stage(_arm(10, 0, 80, 0, 0, 0), 2.0, 1.0)),
    cycles=1,
)
_GAIT = Task(
    "Gait-like swing",
    "Swing your leg as in slow walking, following the line",
    (
        Stage({"hip": 15, "knee": -55}, 0.7),
        Stage({"hip": 32, "knee": -12}, 0.8),
        Stage({"hip": -5, "knee": -12}, 1.5),
    ),
    cycles=3,
)


def sensed_joints(context: Context) -> tuple[str, ...]:
    """The joints whose angle is measured."""
    layout = context.layout
    return tuple(
        j.name for j in layout.joints if j.angle and degrees_per(layout.channel(j.angle).unit)
    )


def main_joint(context: Context) -> str:
    joints = sensed_joints(context)
    return next((j for j in _MAIN_JOINTS if j in joints), joints[0] if joints else "")


def limits_of(context: Context, joint: str) -> Limits:
    if context.subject:
        return context.subject.limits_for(joint)
    return DEFAULT_LIMITS.get(joint, UNKNOWN_JOINT_LIMITS)


def within_limits(context: Context, joint: str, angle_deg: float) -> float:
    low, high = limits_of(context, joint).range_deg
    margin = min(_MARGIN_DEG, (high - low) / 4)
    return min(max(angle_deg, low + margin), high - margin)


def usual_angles_deg(context: Context, joint: str) -> tuple[float, ...]:
    """The joint's angle with the limb low, then the two ends of a swing."""
    seated = joint == "knee" and "hip" not in sensed_joints(context)
    angles = _SEATED_KNEE_DEG if seated else _ANGLES_DEG.get(joint, (0.0, 0.0, 45.0))
    return tuple(within_limits(context, joint, angle) for angle in angles)


def tasks_for(context: Context, joint: str) -> dict[str, Task]:
    """The tasks that this rig allows. The first is the one that its paper used."""
    joints = set(sensed_joints(context))
    _, start, end = usual_angles_deg(context, joint)
    down, half, up = {joint: start}, {joint: (start + end) / 2}, {joint: end}
    swing = f"Move your {joint} to follow the line"
    tasks = {}
    if joints >= {"hip", "knee"}:
        tasks["gait"] = _GAIT
    if joints >= {"shoulder", "elbow"}:
        tasks |= {"motions": _ARM_MOTIONS, "drinking": _DRINKING, "reaching": _REACHING}
    elif "wrist" in joints:
        tasks["motions"] = _WRIST_MOTIONS
    return tasks | {
        "hold": Task(
            "Static hold",
            "Follow the line, and hold still where it is level",
            (Stage(up, 2.5, HOLD_S), Stage(down, 2.5)),
            cycles=1,
            practice=(Stage(up, 2.5, 1.5), Stage(down, 2.5, 1.5)),
            held=True,
        ),
        "rapid": Task("Rapid swings", swing, (Stage(up, 1.0, 1.0), Stage(down, 1.0, 1.0))),
        "slow": Task("Slow swings", swing, (Stage(up, 3.0, 1.0), Stage(down, 3.0, 1.0)), 1),
        "interrupted": Task(
            "Interrupted swings",
            "Follow the line, and stop where it stops",
            tuple(Stage(pose, 1.2, 1.8) for pose in (half, up, half, down)),
            cycles=1,
        ),
    }


class _Timeline:
    """Poses in time, kept within the wearer's range and slowed to their speed limits."""

    def __init__(self, context: Context, joint: str) -> None:
        self._context, self._joint = context, joint
        self._low = {j: usual_angles_deg(context, j)[0] for j in sensed_joints(context)}
        self.times_s, self.poses = [0.0, _SETTLE_S], [self._low, self._low]

    @property
    def now_s(self) -> float:
        return self.times_s[-1]

    def go(self, stages: Sequence[Stage]) -> list[Move]:
        return [move for stage in stages if (move := self._go(stage))]

    def _go(self, stage: Stage) -> Move | None:
        context, start_s, before = self._context, self.now_s, self.poses[-1]
        pose = {j: within_limits(context, j, stage.pose.get(j, a)) for j, a in self._low.items()}
        at_limit_s = max(
            abs(pose[j] - before[j]) / limits_of(context, j).speed_deg_per_s for j in pose
        )
        end_s = start_s + max(stage.move_s, at_limit_s * _PEAK_OVER_MEAN_SPEED / _SPEED_SHARE)
        for time_s in dict.fromkeys((end_s, end_s + stage.pause_s)):
            self.times_s.append(time_s)
            self.poses.append(pose)
        from_deg, to_deg = before[self._joint], pose[self._joint]
        return Move(start_s, end_s, self.now_s, from_deg, to_deg) if from_deg != to_deg else None

    def travel(self, pose: Pose) -> None:
        self._go(Stage(pose, _TRAVEL_S))
        if self.poses[-1] == self.poses[-2]:
            del self.times_s[-1], self.poses[-1]

    def targets(self) -> dict[str, Profile]:
        """A monotone cubic never goes beyond its poses, and comes to rest at each turn."""
        spans = pairwise(self.times_s)
        grids = [np.linspace(a, b, max(round((b - a) / _STEP_S), 1), False) for a, b in spans]
        times_s = np.concatenate([*grids, [self.now_s]])
        targets = {}
        for joint in self._low:
            path = PchipInterpolator(self.times_s, [pose[joint] for pose in self.poses])
            targets[joint] = Profile(tuple(times_s.tolist()), tuple(path(times_s).tolist()))
        return targets


def script_for(context: Context, joint: str, task: Task, lead_in_s: float) -> Script:
    """Low, whole cycles of practice for at least `lead_in_s`, the scored cycles, and low again."""
    line = _Timeline(context, joint)
    line.travel(task.cycle[-1].pose)
    practised_s = line.now_s + lead_in_s
    while line.now_s < practised_s - 1e-6:
        line.go(task.practice or task.cycle)
    start_s = line.now_s
    moves = line.go(task.cycle * task.cycles)
    scored_s = start_s, line.now_s
    if task.held and moves:
        middle_s = (moves[0].end_s + moves[0].still_until_s) / 2
        scored_s = middle_s - HOLD_SCORED_S / 2, middle_s + HOLD_SCORED_S / 2
    line.travel({})
    line.go([Stage({}, _END_S)])
    return Script(joint, line.targets(), scored_s, tuple(moves))
