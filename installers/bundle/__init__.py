"""Builds the installers: what `launch.py bundle` runs inside the virtual environment."""

from pathlib import Path

INSTALLERS = Path(__file__).resolve().parent.parent
ROOT = INSTALLERS.parent
WORK = ROOT / "build" / "bundle"
ICONS = WORK / "icons"
CONSOLE = "myostation"
# Not `MyoStation`, which is the console program's name on a disk that ignores letter case.
WINDOWED = "myostation-window"
