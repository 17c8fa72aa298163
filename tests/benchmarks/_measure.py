"""What the benchmarks share. The peers' environments import it too, so it needs only psutil."""

import os
import platform
import threading
import time
from typing import NamedTuple

import psutil

HEADING = "| Job | MyoStation | Beside it | Wanted | Result |\n|---|---|---|---|---|"


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    added_mb: float
    """The most that the process grew by, sampled, with the result."""


def measure(job):
    """Call `job`, and return its result and its cost."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = job()
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    done.set()
    watcher.join()
    return result, Cost(wall_s, cpu_s, (max(*sizes, process.memory_info().rss) - sizes[0]) / 1e6)


def machine():
    busy = psutil.cpu_percent(0.5) / 100 * psutil.cpu_count()
    return (
        f"{os.cpu_count()} cores, {platform.system()} {platform.release()}, "
        f"Python {platform.python_version()}. Other work keeps {busy:.1f} cores busy "
        f"(load {psutil.getloadavg()[0]:.1f}); priority {psutil.Process().nice()}."
    )


def stolen_s():
    """Processor time for which a virtual machine's host has kept it waiting, since it started."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def environment(**added):
    """For a child process, which keeps its compiled modules as an installed program does."""
    return os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | added


def row(*cells):
    return f"| {' | '.join(cells)} |"


def verdict(met):
    return "Met" if met else "**Missed**"
