import math

import numpy as np
import pytest

from myostation.gui.widgets.meters import Countdown, LevelMeter, TargetTrack


@pytest.mark.parametrize(
    ("seconds", "text"), [(2.1, "3"), (-1, "0"), (59.5, "1:00"), (125, "2:05")]
)
def test_countdown_rounds_up(shown, seconds, text):
    countdown = shown(Countdown())
    countdown.set(seconds, 180)
    assert countdown.text() == text


def test_level_fills_its_share_and_turns_good_on_target(shown, ink, colours):
    meter = shown(LevelMeter(), 400, 56)
    meter.set(5, 20, 15, "")
    assert ink(meter, colours.accent)[1].max() == pytest.approx(100, abs=3)
    meter.set(14.5, 20, 15, "")
    assert len(ink(meter, colours.accent)[0]) == 0
    assert len(ink(meter, colours.good)[0]) > 4000


def test_cursor_sits_on_the_target_when_the_subject_matches_it(shown, ink, colours):
    track = shown(TargetTrack())
    track.set_target([0, 10], [0, 20], "Nm")
    track.set_progress(4, 8)
    rows, columns = ink(track, colours.trace(1))
    line_rows, line_columns = ink(track, colours.accent, within=30)
    on_line = np.polyval(
        np.polyfit(
            line_columns[line_columns > columns.max()], line_rows[line_columns > columns.max()], 1
        ),
        columns.mean(),
    )
    assert rows.mean() == pytest.approx(on_line, abs=2)
    track.reset()
    assert len(ink(track, colours.trace(1))[0]) == 0


def test_missing_values_draw_no_level(shown, ink, colours):
    level, countdown, track = shown(LevelMeter()), shown(Countdown()), shown(TargetTrack())
    level.set(math.nan, 0, math.nan, "")
    countdown.set(math.nan, 0)
    track.set_progress(1, math.nan)
    assert [len(ink(each, colours.accent)[0]) for each in (level, countdown, track)] == [0, 0, 0]
