"""Asks the system to run the engine promptly, by means that need no privileges."""

import ctypes
import os
import platform
import struct
import sys

_HIGH_PRIORITY_CLASS = 0x80
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_SLICE_NS = 500_000


def ask_for_promptness() -> None:
    """Call it before starting threads, which inherit it. A refusal is harmless."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        kernel.SetPriorityClass(ctypes.c_void_p(kernel.GetCurrentProcess()), _HIGH_PRIORITY_CLASS)
    elif sys.platform == "linux":
        number = _SCHED_SETATTR.get(platform.machine()) if sys.maxsize > 2**32 else None
        if number and os.sched_getscheduler(0) == os.SCHED_OTHER:
            # Since Linux 6.12, a thread that asks for a short time slice may preempt those with
            # longer ones when it wakes. Earlier kernels ignore it. This is `struct sched_attr`.
            nice = os.getpriority(os.PRIO_PROCESS, 0)
            attributes = struct.pack("=IIQiIQQQ", 48, os.SCHED_OTHER, 0, nice, 0, _SLICE_NS, 0, 0)
            ctypes.CDLL(None).syscall(number, 0, attributes, 0)
