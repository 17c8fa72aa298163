import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myostation.core.clock import SimulatedClock
from myostation.core.errors import DeviceError
from myostation.devices.odrive import codec
from myostation.devices.registry import make_driver
from tests.support.emulators.motor_bench import run
from tests.support.emulators.motor_wires import MemoryWire, Shaft
from tests.support.emulators.odrive import KNEE, ODrive

HIP = KNEE | {"name": "hip", "axis": 1, "gear_ratio": 20, "sign": -1, "zero_deg": 5}
PUSH = {"knee motor": 5.0, "hip motor": 4.0}


@pytest.fixture
def bench(monkeypatch):
    def build(joints=(KNEE, HIP), version="0.5.6", latency_s=0.001):
        shafts = [Shaft(held=lambda _: 1.25), Shaft(held=lambda _: 0.5)][: len(joints)]
        clock, device = SimulatedClock(), ODrive(shafts, version)
        wire = MemoryWire(device, clock, latency_s).install(monkeypatch, "odrive")
        return make_driver("odrive:memory", {"joints": list(joints)}, clock), wire, clock

    return build


@pytest.fixture
def pushing(bench):
    driver, wire, clock = bench()
    driver.open()
    driver.enable()
    run(driver, clock, 0.05, PUSH)
    return driver, wire, clock


def torques(wire):
    wire.catch_up()
    return [axis.motor_nm for axis in wire.device.axes]


def test_lines_match_the_documented_checksums():
    assert codec.encode(["c 0 0.2500", "f 0"]) == b"c 0 0.2500*74\nf 0*118\n"
    shaft = Shaft(turns=0.125)
    shaft.turns_per_s = -1.5
    reply = ODrive([shaft]).exchange(b"f 0*118\n", 0.0)
    assert reply == b"0.125000 -1.500000*15\r\n"
    data = codec.encode(["invalid motor 999"]) + reply + codec.encode(["invalid motor 10"])
    assert codec.Decoder().feed(data) == [codec.Batch(10, ("0.125000 -1.500000",), ())]


@given(st.lists(st.binary(max_size=300) | st.just(b"1*49\r\n" * 90) | st.just(b"9" * 9000)))
def test_decoder_survives_any_bytes_and_recovers(chunks):
    decoder = codec.Decoder()
    for chunk in chunks:
        decoder.feed(chunk)
        assert decoder.held_bytes < 17_000
    good = b"\n" + codec.encode(["invalid motor 20", "8", "invalid motor 21"])
    batches = [batch for byte in good for batch in decoder.feed(bytes([byte]))]
    assert batches[-1] == codec.Batch(21, ("8",), ())


def test_gearing_sign_and_zero_apply_both_ways(pushing):
    driver, wire, clock = pushing
    slots, rows = run(driver, clock, 0.2, PUSH)
    assert torques(wire) == pytest.approx([0.5, -0.2])
    assert rows == pytest.approx(np.tile([45.0, 5.0, -4.0, 4.0], (20, 1)))
    assert set(np.diff(slots)) == {1}


def test_firmware_0_6_is_driven_by_its_own_paths(bench):
    driver, wire, clock = bench([KNEE], "0.6.9")
    driver.open()
    driver.enable()
    _, rows = run(driver, clock, 0.1, {"knee motor": -99.0})
    assert rows[-1] == pytest.approx([45.0, -20.0])
    assert wire.device.axes[0].values["config.torque_soft_min"] == -2.0


@pytest.mark.parametrize("version", ["0.4.12", "0.5.3", "0.7.0"])
def test_other_firmware_is_refused(bench, version):
    driver, wire, _ = bench([KNEE], version)
    with pytest.raises(DeviceError, match=version):
        driver.open()
    assert not [line for line in wire.device.heard if line[0] in "cw"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda axis: axis.stuck.add("config.enable_watchdog"), "enable_watchdog"),
        (lambda axis: axis.stuck.add("config.watchdog_timeout"), "watchdog_timeout"),
        (lambda axis: axis.stuck.add("motor.config.torque_constant"), "torque_constant"),
        (lambda axis: axis.values.pop("controller.config.input_mode"), "invalid property"),
        (lambda axis: axis.values.update({"controller.config.vel_limit": 1.0}), "at 10 Nm"),
    ],
)
def test_no_axis_is_powered_unless_every_setting_reads_back(bench, spoil, cause):
    driver, wire, _ = bench()
    driver.open()
    spoil(wire.device.axes[1])
    with pytest.raises(DeviceError, match=cause):
        driver.enable()
    assert not [line for line in wire.device.heard if line.endswith("requested_state 8")]


def test_an_uncalibrated_axis_leaves_both_idle(bench):
    driver, wire, _ = bench()
    driver.open()
    wire.device.axes[1].calibrated = False
    with pytest.raises(DeviceError, match="calibrated"):
        driver.enable()
    assert [axis.values["current_state"] for axis in wire.device.axes] == [1, 1]


def test_polls_do_not_feed_the_watchdog_and_arming_again_starts_from_zero(pushing):
    driver, wire, clock = pushing
    wire.mangle_sent = lambda data: b"" if data.startswith(b"c") else data
    run(driver, clock, 0.13, PUSH)
    assert torques(wire) == [0, 0]
    assert "watchdog tripped" in driver.health().fault
    wire.mangle_sent = lambda data: data
    driver.enable()
    assert torques(wire) == [0, 0]
    run(driver, clock, 0.2, PUSH)
    assert (driver.health().fault, torques(wire)[0]) == ("", pytest.approx(0.5))
    assert {line.split()[0] for line in wire.device.heard} == {"i", "c", "u", "f", "r", "w", "sc"}


def test_an_error_of_one_axis_stops_both(pushing):
    driver, wire, clock = pushing
    wire.device.axes[1].fail(0x40)
    _, rows = run(driver, clock, 0.05, PUSH)
    assert "hip motor stopped: it reports error 0x40" in driver.health().fault
    assert torques(wire) == [0, 0]
    assert rows[-1, [1, 3]].tolist() == [0, 0]


def test_a_lost_disarm_is_repeated(pushing):
    driver, wire, clock = pushing
    wire.mangle_sent = lambda _: b""
    driver.make_safe()
    wire.mangle_sent = lambda data: data
    run(driver, clock, 0.03)
    assert torques(wire) == [0, 0]


def test_added_and_lost_lines_never_reach_the_wrong_channel(bench):
    driver, wire, clock = bench(latency_s=0.016)
    driver.open()
    chance = random.Random(3)

    def mangle(data):
        lines = [line for line in data.splitlines(True) if chance.random() > 0.05]
        extra = chance.choice([codec.encode(["invalid property"]), b"unknown command\r\n"])
        lines.insert(chance.randrange(len(lines) + 1), extra)
        return b"".join(lines)

    wire.mangle = mangle
    slots, rows = run(driver, clock, 5.0)
    assert 200 < len(slots) < 450
    assert rows == pytest.approx(np.tile([45.0, 0.0, -4.0, 0.0], (len(slots), 1)))
    assert np.all(np.diff(slots) > 0)


def test_arming_two_axes_takes_eight_round_trips(bench):
    driver, _, clock = bench(latency_s=0.002)
    driver.open()
    before_s = clock.now()
    driver.enable()
    assert clock.now() - before_s == pytest.approx(8 * 0.002)
