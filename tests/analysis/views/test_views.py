from dataclasses import replace

import numpy as np
import pytest

from myostation.analysis.views import COMPARISONS, VIEWS, Item, mvc_over_visits
from myostation.core.calibration import Calibration, Grade
from myostation.core.channels import Channel, Kind
from myostation.core.errors import InputError
from myostation.core.recording import Event, Recording, Signal
from myostation.signals.chains import PRESETS
from tests.support.emg_features import noise

CHAIN = PRESETS["hwang"]
TIMES_S = np.arange(6000) / 1000
FLEXING = np.sin(np.pi * TIMES_S / 1.2) ** 4


def trial(angle=60 * FLEXING, unit="uV", **gains):
    signals = [
        Signal(Channel(name, Kind.EMG, unit), 1000, gain * noise(seed, 6000, 1000), 20)
        for seed, (name, gain) in enumerate(gains.items())
    ]
    return Recording(
        "Trial", "", (*signals, Signal(Channel("knee", Kind.ANGLE, "deg"), 1000, angle, 20))
    )


WALK = trial(a=1 + 20 * FLEXING, b=5)


def changed(change, **fields):
    return replace(
        WALK, signals=tuple(replace(s, values=change(s.values), **fields) for s in WALK.signals)
    )


AWKWARD = {
    "gaps": changed(lambda v: np.where(TIMES_S % 2.9 < 0.03, np.nan, v)),
    "lost": changed(lambda v: v * np.nan),
    "flat": changed(np.zeros_like),
    "slow": changed(lambda v: v[::50], rate_hz=20),
    "uneven": changed(lambda v: v[::10], rate_hz=100, uneven_times_s=TIMES_S[::10] ** 1.01),
    "nothing": replace(WALK, signals=()),
    "envelopes": changed(np.abs, channel=Channel("same", Kind.ENVELOPE)),
    **{f"{n} samples": changed(lambda v, n=n: v[:n]) for n in (0, 1, 40)},
}


def run(view, recording, **settings):
    return VIEWS[view].run(recording, settings, CHAIN, 50)


def compare(name, recordings, **attributes):
    items = [
        Item(label, attributes.get(label, {}), lambda r=r: r) for label, r in recordings.items()
    ]
    return COMPARISONS[name].run(items, {}, CHAIN, 50)


def assert_drawable(result):
    assert "nan" not in result.summary.split()
    for series in (series for figure in result.figures for series in figure.series):
        assert len(series.x) == len(series.y) <= 3000
    for table in result.tables:
        assert all(len(row) == len(table.header) for row in table.rows)
    for image in result.images:
        assert image.values.shape == (len(image.x), len(image.y))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("view", VIEWS)
def test_a_view_gives_a_result_or_a_one_line_refusal(view):
    assert_drawable(run(view, WALK))
    for name, recording in AWKWARD.items():
        try:
            assert_drawable(run(view, recording))
        except InputError as error:
            assert name != "gaps"
            assert "\n" not in str(error)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("comparison", COMPARISONS)
def test_a_comparison_gives_a_result_or_a_refusal(comparison):
    labels = ("assisted", "unassisted", "assisted 2 kg")
    for name, recording in AWKWARD.items():
        try:
            assert_drawable(compare(comparison, dict.fromkeys(labels, recording)))
        except InputError:
            assert name != "gaps"


def test_onsets_are_in_the_recordings_own_time():
    result = run("onsets", trial(a=1 + 9 * (abs(TIMES_S - 3) < 1)))
    assert result.figures[0].spans == (pytest.approx((22, 24), abs=0.02),)


def test_rectified_emg_is_still_smoothed_and_timed():
    values = np.abs((1 + 3 * (abs(TIMES_S - 3) < 1)) * noise(0, 6000, 1000))
    recording = replace(WALK, signals=(Signal(Channel("a", Kind.ENVELOPE), 1000, values),))
    assert run("onsets", recording).figures[0].spans == (pytest.approx((2, 4), abs=0.02),)
    peak = float(run("statistics", recording).tables[0].rows[0][-1])
    assert peak == pytest.approx(4 * np.sqrt(2 / np.pi), rel=0.25)


def test_rms_follows_the_angle():
    series = run("rms-angle", trial(10 * TIMES_S, a=5 + TIMES_S), bins=3).figures[0].series[0]
    assert series.x == pytest.approx([10, 30, 50], abs=0.01)
    assert series.y == pytest.approx([6, 8, 10], rel=0.1)


def test_markers_give_cycles_and_stance():
    events = [
        Event(20 + t + lag, "marker", text)
        for t in range(5)
        for lag, text in ((0, "HS"), (0.65, "TO"))
    ]
    result = run(
        "gait", replace(WALK, events=tuple(events)), source="marker:HS", toe_off="marker:TO"
    )
    assert result.summary == "Strides: 4, of 1.00 s on average. Stance is 65 %."


def test_active_muscles_stand_beside_the_expected_ones():
    recordings = {
        "Wrist flexion 1": trial(FCR=20, FCU=1, ECU=1),
        "ulnar deviation": trial(FCR=20, FCU=20, ECU=20),
    }
    flexion, ulnar = (
        compare("motions", {**recordings, "rest": trial(FCR=1, FCU=1, ECU=1)}).tables[0].rows[:2]
    )
    assert (flexion[1], *flexion[4:]) == ("FCR", "FCU", "")
    assert ulnar[3:] == ("Flexor carpi ulnaris; Extensor carpi ulnaris", "", "FCR")


def test_assistance_is_compared_at_the_same_load_whatever_the_unit():
    recordings = {
        "one": trial(a=262),
        "Powered_3kg": trial(unit="mV", a=0.0559),
        "assisted": trial(a=1),
    }
    result = compare("assistance", recordings, one={"condition": "unassisted", "load_kg": 3.0})
    assert float(result.tables[0].rows[0][4]) == pytest.approx(78.66, abs=0.01)
    assert result.summary.endswith("partner: assisted.")


def test_the_slope_against_load_is_that_of_the_mean_envelope():
    result = compare("load", {f"{kg} kg": trial(a=5 + 10 * kg) for kg in (0, 1, 3)})
    assert float(result.tables[0].rows[0][4]) == pytest.approx(10 * np.sqrt(2 / np.pi), rel=0.05)


def test_swings_are_timed_from_10_to_90_percent():
    angle = np.interp(TIMES_S % 3, [0, 0.2, 1.2, 2, 2.5], [0, 0, 60, 60, 0])
    row = compare("swings", {"rapid": trial(angle)}).tables[0].rows[0]
    assert [float(row[i]) for i in (1, 2, 4, 5)] == pytest.approx([2, 0.8, 2, 0.4], abs=0.002)


def test_mvcs_are_listed_by_date_in_one_unit():
    def mvc(day, value, unit):
        parameters = {"mvc": {"biceps": value}, "units": {"biceps": unit}}
        return Calibration(
            "", "mvc", f"2026-03-{day}T10:00+01:00", "S", "rig", "", parameters, {}, Grade.GOOD, ""
        )

    rows = mvc_over_visits([mvc(20, 0.5, "mV"), mvc(10, 400.0, "uV")]).tables[0].rows
    assert [row[2] for row in rows] == ["400", "500"]
    with pytest.raises(InputError, match="no MVC"):
        mvc_over_visits([])
