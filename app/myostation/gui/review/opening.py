"""Turns a file into a source, asking for what it does not state."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from myostation.analysis.review.source import Source, open_source, source_of
from myostation.gui.dialogs.import_choices import ImportChoices
from myostation.gui.dialogs.import_preview import open_with_preview
from myostation.gui.theme import Tone
from myostation.gui.workspace import Workspace
from myostation.storage.exports import session_at


def open_file(
    parent: QWidget,
    workspace: Workspace,
    path: Path,
    then: Callable[[Source, ImportChoices], object],
    known: ImportChoices | None = None,
) -> None:
    if problem := workspace.busy():
        workspace.message.emit(problem, Tone.WARNING)
        return

    def read(choices: ImportChoices) -> None:
        workspace.run(
            f"Opening {path.name}",
            lambda _: (
                open_source(path) if session_at(path) else source_of(path, choices.read(path))
            ),
            lambda source: then(source, choices),
        )

    open_with_preview(parent, workspace, path, read, known)
