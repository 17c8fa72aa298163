"""Asks the system to run the engine promptly, by means that need no privileges."""

import contextlib
import ctypes
import os
import platform
import struct
import sys
from collections.abc import Iterator

_HIGH_PRIORITY_CLASS = 0x80
_PROCESS_POWER_THROTTLING = 4
# PROCESS_POWER_THROTTLING_STATE: version 1; of execution speed and timer resolution; neither.
_NEVER_THROTTLE = struct.pack("=III", 1, 0x1 | 0x4, 0)
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_SLICE_NS = 500_000
_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextlib.contextmanager
def maths_on_one_thread() -> Iterator[None]:
    """For a process started in here.

    With many channels BLAS would share a product out, and the loop would wait for a worker that
    queues behind the plots. The worker then spins, and takes a core from them.
    """
    before = {name: os.environ[name] for name in _THREAD_COUNTS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_COUNTS:
            os.environ.pop(name, None)
        os.environ.update(before)


def ask_for_promptness() -> None:
    """Call it before starting threads, which inherit it. A refusal is harmless."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        process = ctypes.c_void_p(kernel.GetCurrentProcess())
        kernel.SetPriorityClass(process, _HIGH_PRIORITY_CLASS)
        # Waits on ports and locks otherwise end on a tick of 15.6 ms. Windows 11 may ignore the
        # request from a process that shows no window, unless it opts out of throttling.
        ctypes.windll.winmm.timeBeginPeriod(1)
        kernel.SetProcessInformation(
            process, _PROCESS_POWER_THROTTLING, _NEVER_THROTTLE, len(_NEVER_THROTTLE)
        )
    elif sys.platform == "linux":
        number = _SCHED_SETATTR.get(platform.machine()) if sys.maxsize > 2**32 else None
        if number and os.sched_getscheduler(0) == os.SCHED_OTHER:
            # Since Linux 6.12, a thread that asks for a short time slice may preempt those with
            # longer ones when it wakes. Earlier kernels ignore it. This is `struct sched_attr`.
            nice = os.getpriority(os.PRIO_PROCESS, 0)
            attributes = struct.pack("=IIQiIQQQ", 48, os.SCHED_OTHER, 0, nice, 0, _SLICE_NS, 0, 0)
            ctypes.CDLL(None).syscall(number, 0, attributes, 0)
