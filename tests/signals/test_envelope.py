import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from myostation.core.channels import Kind
from myostation.core.errors import InputError
from myostation.signals.chains import DEFAULT_PRESET, PRESETS, Chain
from myostation.signals.envelope import EnvelopeFilter, delay_s, envelope
from myostation.signals.filters import Conditioner
from myostation.signals.streaming import CausalFilter

CONTROL = PRESETS[DEFAULT_PRESET]
every_preset = pytest.mark.parametrize("chain", PRESETS.values(), ids=PRESETS)


def noise(samples, channels=1):
    return np.random.default_rng(1).normal(size=(samples, channels))


def in_blocks(process, samples, sizes):
    return np.vstack([process(block) for block in np.split(samples, np.cumsum(sizes))])


def test_hwang_equals_the_papers_chain_in_scipy():
    raw = noise(4000, 2)
    raw[0] = 0
    band = signal.butter(4, (20, 450), "bandpass", fs=2000, output="sos")
    low = signal.butter(4, 2, fs=2000, output="sos")
    expected = signal.sosfilt(low, np.abs(signal.sosfilt(band, raw, axis=0)), axis=0)
    assert envelope(raw, 2000, PRESETS["hwang"]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("zero_phase", [False, True])
@every_preset
def test_a_sine_gives_its_rectified_mean_or_rms(chain, zero_phase):
    sine = 7 + np.sin(2 * np.pi * 170 * np.arange(8000) / 2000)
    expected = np.sqrt(0.5) if chain.detector == "rms" else 2 / np.pi
    middle = envelope(sine, 2000, chain, zero_phase=zero_phase)[3500:4500]
    assert middle == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["control", "gopura"])
@given(sizes=st.lists(st.integers(0, 90), max_size=20), lost=st.sets(st.integers(0, 40)))
def test_block_size_changes_nothing_even_with_lost_samples(name, sizes, lost):
    raw, kinds = noise(600, 2) + 50, [Kind.EMG, Kind.ENVELOPE]
    raw[list(lost)] = np.nan
    live = in_blocks(EnvelopeFilter(PRESETS[name], 1000, kinds).process, raw, sizes)
    np.testing.assert_allclose(live, envelope(raw, 1000, PRESETS[name], kinds=kinds), atol=1e-9)


def test_short_blocks_stay_accurate_at_2_hz_in_10_khz():
    sos = signal.butter(4, 2, fs=10_000, output="sos")
    raw = np.abs(noise(50_000))
    raw[0] = 0
    live = in_blocks(CausalFilter(sos, 1).process, raw, [20] * 2499)
    np.testing.assert_allclose(live, signal.sosfilt(sos, raw, axis=0), atol=1e-8)


@pytest.mark.parametrize("rate_hz", [50, 200, 1259.259, 10_000])
@every_preset
def test_an_offset_gives_no_step_and_an_envelope_passes_through(chain, rate_hz):
    live = EnvelopeFilter(chain, rate_hz, [Kind.EMG, Kind.ENVELOPE], 60)
    np.testing.assert_allclose(live.process(np.tile([3e4, 0.4], (80, 1))) - [0, 0.4], 0, atol=1e-6)


@every_preset
def test_bad_samples_leave_no_trace(chain):
    raw = noise(6000)
    spoiled = raw.copy()
    spoiled[500:504, 0] = np.nan, np.inf, -np.inf, 1e308
    result = envelope(spoiled, 1000, chain)
    assert (result >= 0).all()
    assert result[-1] == pytest.approx(envelope(raw, 1000, chain)[-1], rel=1e-4)


@every_preset
def test_stated_delay_is_when_a_burst_of_noise_reaches_half(chain):
    raw = noise(2500, 200)
    raw[:100] = 0
    mean = envelope(raw, 1000, chain).mean(axis=1)
    measured_s = (np.argmax(mean > mean[-300:].mean() / 2) - 100) / 1000
    assert delay_s(chain, 1000) == pytest.approx(measured_s, abs=0.005)


def test_control_leaves_room_under_125_ms_and_hwang_does_not():
    assert all(0.09 <= delay_s(CONTROL, rate) <= 0.105 for rate in (200, 1000, 2000, 10_000))
    assert delay_s(PRESETS["hwang"], 2000) == pytest.approx(0.21, rel=0.1)


@pytest.mark.parametrize("hum_hz", [50, 150, 60, 180])
def test_the_notch_removes_mains_and_harmonics(hum_hz):
    hum = np.sin(2 * np.pi * hum_hz * np.arange(4000) / 2000)[:, None]
    clean = Conditioner(CONTROL, 2000, 1, 60 if hum_hz % 60 == 0 else 50).process(hum)
    assert np.abs(clean[-500:]).max() < 0.01


def test_a_moved_edge_is_reported():
    assert "450 to 90 Hz" in EnvelopeFilter(CONTROL, 200, [Kind.EMG]).notes[0]
    assert EnvelopeFilter(CONTROL, 2000, [Kind.EMG]).notes == ()
    assert EnvelopeFilter(CONTROL, 100, [Kind.ENVELOPE]).notes == ()


@every_preset
def test_zero_phase_keeps_a_burst_in_place_and_takes_any_length(chain):
    times_s = np.arange(4001) / 1000
    burst = np.exp(-(((times_s - 2) / 0.2) ** 2)) * np.sin(2 * np.pi * 170 * times_s)
    result = envelope(burst, 1000, chain, zero_phase=True)
    assert np.average(times_s, weights=result) == pytest.approx(2, abs=0.005)
    for length in (0, 1, 2, 30):
        assert envelope(burst[:length], 1000, chain, zero_phase=True).shape == (length,)


@every_preset
def test_a_chain_survives_json(chain):
    restored = Chain.from_dict(json.loads(json.dumps(chain.to_dict())))
    assert (restored, restored.describe()) == (chain, chain.describe())


@pytest.mark.parametrize(
    "change", [{"band_hz": (450, 20)}, {"smoothing_hz": np.nan}, {"detector": "x"}, {"what": 1}]
)
def test_a_bad_chain_is_refused(change):
    with pytest.raises(InputError):
        Chain.from_dict(CONTROL.to_dict() | change)


def test_a_bad_rate_is_refused():
    with pytest.raises(InputError, match="sample rate"):
        EnvelopeFilter(replace(CONTROL, notch=False), 0, [Kind.EMG])
