"""An export is written in a hidden folder beside its target, and gets its name once it is whole."""

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from myostation.core.errors import StorageError
from myostation.storage import files
from myostation.storage.locks import create_locked, open_locked

_ATTEMPTS = 5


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
            _clear_unless_owned(stale)
    root, lock = _owned_folder(target)
    try:
        with lock:
            (root / "new").mkdir()
            yield root / "new"
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _owned_folder(target: Path) -> tuple[Path, FileIO]:
    """Until it is locked, another export may clear the folder. Then a new one is made."""
    for _ in range(_ATTEMPTS):
        root = files.temporary_path(target)
        root.mkdir()
        try:
            return root, create_locked(root / "lock")
        except OSError as error:
            shutil.rmtree(root, ignore_errors=True)
            if not isinstance(error, FileNotFoundError | BlockingIOError):
                raise
    raise BlockingIOError(errno.EAGAIN, "another program is exporting to that name")


def _clear_unless_owned(root: Path) -> None:
    with suppress(OSError):
        root.rmdir()
        return
    with suppress(FileNotFoundError), open_locked(root / "lock"):
        files.discard(root / "lock")
    shutil.rmtree(root)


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
                files.once_free(new.replace, target)
                continue
            if overwrite and os.path.lexists(target):
                aside = stage.parent / f"old{len(moved)}"
                files.once_free(target.rename, aside)
                moved.append((target, aside))
            if target in written:
                if new.is_dir():
                    # Renaming a folder never replaces one that holds anything.
                    files.once_free(new.rename, target)
                else:
                    files.rename_to_new(new, target)
                moved.append((new, target))
    except BaseException:
        for before, after in reversed(moved):
            with suppress(OSError):
                files.once_free(after.rename, before)
        raise
    files.sync_folder(targets[0].parent)
    return written
