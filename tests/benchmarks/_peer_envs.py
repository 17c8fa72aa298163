"""An environment for each peer, made from PyPI when first needed, outside the checkout."""

import subprocess
import sys
import venv

from platformdirs import user_cache_path

# Each peer, and what its offline functions import. LibEMG's other dependencies drive hardware.
PEERS = {
    "LibEMG": (
        "libemg==2.0.3",
        "numpy<2 scipy matplotlib scikit-learn librosa PyWavelets pandas wfdb",
    ),
    "NeuroKit2": (
        "neurokit2==0.2.13",
        "numpy scipy matplotlib scikit-learn PyWavelets pandas<3 requests",
    ),
    "pyomeca": ("pyomeca==2026.0.2", "numpy scipy matplotlib xarray ezc3d bottleneck"),
}


def python_of(tool):
    if tool not in PEERS:
        return sys.executable
    package, needs = PEERS[tool]
    folder = user_cache_path("myostation-benchmarks", appauthor=False) / tool.lower()
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    stamp, wanted = folder / "installed.txt", f"{package} {needs} {sys.version}"
    if not (stamp.exists() and stamp.read_text() == wanted):
        print(f"Installing {package} in {folder}", file=sys.stderr, flush=True)
        venv.create(folder, clear=True, symlinks=sys.platform != "win32")
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"]
        subprocess.run([*pip, "psutil", *needs.split()], check=True)
        subprocess.run([*pip, "--no-deps", package], check=True)
        stamp.write_text(wanted)
    return python
