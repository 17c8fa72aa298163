"""Loading a 16-channel, 2 kHz CSV, against pandas.read_csv. Give the minutes, such as `10 100`."""

import argparse
import itertools
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from myostation.storage.formats import read_recording
from tests.benchmarks._measure import HEADING, Cost, machine, measure, row, verdict

RATE_HZ, CHANNELS = 2000, 16
LINE_ENDS = {"Unix": "\n", "Windows": "\r\n"}
READERS = {"pandas": pd.read_csv, "MyoStation": read_recording}


def write(path, seconds, line_end):
    samples = np.random.default_rng(0).normal(scale=0.2, size=(RATE_HZ, CHANNELS))
    rows = [
        f".{i * 10_000 // RATE_HZ:04}," + ",".join(f"{value:.6f}" for value in values) + "\n"
        for i, values in enumerate(samples)
    ]
    with path.open("w", newline=line_end) as file:
        file.write("time," + ",".join(f"EMG {n + 1} (mV)" for n in range(CHANNELS)) + "\n")
        for second in range(seconds):
            file.write(str(second).join(["", *rows]))


def _load(reader, path, small):
    READERS[reader](small)
    return measure(lambda: READERS[reader](path))[1]


def cost_of(reader, path, small):
    """Once the imports are done, in a new process so that it inherits no other's memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_load, reader, path, small).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float, nargs="*", default=[10.0])
    parser.add_argument("--ends", nargs="+", choices=LINE_ENDS, default=LINE_ENDS)
    parser.add_argument("--repeats", type=int, default=7, help="the median of these is given")
    args = parser.parse_args()
    print(machine(), HEADING, sep="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "long.csv"), Path(folder, "small.csv")
        for minutes, system in itertools.product(args.minutes, args.ends):
            write(small, 1, LINE_ENDS[system])
            write(path, round(minutes * 60), LINE_ENDS[system])
            # In turn, so that both meet the same moods of the machine.
            runs = [[cost_of(name, path, small) for name in READERS] for _ in range(args.repeats)]
            theirs, ours = (Cost(*costs) for costs in np.median(runs, axis=0))
            ratio, figures = ours.wall_s / theirs.wall_s, "{:.2f} s (CPU {:.2f}), {:.0f} MB".format
            job = f"CSV of {minutes:g} min, {path.stat().st_size / 1e6:.0f} MB, {system} line ends"
            cells = (figures(*ours), f"pandas {figures(*theirs)}", "Within 1.5 times")
            print(row(job, *cells, f"{verdict(ratio <= 1.5)}: {ratio:.2f}"), flush=True)


if __name__ == "__main__":
    main()
