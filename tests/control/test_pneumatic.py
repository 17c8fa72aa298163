import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myostation.control.controller import WearerState
from myostation.control.limiter import limit_command
from myostation.control.pneumatic import Pneumatic
from myostation.core.errors import SafetyError
from myostation.core.joint_state import JointState
from myostation.core.outputs import Mode, Output, SafeState
from myostation.core.subject import Limits
from tests.support.visits import assume, calibrate, virtual_visit
from tests.validation.pneumatic import PUBLISHED, TASKS, count_turns, perform

LIMITS = Limits(8.0, 40.0, (0.0, 130.0), 200.0)
VALVES = Output("valves", Mode.DUTY, 100.0, SafeState.VENT)
TABLE_2 = {
    "method": "pchip",
    "agonist": {"points": [11.9, 21.3, 33.0, 44.1, 79.1], "weights": {"biceps": 1}},
    "antagonist": {"points": [4.8, 9.7, 18.3, 29.4, 49.4], "weights": {"triceps": 1}},
}


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    visit = virtual_visit(tmp_path_factory.mktemp("pneumatic") / "visit.h5")
    assume(visit, "exertion", TABLE_2, "elbow")
    visit.close()
    return visit.context


def duty(controller, biceps, triceps=0.0, torque_nm=0.0):
    joint = JointState(60.0, 0.0, 0.0, torque_nm)
    state = WearerState({"biceps": biceps, "triceps": triceps}, {"elbow": joint}, active=True)
    return controller.step(state, 0.005)["elbow"]


@pytest.mark.parametrize(
    ("biceps", "triceps", "net"),
    [(0, 0, 0), (12, 0, 0), (33, 9.7, 20), (0, 18.3, -45), (99, 0, 80)],
)
def test_the_published_law_is_the_papers_net_duty(context, biceps, triceps, net):
    assert duty(Pneumatic(context, PUBLISHED), biceps, triceps, math.nan) == pytest.approx(net)


def test_the_default_law_rests_where_the_torque_matches_the_effort(context):
    # A quarter of "weak" counts as "weak": a net duty of 25, and 25/80 of 40 Nm.
    below, at, above = (duty(Pneumatic(context, {}), 21.3 / 4, 0, nm) for nm in (8, 12.5, 17))
    assert below > 15
    assert at == pytest.approx(0)
    assert above < -15


@pytest.mark.parametrize("law", ["following", "published"])
def test_a_rate_of_zero_never_inflates_and_still_vents(context, law):
    controller = Pneumatic(context, {"assist_percent": 0, "law": law})
    assert duty(controller, 99) <= 0
    assert duty(controller, 0, 18.3) <= -45


def test_a_relaxed_wearer_is_left_with_no_trapped_air(context):
    assert duty(Pneumatic(context, {}), 0, 0, torque_nm=0.5) < -15


def test_settings_change_without_a_jump(context):
    controller = Pneumatic(context, PUBLISHED)
    duties = [duty(controller, 25, 0, 30)]
    controller.adjust({"assist_percent": 60, "support_nm": 10})
    duties += [duty(controller, 25, 0, 30) for _ in range(400)]
    assert duties[0] > 30 > -30 > duties[-1]
    assert max(abs(b - a) for a, b in pairwise(duties)) < 2


def test_the_default_law_refuses_to_run_without_a_torque_sensor(context):
    with pytest.raises(SafetyError, match="torque sensor"):
        duty(Pneumatic(context, {}), 20, 0, math.nan)


@pytest.mark.parametrize(
    ("wanted", "angle", "speed", "sent", "biting"),
    [
        (80, 127.5, 0, 40, ("range",)),
        (80, 115, 100, 0, ("range",)),
        (0, 132.5, 0, -40, ("range",)),
        (80, 140, 0, -80, ("range",)),
        (80, 60, 180, 40, ("speed",)),
        (0, 60, 240, -80, ("speed",)),
        (-60, -5, -300, -60, ()),
        (-60, math.nan, math.nan, -60, ()),
        (60, math.nan, 0, 0, ("range",)),
    ],
)
def test_duty_turns_to_venting_beyond_a_limit(wanted, angle, speed, sent, biting):
    command = limit_command(wanted, wanted, JointState(angle, speed), LIMITS, VALVES, 1.0, 0.01)
    assert (command.sent, command.biting) == (pytest.approx(sent), biting)


@given(st.floats(-80, 80), st.floats(), st.floats(), st.floats(0, 1))
def test_no_limit_hinders_venting_or_adds_air(wanted, angle, speed, ramp):
    sent = limit_command(wanted, wanted, JointState(angle, speed), LIMITS, VALVES, ramp, 0.01).sent
    assert -80 <= sent <= wanted
    assert sent <= 0 or (angle < 130 and speed < 200)


def test_turns_tell_an_overshoot_from_an_oscillation():
    assert [count_turns(a) for a in ([-3, 0, -1], [0, 4, 0, 1], [0, 4, -3, 2, -1])] == [0, 1, 3]


def test_the_muscle_takes_the_load_of_a_slow_swing_without_overshoot(tmp_path):
    visit = virtual_visit(tmp_path / "visit.h5", seed=1)
    calibrate(visit, "exertion", "elbow", effort_s=2, rest_s=0)
    alone, helped = (perform(visit, TASKS["Slow swing"], 4, s) for s in (None, {}))
    visit.close()
    assert helped.peak_mv < 0.4 * alone.peak_mv
    assert helped.overshoot_deg < 5
    assert helped.turns <= 1
