"""Loading a 16-channel, 2 kHz CSV, against pandas.read_csv. Give the minutes, such as `10 100`."""

import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from myostation.storage.formats import read_recording

RATE_HZ, CHANNELS = 2000, 16
READERS = {"pandas": pd.read_csv, "MyoStation": read_recording}


def write(path, seconds):
    samples = np.random.default_rng(0).normal(scale=0.2, size=(RATE_HZ, CHANNELS))
    rows = [
        f".{i * 10_000 // RATE_HZ:04}," + ",".join(f"{value:.6f}" for value in row) + "\n"
        for i, row in enumerate(samples)
    ]
    with path.open("w") as file:
        file.write("time," + ",".join(f"EMG {n + 1} (mV)" for n in range(CHANNELS)) + "\n")
        for second in range(seconds):
            file.write(str(second).join(["", *rows]))


def measure(reader, path, small):
    """CPU seconds, wall seconds and the most memory added, in MB, once the imports are done."""
    READERS[reader](small)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    loaded = READERS[reader](path)
    cpu_s, wall_s = time.process_time() - cpu_s, time.perf_counter() - wall_s
    done.set()
    watcher.join()
    added_mb = (max(*sizes, process.memory_info().rss) - sizes[0]) / 1e6
    del loaded
    return cpu_s, wall_s, added_mb


def main(lengths_min):
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "long.csv"), Path(folder, "small.csv")
        write(small, 1)
        for minutes in lengths_min:
            write(path, round(minutes * 60))
            print(f"{minutes:g} min, {path.stat().st_size / 1e6:.0f} MB")
            results = {}
            for reader in READERS:
                # A new process for each, so that neither inherits the other's memory.
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    results[reader] = pool.submit(measure, reader, path, small).result()
                print(
                    "  {}: {:.2f} s CPU, {:.2f} s wall, {:.0f} MB".format(reader, *results[reader])
                )
            ratio = results["MyoStation"][0] / results["pandas"][0]
            print(f"  CPU time is {ratio:.2f} times that of pandas (target: 1.5 at most)")


if __name__ == "__main__":
    main([float(minutes) for minutes in sys.argv[1:]] or [10.0])
