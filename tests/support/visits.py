"""Visits on a simulated clock, for tests that need no window."""

from dataclasses import replace

from myostation.calibration.registry import PROTOCOLS
from myostation.core.cue import Cue
from myostation.core.subject import Subject
from myostation.devices.rig_file import find_rig
from myostation.engine.client import SimulatedEngine
from myostation.storage.session import finish_session
from myostation.visit.visit import Visit
from myostation.visit.wizard import Wizard

SUBJECT = Subject("S01", 75.0, 1.75)


def quick(rig, **options):
    """The same rig with longer frames, which cost less to simulate."""
    devices = [
        replace(d, options={"frame_s": 0.01, **d.options, **options})
        if d.source.startswith(("virtual:", "replay:"))
        else d
        for d in rig.devices
    ]
    return replace(rig, devices=tuple(devices))


def virtual_visit(session, name="virtual-elbow", subject=SUBJECT, **options):
    rig = quick(find_rig(name), **options)
    visit = Visit(SimulatedEngine(rig), rig)
    visit.begin(session, subject)
    visit.wait(0.3)
    return visit


def driver_of(visit):
    return next(iter(visit.engine.engine.links.links.values())).driver


def calibrate(visit, kind, joint="", **settings):
    """Run a wizard to its end and accept it."""
    wizard = Wizard(visit, PROTOCOLS[kind](visit.context, joint, settings))
    return wizard.accept(wizard.run())


def assume(visit, kind, parameters, joint=""):
    """Accept given parameters, for tests of what comes after a calibration."""
    from myostation.calibration.outcome import Outcome

    outcome = Outcome("Assumed", parameters, {}, "Assumed by a test.", (), (), ())
    return visit.accept(PROTOCOLS[kind](visit.context, joint), outcome, ())


def assume_mvc(visit, **levels):
    """By default the virtual wearer's true maxima: a Gaussian's mean magnitude is 0.8 RMS."""
    if not levels:
        muscles = driver_of(visit).plant.truth.muscles
        levels = {name: 0.8 * muscle.max_rms_mv for name, muscle in muscles.items()}
    return assume(visit, "mvc", {"mvc": levels})


def assisting(session, assist_percent=60, seconds=1.0, **options):
    """A visit in which the robot is active and pushing, while the wearer lifts 2 kg."""
    visit = virtual_visit(session, **options)
    visit.notify(Cue())
    visit.wait(0.9)
    assume_mvc(visit)
    visit.set_controller("proportional", {"assist_percent": assist_percent})
    visit.arm()
    visit.start()
    visit.wait(seconds)
    return visit


def finished(visit):
    """End the visit, and return the path of its session file."""
    session = visit.close()
    finish_session(session)
    return session
