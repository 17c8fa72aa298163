import numpy as np
import pytest

from myostation.biomechanics.dynamics import LimbParameters, inverse_dynamics, joint_torques
from myostation.biomechanics.elasticity import passive_torques
from tests.support.passive_runs import L1_M, ROBOT, WEARER, newton_euler, parameters_of

MOTION = np.random.default_rng(1).normal(0, 2, (3, 50, 2))


def test_two_joints_agree_with_newton_euler():
    torques = inverse_dynamics(parameters_of(WEARER), *MOTION, L1_M)
    assert torques == pytest.approx(newton_euler(WEARER, *MOTION))


def test_the_control_loops_version_agrees_with_newton_euler():
    torques = [joint_torques(parameters_of(WEARER), *at, L1_M) for at in MOTION.transpose(1, 0, 2)]
    assert np.array(torques) == pytest.approx(newton_euler(WEARER, *MOTION))


def test_robot_and_wearer_add():
    both = parameters_of(ROBOT) + parameters_of(WEARER)
    expected = newton_euler(ROBOT, *MOTION) + newton_euler(WEARER, *MOTION)
    assert inverse_dynamics(both, *MOTION, L1_M) == pytest.approx(expected)
    wearer = both - parameters_of(ROBOT)
    assert wearer.to_dict() == pytest.approx(parameters_of(WEARER).to_dict())


def test_one_joint_is_a_shank_under_a_still_thigh():
    whole = parameters_of(WEARER)
    shank = LimbParameters(whole.J2, whole.X2, whole.Y2)
    expected = newton_euler(WEARER, *(MOTION * [0, 1]))[:, 1:]
    assert inverse_dynamics(shank, *MOTION[:, :, 1:], 0) == pytest.approx(expected)
    assert joint_torques(shank, *MOTION[:, 0, 1:], 0) == pytest.approx(expected[0])


@pytest.mark.parametrize(
    ("hip", "flexion", "expected"),
    [
        (0, 0, (-8.5815, 10.4181)),
        (20, 30, (-5.3754, -1.5343)),
        (90, 70, (4.1468, -1.3811)),
        (90, 5, (45.0296, 35.2877)),
    ],
)
def test_passive_torques_are_riener_and_edrichs(hip, flexion, expected):
    assert passive_torques(hip, -flexion) == pytest.approx(expected, abs=1e-4)
    arrays = passive_torques(np.array([hip]), np.array([-flexion]))
    assert np.ravel(arrays) == pytest.approx(expected, abs=1e-4)
