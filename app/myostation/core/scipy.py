"""SciPy, loaded at its first use: it takes longer to import than the window takes to open.

SciPy can do that itself, but two threads that first use different parts of it may then deadlock.
"""

import threading
from typing import Any

_PARTS = ("fft", "interpolate", "io", "linalg", "ndimage", "optimize", "signal", "special", "stats")
_loading = threading.Lock()


def load() -> None:
    """Call it ahead of any work that must not pause for a second."""
    with _loading:
        from scipy import fft, interpolate, io, linalg, ndimage, optimize, signal, special, stats

        parts = (fft, interpolate, io, linalg, ndimage, optimize, signal, special, stats)
        globals().update(zip(_PARTS, parts, strict=True))


def __getattr__(name: str) -> Any:
    if name not in _PARTS:
        raise AttributeError(name)
    load()
    return globals()[name]
