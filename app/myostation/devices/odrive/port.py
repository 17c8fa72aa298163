"""The conversation with an ODrive. Only `c` and `u` feed its watchdog, so polls never do."""

import math
from collections.abc import Sequence

from myostation.core.clock import Clock
from myostation.core.errors import DeviceError
from myostation.devices.motors.joints import GearedJoint
from myostation.devices.motors.options import MotorSettings
from myostation.devices.motors.port import Answer, Identity, Reading
from myostation.devices.odrive import codec, firmware
from myostation.devices.protocol.link import Link

_OPEN_S = 0.5
_OPEN_TRIES = 3
_ARM_S = 0.2
_POLL_PATIENCE_S = 0.05
_MAX_POLLS_OUT = 4
_NUMBERS_PER_AXIS = (2, 1, 1, 1)
_SPEED_CAP = ("enable_torque_mode_vel_limit", "vel_limit", "vel_gain")


class ODrivePort:
    def __init__(self, link: Link, settings: MotorSettings, clock: Clock) -> None:
        self.name = f"The ODrive on {link.name}"
        self._link = link
        self._clock = clock
        self._joints = settings.joints
        self._axes = [joint.address for joint in self._joints]
        self._nm_per_a = {t["axis"]: t["motor_nm_per_a"] for t in settings.tables}
        self._watchdog_s: float = settings.device["watchdog_s"]
        self._decoder = codec.Decoder()
        self._tag = codec.TAGS[0]
        self._polls: dict[int, tuple[int, float]] = {}
        self._complaint = ""

    @property
    def rejected(self) -> int:
        return self._decoder.rejected

    def open(self) -> Identity:
        self._link.open()
        self._decoder = codec.Decoder()
        for _ in range(_OPEN_TRIES):
            if batch := self._try(["i"], self._clock.now() + _OPEN_S):
                break
        else:
            raise DeviceError(
                f"{self.name} does not answer. Check its power, the port, the baud rate, and "
                "that its ASCII protocol is on."
            )
        model, self._paths = firmware.identify(self.name, batch.replies)
        self.disarm()
        warnings = []
        for joint in self._joints:
            paths = [*self._watched(), *(f"controller.config.{key}" for key in _SPEED_CAP)]
            for path in paths:
                self._read(joint.address, [path], self._clock.now() + _OPEN_S)
            if problem := self._speed_cap(joint, self._clock.now() + _OPEN_S):
                warnings.append(problem)
        self._decoder.rejected = 0
        return Identity(model, self._watchdog_s, tuple(warnings))

    def poll(self, slot: int) -> bool:
        now_s = self._clock.now()
        if len(self._polls) >= _MAX_POLLS_OUT:
            oldest = next(iter(self._polls))
            if now_s - self._polls[oldest][1] < _POLL_PATIENCE_S:
                return False
            del self._polls[oldest]
        lines = []
        for axis in self._axes:
            lines += [f"f {axis}", *(f"r axis{axis}.{path}" for path in self._watched())]
        self._polls[self._send_batch(lines)] = slot, now_s
        return True

    def collect(self, timeout_s: float) -> list[Answer]:
        answers: list[Answer] = []
        for batch in self._decoder.feed(self._link.read(timeout_s)):
            if batch.tag not in self._polls:
                continue
            if batch.complaints:
                self._complaint = f"it refused a command ({batch.complaints[0]}). Check its cable"
            slot, _ = self._polls[batch.tag]
            self._polls = {tag: poll for tag, poll in self._polls.items() if poll[0] > slot}
            if rows := _numbers(batch.replies, _NUMBERS_PER_AXIS * len(self._axes)):
                each = len(_NUMBERS_PER_AXIS)
                readings = [
                    self._reading(axis, *rows[each * i : each * (i + 1)])
                    for i, axis in enumerate(self._axes)
                ]
                answers.append((slot, readings))
        return answers

    def arm(self) -> None:
        deadline_s = self._clock.now() + _ARM_S
        self.disarm()
        for joint in self._joints:
            if problem := self._speed_cap(joint, deadline_s):
                raise DeviceError(problem)
            self._configure(joint, deadline_s)
        # Disarming keeps the last torque, and arming would apply it again.
        zero = self._torques([0.0] * len(self._axes))
        self._link.write(codec.encode([*zero, "sc"]))
        for axis in self._axes:
            if self._read(axis, ["controller.input_torque"], deadline_s, zero) != [0.0]:
                raise DeviceError(f"{self.name} did not take a torque of zero. Check its cable.")
        for axis in self._axes:
            self._close_loop(axis, zero, deadline_s)
        self._complaint = ""

    def drive(self, motor_nm: Sequence[float]) -> None:
        self._link.write(codec.encode(self._torques(motor_nm)))

    def disarm(self) -> None:
        idle = [f"w axis{axis}.requested_state {firmware.IDLE}" for axis in self._axes]
        # Twice, in case one is damaged. If both are, the watchdog acts.
        self._link.write(codec.encode([*self._torques([0.0] * len(self._axes)), *idle]) * 2)

    def close(self) -> None:
        self._link.close()

    def _watched(self) -> tuple[str, ...]:
        return self._paths.current, "current_state", self._paths.error

    def _torques(self, motor_nm: Sequence[float]) -> list[str]:
        return [f"c {axis} {nm + 0.0:.5f}" for axis, nm in zip(self._axes, motor_nm, strict=True)]

    def _reading(self, axis: int, *row: float) -> Reading:
        turns, current_a, state, error = row
        live = state == firmware.CLOSED_LOOP
        # The current is not measured afresh while the axis is idle.
        motor_nm = current_a * self._nm_per_a[axis] if live else 0.0
        return Reading(turns, motor_nm, live, self._explain(int(error)) or self._complaint)

    def _explain(self, error: int) -> str:
        if error & self._paths.watchdog_bit:
            return "its watchdog tripped, because commands came too late. Arm again"
        return f"it reports error {error:#x}. Look it up with odrivetool" if error else ""

    def _speed_cap(self, joint: GearedJoint, deadline_s: float) -> str:
        paths = [f"controller.config.{key}" for key in _SPEED_CAP]
        capped, turns_per_s, gain = self._read(joint.address, paths, deadline_s)
        if not capped or turns_per_s * gain >= joint.motor_limit_nm:
            return ""
        return (
            f"{self.name} caps the {joint.name} at {turns_per_s * gain * joint.gear_ratio:.3g} Nm "
            "(vel_limit × vel_gain), so it cannot be armed. Raise those, or lower joint_limit_nm."
        )

    def _configure(self, joint: GearedJoint, deadline_s: float) -> None:
        axis = joint.address
        wanted = {
            "controller.config.control_mode": firmware.TORQUE_CONTROL,
            "controller.config.input_mode": firmware.PASSTHROUGH,
            self._paths.torque_constant: self._nm_per_a[axis],
            **{path: sign * joint.motor_limit_nm for path, sign in self._paths.torque_limits},
            "config.watchdog_timeout": self._watchdog_s,
            "config.enable_watchdog": 1,
        }
        writes = [f"w axis{axis}.{path} {value:.6g}" for path, value in wanted.items()]
        # The watchdog also runs in idle, so it is fed before it is switched on.
        writes.insert(-1, f"u {axis}")
        found = self._read(axis, list(wanted), deadline_s, writes)
        for (path, value), actual in zip(wanted.items(), found, strict=True):
            if not math.isclose(actual, value, rel_tol=1e-3, abs_tol=2e-6):
                raise DeviceError(
                    f"{self.name} keeps axis{axis}.{path} at {actual:g}, not {value:g}, so it "
                    "stays off. Check its firmware."
                )

    def _close_loop(self, axis: int, zero: Sequence[str], deadline_s: float) -> None:
        lines = [*zero, f"w axis{axis}.requested_state {firmware.CLOSED_LOOP}"]
        give_up_s = min(self._clock.now() + _ARM_S / 4, deadline_s)
        while True:
            last_try = self._clock.now() >= give_up_s
            state, error = self._read(axis, ["current_state", self._paths.error], deadline_s, lines)
            if state == firmware.CLOSED_LOOP and not error:
                return
            if error or last_try:
                cause = self._explain(int(error)) or "it stays idle"
                raise DeviceError(
                    f"{self.name} cannot power axis {axis}: {cause}. The axis must be calibrated."
                )
            lines = list(zero)
            self._clock.sleep(0.001)

    def _read(
        self, axis: int, paths: Sequence[str], deadline_s: float, first: Sequence[str] = ()
    ) -> list[float]:
        batch = self._try([*first, *(f"r axis{axis}.{path}" for path in paths)], deadline_s)
        if batch and batch.complaints:
            raise DeviceError(
                f"{self.name} answers '{batch.complaints[0]}' about axis{axis} "
                f"({', '.join(paths)}). Check the axis and the firmware."
            )
        try:
            if batch and len(batch.replies) == len(paths):
                return [_number(reply) for reply in batch.replies]
        except ValueError:
            pass
        raise DeviceError(f"{self.name} did not answer in full. Check its cable and baud rate.")

    def _try(self, lines: Sequence[str], deadline_s: float) -> codec.Batch | None:
        self._polls = {}
        self._send_batch([])
        tag = self._send_batch(lines)
        while True:
            left_s = deadline_s - self._clock.now()
            for batch in self._decoder.feed(self._link.read(max(left_s, 0.0))):
                if batch.tag == tag:
                    return batch
            if left_s <= 1e-6:
                return None

    def _send_batch(self, lines: Sequence[str]) -> int:
        self._tag = codec.tag_after(self._tag)
        self._link.write(codec.encode([*lines, codec.fence(self._tag)]))
        return self._tag


def _number(text: str) -> float:
    # Some builds leave a letter of the C format behind an integer, as in "8d".
    value = float(text.removesuffix("d"))
    if math.isnan(value):
        raise ValueError(text)
    return value


def _numbers(replies: Sequence[str], counts: Sequence[int]) -> list[float]:
    """The first number of each reply; none unless all replies have the expected shape."""
    words = [reply.split() for reply in replies]
    if list(map(len, words)) != list(counts):
        return []
    try:
        values = [_number(each[0]) for each in words]
    except ValueError:
        return []
    return values if all(map(math.isfinite, values)) else []
