"""An export is written in a hidden folder beside its target, and gets its name once it is whole."""

import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from myostation.core.errors import StorageError
from myostation.storage import files
from myostation.storage.locks import create_locked, is_locked

_LOCKING_S = 60.0


class TargetExistsError(StorageError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name, or add --overwrite.")
        self.path = path


def first_taken(targets: Sequence[Path]) -> Path | None:
    return next((path for path in targets if os.path.lexists(path)), None)


@contextmanager
def stage_for(target: Path) -> Iterator[Path]:
    """An empty folder on the target's disk. Those of exports that were killed are cleared."""
    for stale in files.temporaries_of(target):
        with suppress(OSError):
            # Another export may be between making its folder and locking it.
            begun = (stale / "new").exists() or time.time() - stale.stat().st_mtime > _LOCKING_S
            if begun and not is_locked(stale / "lock"):
                shutil.rmtree(stale)
    root = files.temporary_path(target)
    root.mkdir()
    try:
        with create_locked(root / "lock"):
            (root / "new").mkdir()
            yield root / "new"
    finally:
        shutil.rmtree(root, ignore_errors=True)


def sync_all(stage: Path) -> None:
    for path in stage.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                files.sync_file(file.fileno())


def publish(stage: Path, targets: Sequence[Path], overwrite: bool) -> tuple[Path, ...]:
    """The first target is the main one, and comes last. A failure puts everything back."""
    written = tuple(target for target in targets if (stage / target.name).exists())
    moved: list[tuple[Path, Path]] = []
    try:
        for target in reversed(targets):
            new = stage / target.name
            if overwrite and target == targets[0] and new.is_file():
                new.replace(target)
                continue
            if overwrite and os.path.lexists(target):
                aside = stage.parent / f"old{len(moved)}"
                target.rename(aside)
                moved.append((target, aside))
            if target in written:
                # Renaming a folder never replaces one that holds anything.
                new.rename(target) if new.is_dir() else files.rename_to_new(new, target)
                moved.append((new, target))
    except BaseException:
        for before, after in reversed(moved):
            with suppress(OSError):
                after.rename(before)
        raise
    files.sync_folder(targets[0].parent)
    return written
