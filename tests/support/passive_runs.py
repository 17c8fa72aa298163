"""Synthetic passive runs, whose torques come from Newton-Euler and not from the regressor."""

from dataclasses import dataclass

import numpy as np

from myostation.biomechanics.dynamics import LimbParameters
from myostation.calibration.limb.runs import run_from
from myostation.core.channels import Channel, Kind
from myostation.core.recording import Recording, Signal

L1_M = 0.41
ANGLES, TORQUES = ("hip", "knee"), ("hip torque", "knee torque")
VISCOUS, COULOMB, OFFSET_NM = (0.6, 0.3), (0.8, 0.5), (0.7, -0.4)
ENCODER_STEP_RAD = 2 * np.pi / 4096
SPANS_DEG = {
    "knee": ((90, 90), (-70, -5)),
    "hip": ((5, 40), (-90, -90)),
    "both": ((-10, 50), (-70, -5)),
}


@dataclass(frozen=True)
class Body:
    mass: float
    centre: complex
    """Along the segment + i × across it."""
    inertia: float


ROBOT = (Body(3.0, 0.2 + 0.01j, 0.06), Body(2.0, 0.18 - 0.02j, 0.04))
WEARER = (Body(10.0, 0.17 + 0.02j, 0.18), Body(4.3, 0.25 + 0.03j, 0.13))


def parameters_of(bodies):
    one, two = bodies
    j2 = two.inertia + two.mass * abs(two.centre) ** 2
    j1 = one.inertia + one.mass * abs(one.centre) ** 2 + two.mass * L1_M**2 + j2
    first, second = one.mass * one.centre + two.mass * L1_M, two.mass * two.centre
    return LimbParameters(j1, first.real, first.imag, j2, second.real, second.imag)


def newton_euler(bodies, q, v, a):
    """In the complex plane, where 1 points down and i forwards."""
    one, two = bodies
    q, v, a = (np.cumsum(x, axis=1).T for x in (q, v, a))
    turn, swing = np.exp(1j * q), 1j * a - v**2
    arm1, knee, arm2 = one.centre * turn[0], L1_M * turn[0], two.centre * turn[1]
    force1 = one.mass * (arm1 * swing[0] - 9.81)
    force2 = two.mass * (knee * swing[0] + arm2 * swing[1] - 9.81)
    second = two.inertia * a[1] + (arm2.conj() * force2).imag
    first = one.inertia * a[0] + (arm1.conj() * force1 + knee.conj() * force2).imag + second
    return np.column_stack([first, second])


def riener_edrich(q):
    h, k = np.degrees(q[:, 0]), -np.degrees(q[:, 1])
    hip = np.exp(1.4655 - 0.0034 * k - 0.075 * h) - np.exp(1.3403 - 0.0226 * k + 0.0305 * h) + 8.072
    knee = np.exp(1.8 - 0.0352 * k + 0.0217 * h) - np.exp(-3.971 + 0.0495 * k - 0.0128 * h) - 4.82
    return np.column_stack([-hip, knee + np.exp(2.22 - 0.15 * k)])


def recording(moving, worn, seed=0, seconds=40, rate_hz=200, bursts=(), spans_deg=None):
    """With a 12-bit encoder, friction, offset, white and slow noise. `bursts` are (from, to)."""
    rng = np.random.default_rng([seed, worn, len(moving), ord(moving[0])])
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    omega = 2 * np.pi * np.array([0.3, 0.6, 0.9, 1.2, 1.5])
    waves = np.exp(1j * (t[:, None, None] * omega + rng.uniform(0, 7, (2, 5)))) / omega
    q, v, a = ((waves * (1j * omega) ** n).real.sum(axis=2) for n in range(3))
    low, high = np.radians(spans_deg or SPANS_DEG[moving]).T
    gain = (high - low) / np.ptp(q, axis=0)
    q, v, a = low + (q - q.min(axis=0)) * gain, v * gain, a * gain
    torque = newton_euler(ROBOT, q, v, a) + VISCOUS * v + COULOMB * np.sign(v) + OFFSET_NM
    torque += (high == low) * rng.uniform(-1, 1, 2) * COULOMB
    if worn:
        torque += newton_euler(WEARER, q, v, a) + riener_edrich(q)
    slow = rng.normal(0, 0.05, (int(seconds * 4) + 2, 2))[(t * 4).astype(int)]
    torque += slow + rng.normal(0, 0.2, torque.shape)
    emg_s = np.arange(round(seconds * 1000)) / 1000
    amplitude = np.full(len(emg_s), 5.0)
    for start_s, end_s in bursts:
        amplitude[(emg_s >= start_s) & (emg_s < end_s)] = 25.0
        fading = np.exp(-np.maximum(t - end_s - 0.08, 0) / 0.08)
        torque -= 8.0 * ((t >= start_s + 0.08) * fading)[:, None]
    degrees = np.degrees(np.round(q / ENCODER_STEP_RAD) * ENCODER_STEP_RAD)
    signals = [
        Signal(Channel(name, kind, unit), rate_hz, column)
        for names, kind, unit, values in (
            (ANGLES, Kind.ANGLE, "deg", degrees),
            (TORQUES, Kind.TORQUE, "Nm", torque),
        )
        for name, column in zip(names, values.T, strict=True)
    ]
    signals.append(Signal(Channel("vastus", Kind.EMG, "uV"), 1000.0, rng.normal(0, amplitude)))
    return Recording(f"{moving} run", "synthetic", tuple(signals))


def run(moving, worn, **settings):
    emg = ["vastus"] if settings.get("bursts") else []
    return run_from(recording(moving, worn, **settings), ANGLES, TORQUES, emg=emg)
