"""Small files that the user asks for by name: a table, a picture."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from myostation.storage import files

_NUMBER = re.compile(r"[-−+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-−+]?[0-9]+)?")


def _cell(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return text.replace("−", "-")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading `'`. Numbers stay numbers."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    # Without the byte-order mark, Excel misreads µV and °.
    return text.getvalue().encode("utf-8-sig", "replace")


def write_new(path: Path, data: bytes) -> None:
    """All of it or nothing, and never over another file."""
    temporary = files.temporary_path(path)
    try:
        temporary.write_bytes(data)
        files.rename_to_new(temporary, path)
    except FileExistsError:
        raise files.name_taken(path) from None
    except OSError as error:
        raise files.write_failure(path, error) from error
    finally:
        files.discard(temporary)
