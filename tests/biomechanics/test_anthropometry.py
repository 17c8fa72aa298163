from dataclasses import replace

import pytest

from myostation.biomechanics.anthropometry import MODELS, Model, estimate, segment_length_m
from myostation.core.subject import Subject

MAN = Subject("S01", 75.2, 1.75, "male", segments_m={"thigh": 0.41, "forearm": 0.27, "hand": 0.19})
LEG = ("hip", "knee")


def test_de_leva_gives_the_x1_of_the_papers_table_4():
    assert pytest.approx(3.55, abs=0.01) == estimate("de-leva", MAN, LEG).X1


def test_the_papers_dempster_x1_needs_winters_masses(monkeypatch):
    assert pytest.approx(3.11, abs=0.01) == estimate("dempster", MAN, LEG).X1
    masses = {"thigh": 10.0, "shank": 4.65, "foot": 1.45}
    table = {name: replace(MODELS["dempster"].male[name], mass=m) for name, m in masses.items()}
    monkeypatch.setitem(MODELS, "winter", Model("Winter", table, table))
    assert pytest.approx(3.21, abs=0.01) == estimate("winter", MAN, LEG).X1


def test_an_elbow_carries_forearm_and_hand():
    forearm, hand = 75.2 * 0.0162, 75.2 * 0.0061
    near, far = 0.27 * 0.4574, 0.27 + 0.19 * 0.3624
    inertia = forearm * (near**2 + (0.27 * 0.276) ** 2) + hand * (far**2 + (0.19 * 0.288) ** 2)
    found = estimate("de-leva", MAN, ("elbow",)).to_array(1)
    assert found == pytest.approx([inertia, forearm * near + hand * far, 0])


def test_one_joint_is_the_leg_with_the_other_joint_held():
    leg = estimate("clauser", MAN, LEG)
    seated = estimate("clauser", MAN, ("knee",), {"hip": 90})
    assert seated.to_array(1) == pytest.approx([leg.J2, -leg.Y2, leg.X2])
    bent = estimate("clauser", MAN, ("hip",), {"knee": -90})
    expected = [leg.J1 + 2 * 0.41 * leg.Y2, leg.X1 + leg.Y2, leg.Y1 - leg.X2]
    assert bent.to_array(1) == pytest.approx(expected)


def test_the_foots_weight_lies_ahead_of_the_ankle():
    foot = estimate("de-leva", MAN, ("ankle",))
    assert foot.Y1 > foot.X1 > 0


def test_no_stated_sex_gives_the_mean_of_both():
    man, woman, either = (
        estimate("de-leva", replace(MAN, sex=sex), ("shoulder", "elbow")).to_array()
        for sex in ("male", "female", "unspecified")
    )
    assert man[0] > woman[0]
    assert either == pytest.approx((man + woman) / 2)


@pytest.mark.parametrize("joints", [("elbow",), ("knee", "hip"), ("hip", "ankle"), ("neck",), ()])
def test_there_is_no_estimate_without_data(joints):
    assert estimate("dempster", MAN, joints) is None


def test_a_measured_length_wins_over_height():
    assert segment_length_m(MAN, "thigh") == 0.41
    assert segment_length_m(MAN, "shank") == pytest.approx(0.246 * 1.75)
