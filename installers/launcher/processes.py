"""Running other programs. Standard output is kept for the app."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]


def say(text: str) -> None:
    print("myostation:", text, file=sys.stderr, flush=True)


def step(command: Command, env: Mapping[str, str] | None = None) -> bool:
    """Run a step of the set-up, with all its output on standard error."""
    return run(command, env=env, stdout=2, stdin=subprocess.DEVNULL) == 0


def ask(command: Command) -> str | None:
    """What a command prints, or None if it fails or cannot start."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError:
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def run(
    command: Command,
    *,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    stdout: int | None = None,
    stdin: int | None = None,
) -> int:
    """The command's exit status, as a shell reports it. The command does not outlive us."""
    with subprocess.Popen(command, cwd=cwd, env=env, stdout=stdout, stdin=stdin) as child:
        try:
            status = child.wait()
        except KeyboardInterrupt:
            child.wait()  # Ctrl+C reached it too: let it finish in its own way.
            raise
        finally:
            child.terminate()
    return status if status >= 0 else 128 - status


def become(command: Command) -> int:
    """Hand over to the app, so that signals and the exit status are its own."""
    if os.name == "posix":
        os.execv(command[0], tuple(command))
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # Ctrl+C reached the app too, which may have a recording to finish.
