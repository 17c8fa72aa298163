import numpy as np
import pytest

from myostation.core.errors import InputError
from myostation.visit.readings import flexed, two_point_scale


def test_two_points_give_the_line_through_them_unless_they_are_alike():
    low, high = np.array([99.0, 101.0]), np.array([599.0, 601.0])
    assert two_point_scale((low, 0), (high, 90)) == pytest.approx((0.18, -18))
    with pytest.raises(InputError, match="too alike"):
        two_point_scale((low, 0), (low + 1, 90))


def test_two_muscles_that_rise_together_name_no_channel():
    assert flexed({"a": 1, "b": 2}, {"a": 9, "b": 16}) is None
    assert flexed({"a": 1, "b": 2}, {"a": 9, "b": 4}) == "a"
