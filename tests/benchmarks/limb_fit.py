"""How long passive identification takes on 200 s, and the model in the control loop.

Run `python -m tests.benchmarks.limb_fit`.
"""

import timeit
from dataclasses import replace

from myostation.biomechanics.dynamics import joint_torques
from myostation.calibration.limb.identify import identify
from myostation.calibration.limb.runs import run_from
from myostation.core import scipy
from tests.support import passive_runs as made


def main():
    scipy.load()
    recording = made.recording("both", True, seconds=200, rate_hz=1000, bursts=[(50, 52)])

    def fit(sign):
        run = run_from(recording, made.ANGLES, made.TORQUES, emg=["vastus"] * 5)
        identify([replace(run, torques_nm=sign * run.torques_nm)], l1_m=made.L1_M, elastic=True)

    for what, sign in (("sound data", 1), ("a flipped torque to diagnose", -1)):
        seconds = min(timeit.repeat(lambda sign=sign: fit(sign), number=1, repeat=3))
        print(f"200 s at 1 kHz, two joints, five muscles, {what}: {seconds:.2f} s")
    state = (made.parameters_of(made.WEARER), (0.3, -0.5), (1.0, 2.0), (3.0, 4.0), made.L1_M)
    seconds = min(timeit.repeat(lambda: joint_torques(*state), number=10_000, repeat=3))
    print(f"joint_torques: {seconds * 100:.1f} µs")


if __name__ == "__main__":
    main()
