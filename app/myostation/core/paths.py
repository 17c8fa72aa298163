"""Where shipped resources and the user's data live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent.parent


def resource(*parts: str) -> Path:
    """A path under `resources/`, which a wheel holds inside the package."""
    packaged = _PACKAGE / "resources"
    root = packaged if packaged.is_dir() else _PACKAGE.parent.parent / "resources"
    return root.joinpath(*parts)


def data_home() -> Path:
    """The folder for subjects, sessions, rigs, settings and the log."""
    chosen = os.environ.get("MYOSTATION_HOME")
    return Path(chosen) if chosen else platformdirs.user_documents_path() / "MyoStation"
