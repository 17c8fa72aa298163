# PyInstaller's recipe, for all three systems. `launch.py bundle` runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import (
    collect_data_files,
    collect_dynamic_libs,
    collect_submodules,
    copy_metadata,
)

from bundle import CONSOLE, ICONS, INSTALLERS, ROOT, WINDOWED, WORK, contents, licences
from myostation import __version__

dependencies = contents.dependencies()
# Several libraries read their own version from their metadata.
metadata = [entry for name in dependencies for entry in copy_metadata(name)]
found = Analysis(
    [str(INSTALLERS / "bundle" / "entry.py")],
    pathex=[str(ROOT / "app")],
    hiddenimports=[*contents.app_modules(), *collect_submodules("can"), "pylsl"],
    binaries=collect_dynamic_libs("pylsl"),
    datas=[*contents.app_data(), *metadata, *collect_data_files("fontpkg_fira_sans")],
    excludes=contents.excluded_modules(),
    module_collection_mode=dict.fromkeys(licences.KEPT_AS_SOURCE, "py"),
)
files = [entry for entry in found.binaries + found.datas if contents.is_wanted(*entry[:2])]

texts = WORK / "licences"
system = [Path(source) for _, source, _ in files if contents.is_system_library(source)]
licences.gather(texts, dependencies, system)
files += Tree(str(texts), prefix="myostation/resources/licences")

archive = PYZ(found.pure)
icon = None if sys.platform == "linux" else str(ICONS / "1024.png")


def program(name, console):
    return EXE(
        archive, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False
    )


programs = [program(CONSOLE, console=True)]
if sys.platform != "linux":
    programs.insert(0, program(WINDOWED, console=False))
folder = COLLECT(*programs, files, name="myostation", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="MyoStation.app",
        icon=icon,
        version=__version__,
        bundle_identifier="org.myostation.MyoStation",
        info_plist={
            "CFBundleExecutable": WINDOWED,
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            # App Nap would slow a covered window, whose heartbeat keeps the robot armed.
            "NSAppSleepDisabled": True,
            "NSLocalNetworkUsageDescription": "To reach amplifiers and Lab Streaming Layer.",
        },
    )
