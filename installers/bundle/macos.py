"""A disk image of the .app, which PyInstaller has signed ad hoc."""

import platform
import subprocess
import tempfile
from pathlib import Path

from myostation import __version__

APP = "MyoStation.app"


def package(frozen: Path, out: Path) -> list[Path]:
    image = out / f"myostation-{__version__}-macos-{platform.machine()}.dmg"
    with tempfile.TemporaryDirectory(dir=frozen) as scratch:
        # ditto keeps the links and attributes that the signature covers.
        subprocess.run(["ditto", frozen / APP, Path(scratch, APP)], check=True)
        Path(scratch, "Applications").symlink_to("/Applications")
        options = ["-volname", "MyoStation", "-format", "UDZO", "-ov"]
        subprocess.run(["hdiutil", "create", *options, "-srcfolder", scratch, image], check=True)
    return [image]
