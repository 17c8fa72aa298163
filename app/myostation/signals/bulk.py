"""Helps work on long recordings to stay in the cache and to use more than one core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from myostation.core.channels import FloatArray

_ROWS_IN_CACHE = 1024
_MOST_THREADS = 4
"""Each holds its own working arrays."""


def by_channel(samples: FloatArray) -> FloatArray:
    """A copy of (samples, channels) as contiguous (channels, samples)."""
    rows = np.empty(samples.shape[::-1])
    for start in range(0, len(samples), _ROWS_IN_CACHE):
        rows[:, start : start + _ROWS_IN_CACHE] = samples[start : start + _ROWS_IN_CACHE].T
    return rows


def thread_count() -> int:
    return min(os.cpu_count() or 1, _MOST_THREADS)


def in_parallel(work: Callable[[int], None], jobs: range) -> None:
    """Threads suffice, because NumPy and SciPy release the interpreter while they compute."""
    threads = min(len(jobs), thread_count())
    if threads < 2:
        for job in jobs:
            work(job)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, jobs))
