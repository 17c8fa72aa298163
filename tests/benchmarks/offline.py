"""Times features and the zero-phase envelope of 10 min of 16 channels at 2 kHz.

python -m tests.benchmarks.offline
"""

import time
import tracemalloc

import numpy as np

from myostation.signals.chains import PRESETS
from myostation.signals.envelope import envelope
from myostation.signals.features import window_features


def main():
    samples = np.random.default_rng(0).standard_normal((1_200_000, 16))
    jobs = {
        "Features": lambda: window_features(samples, 2000, 0.2, 0.05),
        "Envelope": lambda: envelope(samples, 2000, PRESETS["hwang"], zero_phase=True),
    }
    for name, job in jobs.items():
        times_s = []
        for _ in range(3):
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            job()
            times_s.append((time.perf_counter() - wall_s, time.process_time() - cpu_s))
        tracemalloc.start()
        job()
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        wall_s, cpu_s = np.min(times_s, axis=0)
        print(f"{name}: {wall_s:.2f} s, {cpu_s:.2f} s of CPU, {peak_mb:.0f} MB with the result")


if __name__ == "__main__":
    main()
