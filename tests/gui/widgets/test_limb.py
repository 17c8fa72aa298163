import math

import pytest

from myostation.gui.theme import mix
from myostation.gui.widgets.body import skeleton
from myostation.gui.widgets.limb import LimbFigure, PostureDrawing


@pytest.mark.parametrize(
    ("angles", "joint", "direction"),
    [
        ({"elbow": 90}, "elbow", (1, 0)),
        ({"shoulder": 90, "elbow": 90}, "wrist", (0, -1)),
        ({"hip": 90}, "knee", (1, 0)),
        ({"knee": -90}, "knee", (-1, 0)),
        ({"ankle": 30}, "ankle", (math.sqrt(3) / 2, -0.5)),
        ({"elbow": math.nan}, "elbow", (0, 1)),
    ],
)
def test_segments_follow_the_sign_conventions(angles, joint, direction):
    link = skeleton(angles)[joint]
    assert ((link.at(1) - link.joint) / link.length).toTuple() == pytest.approx(direction, abs=1e-9)


@pytest.mark.parametrize("joint", ["elbow", "Hip", "gripper"])
def test_flexion_swings_the_highlighted_limb_forward(shown, ink, colours, joint):
    figure, reach = shown(LimbFigure(), 400, 400), []
    for angle in (0, 80):
        figure.set_pose({joint: angle})
        reach.append(ink(figure, mix(colours.surface, colours.accent, 0.62), within=3)[1].max())
    assert reach[1] > reach[0] + 40


def test_arrow_is_above_the_forearm_to_flex_and_below_it_to_extend(shown, ink, colours):
    drawing, heights = shown(PostureDrawing(), 220, 220), []
    for direction in (1, -1):
        drawing.set_posture({"elbow": 90}, push=("elbow", direction))
        heights.append(ink(drawing, colours.trace(1))[0].mean())
    assert heights[0] < heights[1] - 30


@pytest.mark.parametrize("body", ["seated", "standing", "supine", "prone"])
def test_lock_and_wearer_appear_only_when_asked_for(shown, ink, colours, body):
    drawing, limb = shown(PostureDrawing(), 400, 400), mix(colours.surface, colours.accent, 0.62)
    drawing.set_posture({"knee": -40}, body=body, locked=["knee"])
    assert len(ink(drawing, colours.text)[0]) > 100
    assert len(ink(drawing, limb, within=2)[0]) > 1000
    drawing.set_posture({"knee": -40}, body=body, worn=False)
    assert len(ink(drawing, colours.text)[0]) == 0
    assert len(ink(drawing, limb, within=2)[0]) < 50


@pytest.mark.parametrize("joint", ["horizontal", "forearm", "deviation"])
def test_a_joint_that_the_side_view_hides_turns_in_its_own_view(shown, ink, colours, joint):
    figure, drawing = shown(LimbFigure(), 400, 400), shown(PostureDrawing(), 300, 300)
    limb, tips, arrows = mix(colours.surface, colours.accent, 0.62), [], []
    for direction in (1, -1):
        figure.set_pose({"wrist": 0, joint: 40 * direction})
        rows, columns = ink(figure, limb, within=3)
        rows, columns = rows[columns > 256], columns[columns > 256]
        tips.append(columns[rows.argmin()])
        drawing.set_posture({"elbow": 90}, push=(joint, direction))
        arrows.append(ink(drawing, colours.trace(1))[1].mean())
    assert tips[0] < tips[1] - 15
    assert arrows[0] < arrows[1] - 30
