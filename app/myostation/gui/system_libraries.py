"""The Linux libraries that Qt's wheels do not carry, and the packages that hold them.

The launcher imports this before anything is installed: standard library only.
"""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

FONT = "a font"

_INSTALL = {
    "apt-get": ("install", "-y", "--no-install-recommends"),
    "dnf": ("install", "-y"),
    "pacman": ("-S", "--needed", "--noconfirm"),
    "zypper": ("--non-interactive", "install"),
}
_FONT_PACKAGES = {
    "apt-get": "fonts-dejavu-core",
    "dnf": "dejavu-sans-fonts",
    "pacman": "ttf-dejavu",
    "zypper": "dejavu-fonts",
}
# Library: (apt package, pacman package). dnf and zypper take the library's own name.
_PACKAGES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libstdc++.so.6": ("libstdc++6", "gcc-libs"),
    "libwayland-client.so.0": ("libwayland-client0", "wayland"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "wayland"),
    "libxcb.so.1": ("libxcb1", "libxcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libz.so.1": ("zlib1g", "zlib"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}


def missing_libraries(pyside: Path, platform: str) -> list[str]:
    """What Qt's `platform` plugin and widgets cannot load. `pyside` is PySide6's folder."""
    candidates = (
        pyside / "Qt" / "plugins" / "platforms" / f"libq{platform}.so",
        pyside / "Qt" / "lib" / "libQt6Widgets.so.6",
    )
    files = [str(file) for file in candidates if file.is_file()]
    if not files or not shutil.which("ldd"):
        return []  # A distribution's own Qt is laid out otherwise, and brings what it needs.
    return sorted(set(re.findall(r"(\S+) => not found", _output("ldd", *files))))


def has_font() -> bool:
    """Without one, Qt starts and draws no text."""
    if shutil.which("fc-list"):
        return bool(_output("fc-list").strip())
    folders = ("/usr/share/fonts", "/usr/local/share/fonts", Path.home() / ".local/share/fonts")
    return any(any(Path(folder).rglob("*.[ot]t[fc]")) for folder in folders)


def package_manager() -> str | None:
    return next((name for name in _INSTALL if shutil.which(name)), None)


def install_commands(manager: str, packages: Sequence[str]) -> list[list[str]]:
    """The commands that install `packages`, to be run as root."""
    refresh = [[manager, "update"]] if manager == "apt-get" else []
    return [*refresh, [manager, *_INSTALL[manager], *packages]]


def packages_for(manager: str, missing: Sequence[str]) -> list[str]:
    """The packages that hold what is missing, as far as they are known."""
    packages = set()
    for name in missing:
        if name == FONT:
            packages.add(_FONT_PACKAGES[manager])
        elif manager in ("dnf", "zypper"):
            packages.add(f"{name}()(64bit)")
        elif name in _PACKAGES:
            packages.add(_PACKAGES[name][manager == "pacman"])
    return sorted(packages)


def as_typed(commands: Sequence[Sequence[str]]) -> str:
    """Root's commands as one line for this user to paste."""
    prefix = "" if hasattr(os, "geteuid") and os.geteuid() == 0 else "sudo "
    return " && ".join(prefix + shlex.join(command) for command in commands)


def advice(missing: Sequence[str]) -> str:
    """One line that names what is missing and how to install it."""
    cause = f"the window needs {', '.join(missing)}, which this system lacks"
    manager = package_manager()
    if manager and (packages := packages_for(manager, missing)):
        return f"{cause}; run: {as_typed(install_commands(manager, packages))}"
    return f"{cause}; install that with the system's package manager"


def _output(*command: str) -> str:
    untranslated = {**os.environ, "LC_ALL": "C"}
    return subprocess.run(
        command, capture_output=True, text=True, errors="replace", env=untranslated
    ).stdout
