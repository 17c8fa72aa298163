"""A .deb and a tarball of the frozen folder."""

import os
import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from bundle import CONSOLE, ICONS, INSTALLERS, ROOT
from myostation import __version__
from myostation.core.errors import InputError
from myostation.gui.system_libraries import FONT, packages_for

_FILES = INSTALLERS / "linux"
_BASE_SYSTEM = re.compile(r"ld-linux|lib(c|m|mvec|dl|rt|pthread|util|resolv|gcc_s)\.so")


def outside_libraries(folder: Path) -> set[str]:
    """The libraries that the programs in `folder` link to, and that it does not hold."""
    files = [file for file in folder.rglob("*") if re.search(r"\.so(\.|$)", file.name)]
    listing = subprocess.check_output(["objdump", "--private-headers", *files], text=True)
    needed = set(re.findall(r"NEEDED\s+(\S+)", listing)) - {file.name for file in files}
    return {name for name in needed if not _BASE_SYSTEM.match(name)}


def depends(libraries: set[str]) -> str:
    if unknown := sorted(name for name in libraries if not packages_for("apt-get", [name])):
        raise InputError(
            f"the bundle links to {', '.join(unknown)}: carry that (bundle/contents.py), "
            "or name its package (gui/system_libraries.py)"
        )
    glibc = f"libc6 (>= {platform.libc_ver()[1]})"
    return ", ".join([glibc, "libgcc-s1", *packages_for("apt-get", [*libraries, FONT])])


def _add_desktop_files(share: Path, icons: Path) -> None:
    places = {
        _FILES / "myostation.desktop": "applications/myostation.desktop",
        ROOT / "resources/icons/app.svg": "icons/hicolor/scalable/apps/myostation.svg",
    }
    for picture in icons.glob("*.png"):
        if (side := int(picture.stem)) <= 256:
            places[picture] = f"icons/hicolor/{side}x{side}/apps/myostation.png"
    for source, place in places.items():
        (share / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, share / place)


def _lay_out(folder: Path, target: Path) -> None:
    shutil.copytree(folder, target, symlinks=True)
    (target / "licences").symlink_to("_internal/myostation/resources/licences")


def _open_to_all(root: Path) -> None:
    """Whatever the builder's umask, every user can run it and only its owner can change it."""
    subprocess.run(["chmod", "-R", "u+rwX,go=rX", root], check=True)


def make_deb(folder: Path, out: Path, needs: str, icons: Path = ICONS) -> Path:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    deb = out / f"myostation_{__version__}_{architecture}.deb"
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        root = Path(scratch)
        _lay_out(folder, root / "opt/myostation")
        _add_desktop_files(root / "usr/share", icons)
        notes = root / "usr/share/doc/myostation"
        for made in (notes, root / "usr/bin", root / "DEBIAN"):
            made.mkdir(parents=True)
        (root / "usr/bin" / CONSOLE).symlink_to(f"/opt/myostation/{CONSOLE}")
        (notes / "licences").symlink_to("/opt/myostation/licences")
        shutil.copyfile(ROOT / "LICENSE", notes / "copyright")
        size_kib = sum(os.lstat(file).st_size for file in root.rglob("*")) // 1024
        fields = {"version": __version__, "architecture": architecture, "size_kib": size_kib}
        control = (_FILES / "control").read_text("utf-8").format(depends=needs, **fields)
        (root / "DEBIAN/control").write_text(control, "utf-8")
        _open_to_all(root)
        options = ["--root-owner-group", "-Zzstd", "-z6"]
        subprocess.run(["dpkg-deb", *options, "--build", root, deb], check=True)
    return deb


def make_tarball(folder: Path, out: Path, icons: Path = ICONS) -> Path:
    name = f"myostation-{__version__}"
    tarball = out / f"{name}-linux-{platform.machine()}.tar.gz"
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        root = Path(scratch, name)
        _lay_out(folder, root)
        _add_desktop_files(root / "share", icons)
        shutil.copy(_FILES / "add-to-menu", root)
        _open_to_all(root)
        owner = ["--owner=0", "--group=0", "--numeric-owner"]
        subprocess.run(["tar", *owner, "-czf", tarball, "-C", scratch, name], check=True)
    return tarball


def package(frozen: Path, out: Path) -> list[Path]:
    folder = frozen / "myostation"
    return [make_deb(folder, out, depends(outside_libraries(folder))), make_tarball(folder, out)]
