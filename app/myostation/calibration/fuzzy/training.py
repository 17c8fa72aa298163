"""Gradient descent on E = ½ [(θd - θ)² + a Σ (RMSd - RMS)²] (Gopura and Kiguchi, eq. 8).

The angle and the EMG answer the network only through the wearer. So each step of training takes
them as linear in the change of torque: more torque moves the joint on, and relieves the muscles
that pull the same way. Only the next recording shows whether that came true.
"""

from dataclasses import dataclass

import numpy as np

from myostation.calibration.fuzzy.network import MAX_WEIGHT, Inputs, Network, Parameters
from myostation.core.channels import FloatArray

_YIELD_RAD = 1.0
"""How far a joint is taken to move for a torque equal to its strength."""
_WEIGHT_ROOM = 0.4
_ZERO_WEIGHT_ROOM = 0.05
_SET_ROOM = 0.1
_EPOCHS = 25
_FIRST_STEP = 0.2


@dataclass(frozen=True, slots=True)
class Lesson:
    """One recording. Errors are desired less measured, and zero where nothing is desired."""

    inputs: Inputs
    angle_errors_rad: FloatArray
    """(samples, joints)"""
    emg_errors: FloatArray
    """(samples, muscles), in fractions of MVC."""
    relief: FloatArray
    """(joints, muscles): the activity that a torque equal to the joint's strength saves."""
    gain: float
    """From the network's output to the robot's torque."""
    emg_rate: float
    """The paper's a."""

    def error(self, change: FloatArray | None = None) -> float:
        """The mean E as measured, or as expected after a change in the network's output."""
        angle, emg = self.errors(change)
        return float(np.sum(angle**2) + self.emg_rate * np.sum(emg**2)) / (2 * len(angle))

    def errors(self, change: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        if change is None:
            return self.angle_errors_rad, self.emg_errors
        torque = self.gain * change
        return self.angle_errors_rad - _YIELD_RAD * torque, self.emg_errors + torque @ self.relief


def error_and_gradient(
    network: Network, lesson: Lesson, recorded: FloatArray, parameters: Parameters
) -> tuple[float, Parameters]:
    """`recorded` is the network's output while the lesson was recorded."""
    response = network.respond(lesson.inputs, parameters)
    change = response.torques - recorded
    angle, emg = lesson.errors(change)
    by_torque = lesson.emg_rate * emg @ lesson.relief.T - _YIELD_RAD * angle
    by_output = lesson.gain * by_torque / len(angle)
    return lesson.error(change), network.gradient(response, parameters, by_output)


def room(network: Network) -> Parameters:
    """How far each parameter may ever get from the rule base's own. No weight changes its sign."""
    first = network.initial
    weights = np.where(first.weights, _WEIGHT_ROOM * np.abs(first.weights), _ZERO_WEIGHT_ROOM)
    return Parameters(_SET_ROOM * first.widths, _SET_ROOM * first.widths, weights * network.member)


def train(
    network: Network, lesson: Lesson, start: Parameters, recorded_with: Parameters | None = None
) -> Parameters:
    """Returns `start` itself if no step lowers the expected error."""
    recorded = network.respond(lesson.inputs, recorded_with or start).torques
    firsts, rooms = network.initial.arrays, room(network).arrays
    best, step = start, _FIRST_STEP
    least, gradient = error_and_gradient(network, lesson, recorded, start)
    for _ in range(_EPOCHS):
        # In units of each parameter's room, so that sets and weights learn at a like pace.
        slopes = [g * r for g, r in zip(gradient.arrays, rooms, strict=True)]
        steepest = max(float(np.abs(slope).max()) for slope in slopes)
        if not steepest > 0:
            break
        centres, widths, weights = (
            np.clip(now - step * r * slope / steepest, first - r, first + r)
            for now, slope, first, r in zip(best.arrays, slopes, firsts, rooms, strict=True)
        )
        tried = Parameters(centres, widths, weights.clip(-MAX_WEIGHT, MAX_WEIGHT))
        error, slope_there = error_and_gradient(network, lesson, recorded, tried)
        if error < least:
            best, least, gradient = tried, error, slope_there
        else:
            step /= 2
    return best
