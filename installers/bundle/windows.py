"""An Inno Setup installer of the frozen folder."""

import os
import shutil
import subprocess
from pathlib import Path

from bundle import ICONS, INSTALLERS, ROOT
from myostation import __version__
from myostation.core.errors import InputError

_FOLDERS = "Inno Setup [6-9]"


def _compiler() -> str:
    roots = [Path(os.environ.get(name, "")) for name in ("ProgramFiles(x86)", "ProgramFiles")]
    roots.append(Path(os.environ.get("LOCALAPPDATA", ""), "Programs"))
    usual = os.pathsep.join(str(folder) for root in roots for folder in root.glob(_FOLDERS))
    if found := shutil.which("ISCC") or shutil.which("ISCC", path=usual):
        return found
    raise InputError("Inno Setup is not installed: install it, or put ISCC.exe on PATH")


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
