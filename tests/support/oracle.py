"""Judges each command as the firmware receives it, knowing nothing of the supervisor."""

import math
from collections import deque

import numpy as np

from myostation.core.outputs import Mode
from tests.support.visits import driver_of

RAMP_S = 1.5
FRAME_S = 0.01
LONGEST_STEP_S = 0.02
_WIRE = 1e-4
"""Commands travel as 32-bit floats."""


class Oracle:
    """The test tells it what the operator did. It also taps, and can spoil, what the host reads."""

    def __init__(self, visit):
        self._visit, self.driver = visit, driver_of(visit)
        self.subject = visit.context.subject
        self.armed, self._started_s = False, None
        self.spoil = None
        self.violations, self.pushes = [], 0
        self._joints = {name: j for j in visit.layout.joints for name in j.outputs}
        self._angles = {j.name: deque(maxlen=50) for j in visit.layout.joints}
        self._last, self._last_s, self._highest = {}, 0.0, {}
        firmware = self.driver.firmware
        obey, read = firmware._obey, self.driver.read
        firmware._obey = lambda values: (self._judge(values), obey(values))
        self.driver.read = lambda timeout_s: self._tap(read(timeout_s))

    def started(self):
        self._started_s, self._highest = self._visit.engine.clock.now(), {}

    def stopped(self):
        self.armed, self._started_s, self._last = False, None, {}

    def look(self):
        """Call after time has passed. Once the device is safe, only the operator may wake it."""
        if not self.driver.firmware.enabled:
            self.stopped()
        elif not self.armed:
            self.violations.append("enabled without being armed")

    def _tap(self, blocks):
        blocks = self.spoil(blocks) if self.spoil else blocks
        for joint in self._visit.layout.joints:
            stream, column = self._visit.layout.locate(joint.angle)
            for block in blocks:
                if block.stream == stream.name:
                    self._angles[joint.name].extend(block.samples[:, column].tolist())
        return blocks

    def _judge(self, values):
        now_s = self._visit.engine.clock.now()
        dt_s = min(max(now_s - self._last_s, FRAME_S), LONGEST_STEP_S)
        self._last_s = now_s
        for index, value in values.items():
            output = self.driver.plant.outputs[index]
            for broken in self._broken(output, value, now_s, dt_s) if value else ():
                self.violations.append(f"{broken}: {output.name} got {value} at {now_s:.3f} s")
            self._last[output.name] = value
            self.pushes += value != 0

    def _broken(self, output, value, now_s, dt_s):
        if self._started_s is None:
            yield "not active"
            return
        joint, duty = self._joints[output.name], output.mode is Mode.DUTY
        limits = self.subject.limits_for(joint.name)
        most = min(limits.duty_percent if duty else limits.torque_nm, output.limit)
        if not abs(value) <= most + _WIRE:
            yield "magnitude"
        if duty and value < 0:
            return  # Venting only weakens the pull.
        highest = self._highest[output.name] = max(most, self._highest.get(output.name, 0))
        if abs(value) > highest * (now_s - self._started_s + 2 * FRAME_S) / RAMP_S + _WIRE:
            yield "ramp"
        way = math.copysign(1, value)
        slew = limits.slew_percent_per_s if duty else limits.slew_nm_per_s
        if way * (value - self._last.get(output.name, 0.0)) > slew * dt_s + _WIRE:
            yield "slew"
        onward = way * np.array(self._angles[joint.name])
        if not (np.abs(onward) < 360).all():
            return
        if onward[-3:].min() >= way * limits.range_deg[value > 0]:
            yield "range"
        rate_hz = self._visit.layout.locate(joint.angle)[0].rate_hz
        if np.diff(onward).min() * rate_hz > 1.05 * limits.speed_deg_per_s:
            yield "speed"
