"""A motor driver under a control loop, on the simulated clock."""

import numpy as np


def run(driver, clock, seconds, command=None, step_s=0.005):
    """Returns the sample numbers and the samples that arrived."""
    blocks = []
    for _ in range(round(seconds / step_s)):
        blocks += driver.read(0.0)
        if command is not None:
            driver.command(command)
        clock.sleep(step_s)
    return [b.first for b in blocks], np.array([b.samples[0] for b in blocks])
