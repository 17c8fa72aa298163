"""The speed table, beside LibEMG, NeuroKit2 and pyomeca: 16 channels at 2 kHz.

The first run installs each peer from PyPI, in the user's cache folder. LibEMG's features need
about 0.5 GB of memory for each minute of signal.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

from tests.benchmarks._measure import HEADING, Cost, environment, machine, row, verdict
from tests.benchmarks._peer_envs import python_of
from tests.benchmarks._peer_jobs import JOBS, RATE_HZ, UPDATES

ROOT = Path(__file__).resolve().parents[2]
OURS = "MyoStation"
WANTED = {
    "update": ("Filter and RMS, one live update", 5),
    "features": ("Features over {:g} min", 15),
    "envelope": ("Zero-phase envelope over {:g} min", 1.5),
}
MOST_FEATURES_MB = 100
TOLERANCE = 1e-3
LOOSER = {
    # LibEMG filters each window both ways, and so squares the filter's response.
    ("update", "RMS"): 0.05,
    # It pads 400 samples to 512 before the transform, and rounds the median to a bin.
    ("features", "MDF"): 0.05,
    ("features", "MNF"): 0.01,
}
"""Of the RMS difference, as a share of the peer's RMS value."""


def simulated_emg(minutes):
    count = round(minutes * 60 * RATE_HZ)
    band = signal.butter(2, (50, 250), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(0).standard_normal((16, count)))
    noise *= 1.1 + np.sin(np.arange(count) / RATE_HZ)
    return np.ascontiguousarray(noise.T)


def run(tool, job, source, repeats):
    target = source.with_name("output.npz")
    program = [python_of(tool), "-m", "tests.benchmarks._peer_jobs"]
    words = [tool, job, source, target, str(repeats)]
    subprocess.run([*program, *words], cwd=ROOT, env=environment(), check=True)
    with np.load(target) as stored:
        outputs = dict(stored)
    return Cost(*outputs.pop("cost")), outputs


def check_agreement(job, peer, ours, theirs):
    shares = {
        name: np.linalg.norm(ours[name] - values) / np.linalg.norm(values)
        for name, values in theirs.items()
    }
    listed = ", ".join(f"{name} {share:.1e}" for name, share in shares.items())
    print(f"- {job}, {peer}: {listed}", flush=True)
    for name, share in shares.items():
        if not share <= LOOSER.get((job, name), TOLERANCE):
            raise SystemExit(f"{name} is unlike {peer}'s, so the times cannot be compared.")


def describe(job, cost):
    if job == "update":
        return f"{1e6 * cost.wall_s / UPDATES:.0f} µs (CPU {1e6 * cost.cpu_s / UPDATES:.0f})"
    return f"{cost.wall_s:.2f} s (CPU {cost.cpu_s:.2f}), {cost.added_mb:.0f} MB"


def compare(job, source, minutes, repeats):
    ours, outputs = run(OURS, job, source, repeats)
    peers = {}
    for peer in (tool for tool in JOBS[job] if tool != OURS):
        peers[peer], theirs = run(peer, job, source, repeats)
        check_agreement(job, peer, outputs, theirs)
    wall_s, cpu_s, _ = np.min(list(peers.values()), axis=0)
    title, times = WANTED[job]
    wanted, met = f"{times} times faster", wall_s >= times * ours.wall_s
    if job == "features":
        wanted += f", under {MOST_FEATURES_MB} MB"
        met = met and ours.added_mb < MOST_FEATURES_MB
    return row(
        title.format(minutes),
        describe(job, ours),
        "; ".join(f"{peer} {describe(job, cost)}" for peer, cost in peers.items()),
        wanted,
        f"{verdict(met)}: {wall_s / ours.wall_s:.2f} (CPU {cpu_s / ours.cpu_s:.2f})",
    )


def main():
    parts = [*JOBS, "live_path", "startup"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--minutes", type=float, default=10.0, help="of signal")
    parser.add_argument("--repeats", type=int, default=3, help="the best counts")
    parser.add_argument("--seconds", default="5", help="of the live path, with its plots full")
    args = parser.parse_args()
    if args.minutes < 0.2 or args.repeats < 1:
        parser.error("give at least 0.2 minutes and 1 repeat")
    print(machine(), "RMS differences from the peers, as shares of their values:\n", sep="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "samples.npy")
        np.save(source, simulated_emg(args.minutes))
        rows = [compare(j, source, args.minutes, args.repeats) for j in JOBS if j in args.only]
    print("", HEADING, *rows, sep="\n", flush=True)
    others = {"live_path": f"--seconds={args.seconds}", "startup": f"--repeats={args.repeats}"}
    for name, option in others.items():
        if name in args.only:
            command = [sys.executable, "-m", f"tests.benchmarks.{name}", "--rows-only", option]
            subprocess.run(command, cwd=ROOT, env=environment(), check=True)
    print(f"\nAfterwards: {machine()}")


if __name__ == "__main__":
    main()
