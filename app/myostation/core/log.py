"""The log file, where tracebacks go."""

import contextlib
import logging
from pathlib import Path

from myostation.core.paths import data_home

_MAX_BYTES = 5_000_000


def log_path() -> Path:
    return data_home() / "myostation.log"


def start_logging() -> None:
    """Append to the log. Without a writable one, the program runs all the same."""
    path = log_path()
    with contextlib.suppress(OSError):
        # Windows renames no file that another process, such as the window, has open.
        if path.stat().st_size > _MAX_BYTES:
            path.replace(path.with_suffix(".old.log"))
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        logging.raiseExceptions = False
        logging.basicConfig(
            handlers=[logging.FileHandler(path, encoding="utf-8", errors="replace", delay=True)],
            format="%(asctime)s %(processName)s %(levelname)s %(message)s",
            level=logging.WARNING,
        )
