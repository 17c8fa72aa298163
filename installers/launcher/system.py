"""Installs system packages where that needs no password, and otherwise names the command."""

import os
from collections.abc import Sequence
from pathlib import Path

from launcher.processes import ask, say, step
from myostation.core.errors import InputError
from myostation.gui import system_libraries as libraries


def install(manager: str, packages: Sequence[str]) -> None:
    """Try to install `packages`. The caller checks for what it needed."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        prefix = []
    elif ask(["sudo", "-n", "true"]) is not None:
        prefix = ["sudo", "-n"]
    else:
        return
    say(f"installing system packages: {' '.join(packages)}")
    for command in libraries.install_commands(manager, packages):
        # One unreachable source fails `apt-get update`, yet the install may still work.
        step([*prefix, *command], env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})


def provide_qt(pyside: Path, platform: str) -> None:
    """See that Qt's `platform` plugin can load and draw text, or raise `InputError`."""
    missing = _missing(pyside, platform)
    manager = libraries.package_manager()
    if manager and (packages := libraries.packages_for(manager, missing)):
        install(manager, packages)
        missing = _missing(pyside, platform)
    if missing:
        raise InputError(libraries.advice(missing))


def _missing(pyside: Path, platform: str) -> list[str]:
    font = [] if libraries.has_font() else [libraries.FONT]
    return libraries.missing_libraries(pyside, platform) + font
