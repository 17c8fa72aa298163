"""An Inno Setup installer of the frozen folder."""

import os
import shutil
import subprocess
from pathlib import Path

from bundle import ICONS, INSTALLERS, ROOT
from myostation import __version__
from myostation.core.errors import InputError


def _compiler() -> str:
    roots = [os.environ.get(name, "") for name in ("ProgramFiles(x86)", "ProgramFiles")]
    roots.append(str(Path(os.environ.get("LOCALAPPDATA", ""), "Programs")))
    usual = os.pathsep.join(str(Path(root, "Inno Setup 6")) for root in roots)
    if found := shutil.which("ISCC") or shutil.which("ISCC", path=usual):
        return found
    raise InputError("Inno Setup 6 is not installed: install it, or put ISCC.exe on PATH")


def package(frozen: Path, out: Path) -> list[Path]:
    name = f"myostation-{__version__}-windows-x64-setup"
    values = {
        "Version": __version__,
        "Folder": frozen / "myostation",
        "Icon": ICONS / "app.ico",
        "Licence": ROOT / "LICENSE",
    }
    defines = [f"/D{key}={value}" for key, value in values.items()]
    script = INSTALLERS / "windows" / "myostation.iss"
    subprocess.run([_compiler(), "/Q", f"/O{out}", f"/F{name}", *defines, script], check=True)
    return [out / f"{name}.exe"]
