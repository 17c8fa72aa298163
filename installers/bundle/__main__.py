"""Freezes the app, proves that the result works, and only then packs it into dist/."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from launcher.processes import say

from bundle import CONSOLE, ICONS, INSTALLERS, ROOT, WORK, icons, linux, macos, proof, windows
from myostation.core.errors import InputError, MyoStationError

_LINUX_TOOLS = {"objdump": "binutils", "dpkg-deb": "dpkg", "Xvfb": "xvfb"}


def _freeze(frozen: Path) -> Path:
    """Returns the console program."""
    icons.draw(ICONS)
    options = ["--noconfirm", "--log-level=WARN", f"--workpath={WORK}", f"--distpath={frozen}"]
    spec = INSTALLERS / "bundle" / "myostation.spec"
    env = {**os.environ, "PYTHONPATH": str(INSTALLERS)}
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, spec], env=env, check=True)
    if sys.platform == "darwin":
        return frozen / macos.APP / "Contents" / "MacOS" / CONSOLE
    return frozen / "myostation" / (f"{CONSOLE}.exe" if sys.platform == "win32" else CONSOLE)


def _build() -> None:
    for tool, package in _LINUX_TOOLS.items():
        if sys.platform == "linux" and not shutil.which(tool):
            raise InputError(f"{tool} is not installed (Debian's package is {package})")
    frozen, out = WORK / "frozen", ROOT / "dist"
    say("freezing the app")
    proof.prove(_freeze(frozen))
    out.mkdir(exist_ok=True)
    pack = {"win32": windows.package, "darwin": macos.package}.get(sys.platform, linux.package)
    for file in pack(frozen, out):
        print(f"{file} ({file.stat().st_size / 1e6:.0f} MB)")


def main() -> int:
    parser = argparse.ArgumentParser(prog="launch.py bundle", description=__doc__)
    parser.add_argument(
        "--check", type=Path, metavar="PROGRAM", help="only prove an installed copy"
    )
    program = parser.parse_args().check
    try:
        if program:
            proof.prove(program.absolute())
        else:
            _build()
    except (MyoStationError, OSError, subprocess.SubprocessError) as error:
        say(str(error))
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
