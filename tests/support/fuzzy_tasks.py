"""A virtual wearer who does one task with and without the fuzzy-neuro controller."""

from dataclasses import replace

import numpy as np

from myostation.calibration.mvc import Mvc
from myostation.calibration.rest import RestBaseline
from myostation.core.calibration import Calibration, Grade
from myostation.core.cue import Action, Cue, Profile
from myostation.visit.capture import Capture
from myostation.visit.wizard import Wizard
from tests.support.visits import assume, driver_of, virtual_visit

PERIOD_S = 4.0
# The load in kg, and each joint's angle at the start and in the middle of a cycle.
TASKS = {
    "virtual-wrist": (1.5, {"forearm": (-20, 30), "wrist": (-20, 25), "deviation": (-12, 8)}),
    "virtual-arm": (
        1.5,
        {
            "shoulder": (10, 45),
            "horizontal": (0, 20),
            "elbow": (50, 100),
            "forearm": (-10, 20),
            "wrist": (-10, 15),
            "deviation": (-8, 5),
        },
    ),
}


class ShortMvc(Mvc):
    """The real wizard, with one effort each way in place of three."""

    def steps(self):
        return tuple(replace(step, countdown_s=1.0) for step in super().steps()[::3])

    def fit(self, trials):
        """Each effort counts three times, or the mean of three peaks would take in quiet ones."""
        keys = [step.key for step in super().steps()]
        return super().fit({key: trials[keys[i - i % 3]] for i, key in enumerate(keys)})


def calibrated_visit(session, rig, seed):
    visit = virtual_visit(session, rig, seed=seed)
    for make in (
        lambda: RestBaseline(visit.context),
        lambda: ShortMvc(visit.context, "", {"effort_s": 2, "rest_s": 0}),
    ):
        wizard = Wizard(visit, make())
        wizard.accept(wizard.run())
    return visit


def task_cue(rig, seconds):
    load_kg, spans = TASKS[rig]
    times_s = np.arange(0, seconds + 1, 0.1)
    wave = (1 - np.cos(2 * np.pi * times_s / PERIOD_S)) / 2
    targets = {
        joint: Profile(tuple(times_s.tolist()), tuple((a + (b - a) * wave).tolist()))
        for joint, (a, b) in spans.items()
    }
    return Cue(Action.ANGLE, targets=targets, load_kg=load_kg)


def perform(visit, rig, percent, practice_s=8.0, measured_s=PERIOD_S):
    """Each muscle's RMS, and the RMS tracking error. The wearer gets the same cue at any rate."""
    cue = task_cue(rig, practice_s + measured_s)
    visit.notify(task_cue(rig, -0.85))
    visit.wait(2.0)
    visit.set_controller("fuzzy-neuro", {"assist_percent": percent})
    visit.arm()
    visit.start()
    visit.notify(cue)
    visit.wait(practice_s)
    capture = Capture(visit.engine.ring, visit.layout.streams, visit.status.time_s)
    for _ in range(round(measured_s)):
        visit.wait(1.0)
        capture.collect()
    assert visit.status.state.is_live, visit.status.fault
    visit.stop_trial()
    recording = capture.recording("task", measured_s - 0.05)
    rms = {m.name: float(np.nanstd(recording.signal(m.name).values)) for m in visit.layout.muscles}
    errors = []
    for joint, target in cue.targets.items():
        angle = recording.signal(visit.layout.joint(joint).angle)
        times_s = practice_s + np.arange(len(angle.values)) / angle.rate_hz
        errors.append(angle.values - np.interp(times_s, target.times_s, target.values))
    return rms, float(np.sqrt(np.nanmean(np.square(errors))))


def working_muscles(visit, unassisted):
    """Those at a third or more of the busiest one's share of its MVC, without assistance."""
    mvc = visit.context.calibrations["mvc"].parameters["mvc"]
    shares = {name: rms / mvc[name] for name, rms in unassisted.items()}
    return [name for name, share in shares.items() if share >= max(shares.values()) / 3]


def reduction_percent(visit, unassisted, assisted):
    working = working_muscles(visit, unassisted)
    return float(100 * np.mean([1 - assisted[name] / unassisted[name] for name in working]))


def true_visit(session, rig):
    """Skips the MVC's efforts: the levels and the strengths are the virtual wearer's true ones."""
    visit = virtual_visit(session, rig)
    muscles = driver_of(visit).plant.truth.muscles
    peaks = {
        joint.name: {
            way: abs(sum(muscles[name].max_torque_nm[joint.name] for name in names))
            for way, names in (("positive", joint.positive), ("negative", joint.negative))
        }
        for joint in visit.layout.joints
    }
    mvc = {name: 0.8 * muscle.max_rms_mv for name, muscle in muscles.items()}
    assume(visit, "mvc", {"mvc": mvc, "peak_torque_nm": peaks})
    return visit


def calibrated(context, kind, parameters):
    calibration = Calibration(kind, kind, "", "", "", "Assumed", parameters, {}, Grade.GOOD, "")
    return replace(context, calibrations={kind: calibration})
