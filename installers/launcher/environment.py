"""The virtual environment: made once, repaired when broken, updated when the pins change."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from launcher import system
from launcher.processes import ask, say, step
from myostation.core.errors import InputError
from myostation.gui import system_libraries

_VERSION = "import sys; v = sys.version_info; assert v >= (3, 11); print(*v[:2], sep='.')"


def pins(root: Path, extra: str = "") -> Path:
    """The pins of the app, or of the app with one of its extras."""
    return root / "installers" / (f"requirements-{extra}.txt" if extra else "requirements.txt")


class Environment:
    def __init__(self, root: Path) -> None:
        chosen = os.environ.get("MYOSTATION_VENV")
        self.root = root
        self.folder = Path(chosen).expanduser().resolve() if chosen else root / ".venv"
        self.python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        # Written before anything else, so that a folder of the user's is never emptied.
        self._ours = self.folder / "made-by-myostation"
        self._stamps = self.folder / "myostation-installed.json"

    @property
    def pyside(self) -> Path:
        """PySide6's folder, on Linux."""
        return self.folder / "lib" / f"python{self._version()}" / "site-packages" / "PySide6"

    def prepare(self, extra: str = "") -> None:
        """Install what is missing or out of date. If nothing is, pip does not run."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with _locked(self.folder):
                self._update(self._version() or self._create(), extra)
        except OSError as error:
            raise InputError(
                f"cannot set up {self.folder} ({error}): set MYOSTATION_VENV to a writable folder"
            ) from error

    def _version(self) -> str | None:
        if not (self.folder / "pyvenv.cfg").is_file():
            return None
        return ask([self.python, "-I", "-S", "-c", _VERSION])

    def _create(self) -> str:
        entries = [entry for entry in self.folder.iterdir() if entry != self._ours]
        if entries and not self._ours.exists() and self.folder != self.root / ".venv":
            raise InputError(
                f"{self.folder} is not a working Python 3.11+ environment: "
                "remove it, or set MYOSTATION_VENV to a new folder"
            )
        say(f"making a virtual environment in {self.folder}")
        self._ours.touch()
        for entry in entries:
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            else:
                entry.unlink()
        step([sys.executable, "-I", "-m", "venv", "--without-pip", self.folder])
        if version := self._version():
            return version
        raise InputError(f"{sys.executable} cannot make a virtual environment: see above")

    def _update(self, version: str, extra: str) -> None:
        try:
            stamps = dict(json.loads(self._stamps.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            stamps = {}
        # An editable install holds both paths, so a move repeats it. That needs no network.
        place = (self.root, self.folder)
        editable = ["--no-deps", "--no-build-isolation", "--editable", str(self.root)]
        jobs = [
            (file.name, _digest(version, file.read_bytes()), ["--requirement", str(file)])
            for file in dict.fromkeys([pins(self.root), pins(self.root, extra)])
        ]
        project = (self.root / "pyproject.toml").read_bytes()
        jobs.append(("myostation", _digest(version, place, project), editable))
        for name, digest, arguments in jobs:
            if stamps.get(name) == digest:
                continue
            self._provide_pip(version)
            say(f"installing {name}")
            pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input"]
            # Compiling all of SciPy and Qt's scripts takes longer than fetching them.
            if not step([self.python, "-I", *pip, "--no-compile", *arguments]):
                raise InputError(
                    f"pip could not install {name} (its reason is above): "
                    "check the network, the proxy and the free disk space, then run this again"
                )
            self._escape_checkout_path()
            stamps[name] = digest
            self._stamps.write_text(json.dumps(stamps), encoding="utf-8")

    def _escape_checkout_path(self) -> None:
        """The editable install names the checkout in UTF-8, in a .pth file.

        Python 3.11 reads that in Windows' code page. Under a folder such as `Müller` it would
        not find the app, and in some code pages it would not start.
        """
        for place in ("Lib", "lib/python*"):
            for file in self.folder.glob(f"{place}/site-packages/*myostation.pth"):
                if not (raw := file.read_bytes()).isascii():
                    line = f"import sys; sys.path += {raw.decode('utf-8').splitlines()!a}\n"
                    file.write_text(line, encoding="ascii")

    def _provide_pip(self, version: str) -> None:
        if ask([self.python, "-I", "-c", "import pip.__main__"]) is not None:
            return
        ensurepip = [str(self.python), "-I", "-m", "ensurepip", "--default-pip"]
        borrow = [sys.executable, "-m", "pip", "--python", str(self.python), "install", "pip"]
        if ask(ensurepip) is not None or ask(borrow) is not None:
            return
        fix = "install Python with its ensurepip module"
        if system_libraries.package_manager() == "apt-get":
            packages = [f"python{version}-venv"]  # Debian and Ubuntu keep ensurepip there.
            system.install("apt-get", packages)
            if ask(ensurepip) is not None:
                return
            commands = system_libraries.install_commands("apt-get", packages)
            fix = f"run: {system_libraries.as_typed(commands)}"
        raise InputError(f"this Python cannot put pip in a virtual environment; {fix}")


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A second launcher waits for the first to finish installing (not on Windows)."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
