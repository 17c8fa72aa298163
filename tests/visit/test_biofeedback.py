import numpy as np
import pytest

from myostation.core.errors import InputError
from myostation.visit.biofeedback import Biofeedback
from tests.support.visits import assume_mvc


def follow(feedback, seconds):
    """The target and the value, once the wearer has had 2 s to join in."""
    seen = []
    for _ in range(round(seconds / 0.1)):
        feedback.visit.wait(0.1)
        feedback.tick()
        seen.append((feedback.tracked.target.at(feedback.elapsed_s), feedback.tracked.value))
    return np.array(seen[20:]).T


def test_a_virtual_wearer_follows_an_angle_from_one_stretch_into_the_next(visit, monkeypatch):
    monkeypatch.setattr("myostation.visit.biofeedback._STRETCH_S", 4)
    feedback = Biofeedback(visit, {"period_s": 4})
    target, angle = follow(feedback, 6.5)
    assert feedback.elapsed_s < 3
    assert np.ptp(target) > 55
    assert np.sqrt(np.mean((angle - target) ** 2)) < 4
    feedback.close()
    feedback.close()
    marks = [event.text for event in visit.events if event.text.startswith("Biofeedback")]
    assert marks == ["Biofeedback began: Angle of the elbow.", "Biofeedback ended."]


def test_a_virtual_wearer_holds_an_effort_once_there_is_an_mvc(visit):
    settings = {"target": "effort:triceps", "shape": "constant", "effort_percent": 30}
    with pytest.raises(InputError, match="Follow must be one of angle:elbow"):
        Biofeedback(visit, settings)
    assume_mvc(visit)
    feedback = Biofeedback(visit, settings)
    target, effort = follow(feedback, 4.5)
    assert feedback.tracked.unit == "% MVC"
    assert target[-1] == 30
    assert effort[-15:].mean() == pytest.approx(30, abs=6)


def test_steps_are_slowed_to_the_speed_limit(visit):
    target = Biofeedback(visit, {"shape": "steps", "period_s": 2}).tracked.target
    assert np.abs(np.diff(target.values) / np.diff(target.times_s)).max() < 180
